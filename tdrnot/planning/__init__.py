"""Estimate a job's numerical keys from its physics, for the `accuracy` that it asks.

May import: support, model, pulses, observables, diagnostics, solvers, reading, verification.
"""
