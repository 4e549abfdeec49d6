"""Inputs and views that several pages share."""
