"""Maximum-likelihood fits: the search, profiles, bootstrap and checks."""
