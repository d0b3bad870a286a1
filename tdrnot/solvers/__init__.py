"""The two solvers: real time and stationary states, written once for every geometry.

May import: support, legacy, model, kernels, pulses, observables.
"""
