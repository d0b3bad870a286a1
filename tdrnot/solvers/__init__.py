"""The two solvers: real time and stationary states, written once for every geometry.

May import: support, model, kernels, pulses, observables.
"""
