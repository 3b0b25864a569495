"""Tables of curves that no instrument claims."""
