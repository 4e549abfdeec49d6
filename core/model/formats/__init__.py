"""A model as text: its file, the builder's tables, equations, diagram and script."""
