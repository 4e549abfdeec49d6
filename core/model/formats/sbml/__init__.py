"""SBML, in and out. libsbml is slow to import, so only `screening` is loaded before a file needs it."""
