"""Staff, slips and contacts, and telling a teacher what the office did to her account."""
