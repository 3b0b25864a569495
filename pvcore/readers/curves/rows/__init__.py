"""The rows of a table of curves, as arrays."""
