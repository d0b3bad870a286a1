"""What is simulated: a system, a state and a run, and the interface of a geometry.

May import: support, determinants, legacy, kernels.
"""

from ..legacy.modules import moved_from

__getattr__ = moved_from(__name__)
