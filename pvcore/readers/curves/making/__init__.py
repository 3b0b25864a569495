"""From the rows of a table to its curves, with their names and facts."""
