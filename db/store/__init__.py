"""Writes, with the look-ups that they need."""
