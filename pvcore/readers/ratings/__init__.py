"""Tables of key points: flash lists, logs, datasheets and matrices."""
