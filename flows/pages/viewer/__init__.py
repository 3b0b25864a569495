"""Read-only pages of the live database. `app` has their addresses, and each other module makes a page or serves."""
