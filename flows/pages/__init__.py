"""Results as HTML: the report, which is one file to print and send, and the viewer of the live database."""
