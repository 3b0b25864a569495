"""The second look at keys, columns and lines whose words are not all known, so that none is lost in silence."""
