"""What a device's stored curves say together: its values at STC, and their history."""
