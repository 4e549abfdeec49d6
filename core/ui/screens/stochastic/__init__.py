"""The stochastic models page."""
