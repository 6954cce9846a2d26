"""Ebner et al. 2017: the walk on a grid, the compass, and a Gaussian for each reading."""
