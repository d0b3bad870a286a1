"""An atom: radial finite elements times spherical harmonics.

May import: support, legacy, model, partial_waves.
"""
