"""Running a model.

The rest of `core` sets a state, runs to a time and reads flows through `runs`, and asks `rates` about one moment.
`discrete` and `stochastic` are the other kinds of time. `compiler`, `kernels` and `ode` are for this package alone.
"""
