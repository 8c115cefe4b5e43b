"""From a model's graph to a checked, frozen plan that either kernel can run."""
