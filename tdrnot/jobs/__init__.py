"""Job files: read them, run them, and run them over many values.

Only `systems` knows the geometries.

May import: support, model, pulses, observables, solvers, storage, line, sphere.
"""
