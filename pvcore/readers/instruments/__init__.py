"""Instruments by name: how each one's files are known, and what their fields mean."""
