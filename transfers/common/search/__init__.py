"""One way of matching and sorting names, for teachers, the public and the office."""
