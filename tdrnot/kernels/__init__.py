"""Compile, cache and set up the generated kernels."""
