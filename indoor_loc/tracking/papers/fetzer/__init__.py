"""Fetzer et al. 2018: estimates from a density, and the answers to sample impoverishment."""
