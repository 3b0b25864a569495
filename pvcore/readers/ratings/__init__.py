"""Tables of key points: datasheets and matrices."""
