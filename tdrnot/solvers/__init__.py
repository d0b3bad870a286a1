"""The solvers that users call, and the methods behind them.

May import: support, determinants, legacy, model, kernels, pulses, observables, diagnostics,
stationary, propagation.
"""

from ..legacy.modules import moved_from

__getattr__ = moved_from(__name__)
