"""Holds the Bayes filter on a grid, after Grottke and Blankenbach 2021."""
