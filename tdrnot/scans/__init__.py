"""Spread many jobs over workers, on this machine or on a cluster.

May import: support, model, pulses, observables, storage, reading, jobs, averages.
"""
