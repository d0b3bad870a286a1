"""Measure a job's errors by comparing runs, and refine what is too coarse.

May import: support, model, observables.
"""
