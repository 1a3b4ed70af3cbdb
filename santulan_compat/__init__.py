"""Keeps every released name importable where it was. Nothing here is needed to understand Santulan."""
