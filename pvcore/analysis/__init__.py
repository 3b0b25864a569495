"""What a device's stored curves say together: its values at STC, their trends, and its place among its siblings."""
