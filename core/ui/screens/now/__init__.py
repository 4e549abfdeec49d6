"""The Now and next page."""
