"""The one description of a model, and how files and Python code become it."""
