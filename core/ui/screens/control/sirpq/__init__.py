"""The control page's opening epidemic: SIRPQ and its laws."""
