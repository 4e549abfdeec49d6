"""The fitting page."""
