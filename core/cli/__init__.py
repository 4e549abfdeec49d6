"""The command line: `brote`, or `python -m core` in a checkout."""
