"""Queries: the Radius-Stepping kernels, the climb and sweep around a core, and paths."""
