"""Whose site this is: the department's name, contacts, pages and languages."""

from santulan_compat.finder import install

install()
