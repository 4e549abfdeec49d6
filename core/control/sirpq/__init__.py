"""The SIRPQ model under its three laws: presets of the general measures, and what is derived for them alone."""
