"""Where an epidemic is now and what comes next, while its transmission drifts."""
