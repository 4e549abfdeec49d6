"""Running a model: the differential equations, the discrete map and random runs."""
