"""Transmission read directly off case counts, without fitting a whole model."""
