"""Populations made of groups: their set-up, outbreaks and vaccination."""
