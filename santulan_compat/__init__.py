"""Keeps programs that were written for an earlier release working. Nothing here is needed to understand Santulan.

Read `moved.py` first: it loads the tables of old and new names from `renamed/`. `finder.py` and `aliases.py` make the
old names work. Every other file holds released code that Santulan itself no longer calls.
"""
