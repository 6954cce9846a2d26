"""Tracks of many recordings, and their scores."""
