"""The state diagram: what to show of a model's graph, where to put it, and the drawing."""
