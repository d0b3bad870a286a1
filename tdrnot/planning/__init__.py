"""Estimate a job's numerical keys from its physics, for the `accuracy` that it asks.

May import: support, determinants, model, pulses, observables, diagnostics, stationary, solvers,
reading, verification.
"""
