"""From a model's expression trees to a program for the kernels."""
