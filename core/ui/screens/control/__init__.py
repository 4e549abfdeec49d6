"""The control-law explorer."""
