"""What exists: tables, views, their version, and how values are packed into rows."""
