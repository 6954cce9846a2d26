"""Tracks, scores and pictures."""
