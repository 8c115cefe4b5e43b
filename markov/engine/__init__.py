"""The two kernels, and the running of a plan block by block."""
