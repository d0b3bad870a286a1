"""What the geometries in three dimensions share: elements, angles, multipoles and outgoing waves.

May import: support, model, kernels.
"""
