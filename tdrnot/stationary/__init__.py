"""Stationary states in a few orbitals: the ground state, and the one near an exact level.

May import: support, determinants, model, kernels.
"""
