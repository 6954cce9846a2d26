"""Holds what only one of the published methods uses. The default method needs none of it."""
