"""The inner loops, in float32, for numpy and for numba."""
