"""A model as its author declares it: compartments, parameters and flows."""
