"""A study as the pages, the command line and Python share it, and the links that carry it."""
