"""Which sheets hold the table, and where its headers and sections are."""
