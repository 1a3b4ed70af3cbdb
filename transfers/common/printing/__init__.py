"""Puts text in any Indian script on a PDF page, for transfer orders.

Read `typesetting` first. It asks `fonts` which font has each letter, and `direction` how to arrange a line with Urdu.
"""
