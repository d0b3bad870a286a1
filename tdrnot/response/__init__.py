"""Linear response: the spectrum of a kick, and the photoabsorption cross section.

May import: support, model, pulses, observables, propagation, solvers.
"""
