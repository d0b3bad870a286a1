"""Notice when the box, the grid or the orbitals make a run untrustworthy.

May import: support, legacy, model, pulses, observables.
"""
