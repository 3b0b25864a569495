"""Matplotlib figures. None is tied to a screen or to pyplot's state."""
