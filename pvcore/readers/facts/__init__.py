"""A measurement's device, time and conditions."""
