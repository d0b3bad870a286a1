"""Real time: the loop that takes a state through a field, and what a probe adds to it.

May import: support, legacy, model, kernels, pulses, observables, diagnostics, stationary.
"""

from ..legacy.modules import moved_from

__getattr__ = moved_from(__name__)
