"""An atom: radial finite elements times spherical harmonics.

May import: support, legacy, model, polar.
"""

from ..legacy.modules import moved_from

__getattr__ = moved_from(__name__)
