"""What the commands and the pages ask of stored data."""
