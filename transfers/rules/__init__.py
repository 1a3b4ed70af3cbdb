"""A department's rules file, and what it makes of a teacher and a post. No Django."""
