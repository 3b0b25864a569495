"""Tables that are laid out otherwise, turned into tables with one point a row."""
