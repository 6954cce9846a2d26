"""Holds the particle filter on a navigation graph, after Jackermeier and Ludwig."""
