"""A folder per page."""
