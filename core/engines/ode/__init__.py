"""The solvers of the differential equations."""
