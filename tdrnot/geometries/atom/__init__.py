"""An atom: radial finite elements times spherical harmonics.

May import: support, model, partial_waves.
"""
