"""The transmission page."""
