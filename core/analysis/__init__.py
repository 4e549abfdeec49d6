"""What follows from a model: R0, equilibria, peaks and final sizes."""
