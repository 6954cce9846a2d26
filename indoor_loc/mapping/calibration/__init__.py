"""Chooses what differs between buildings, from survey walks that are held out of the maps."""
