"""The map of shortages before and after transfers, drawn from the schools' own coordinates, for results and plans.

Read `shortages` first: it makes a *drawing*, which is a dict that can be stored as JSON. It gets the outlines of
districts or blocks from `shapes`, and the places for their names from `labels`. `pages` readies a drawing for the
template that writes it as SVG.
"""
