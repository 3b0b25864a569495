"""Datasheets as manufacturers publish them: from the words on a page to the cells of a table of ratings."""
