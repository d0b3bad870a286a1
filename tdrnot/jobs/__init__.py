"""Describe one job, and run it.

May import: support, legacy, model, pulses, observables, diagnostics, propagation, solvers,
response, storage, reading, planning, verification.
"""

from ..legacy.modules import moved_from

__getattr__ = moved_from(__name__)
