"""Walking a table's rows, and telling data from totals and notes."""
