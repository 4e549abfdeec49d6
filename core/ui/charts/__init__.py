"""Charts, on the page and in files."""
