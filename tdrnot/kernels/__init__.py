"""Compile, cache and load the generated kernels.

May import: support.
"""
