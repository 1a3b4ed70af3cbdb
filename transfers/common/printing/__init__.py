"""Putting text of any Indian script on paper."""
