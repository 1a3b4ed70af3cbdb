"""A map of shortages before and after, drawn from the schools' own coordinates."""
