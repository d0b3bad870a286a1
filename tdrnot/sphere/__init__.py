"""The three-dimensional geometry: radial finite elements times spherical harmonics.

May import: support, model, kernels.
"""
