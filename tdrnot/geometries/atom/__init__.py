"""An atom: radial finite elements times spherical harmonics.

May import: support, determinants, model, kernels, partial_waves.
"""
