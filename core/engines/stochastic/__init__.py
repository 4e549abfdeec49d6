"""Random runs, and the exact distributions of small Markov chains."""
