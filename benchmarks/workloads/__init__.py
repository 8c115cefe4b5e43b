"""The models that throughput is measured on, each with its rivals' versions of it."""
