"""Building a draft's rules from forms, a line at a time."""
