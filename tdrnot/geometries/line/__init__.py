"""The one-dimensional geometry: its uniform grid, standard systems and exact solver.

May import: support, determinants, model, kernels.
"""
