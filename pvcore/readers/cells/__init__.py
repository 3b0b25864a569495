"""Text to values: bytes, rows, numbers, units, times and headings."""
