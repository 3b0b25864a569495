"""Whether a device is as good as it should be, and what is wrong with it."""
