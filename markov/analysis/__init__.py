"""From a kernel's outputs to the tables that a health economist reads."""
