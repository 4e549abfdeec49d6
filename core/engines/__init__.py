"""Running a model: the differential equations and the discrete map."""
