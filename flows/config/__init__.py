"""The options and the settings file."""
