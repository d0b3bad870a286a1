"""Result files, CSV, and writing that loses nothing.

May import: support, legacy, model, kernels, observables, reading.
"""
