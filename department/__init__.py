"""Whose site this is: the department's name, contacts, pages and languages."""
