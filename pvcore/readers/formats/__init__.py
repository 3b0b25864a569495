"""One module for each kind of file, and their table in `registry`."""
