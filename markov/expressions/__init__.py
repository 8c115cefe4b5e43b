"""The formula language: its grammar, its functions, and the terms that formulas become."""
