"""Averages over a focus, the carrier-envelope phase, a molecule's alignment and its vibration.

A job with [average] stands for many ordinary ones, its samples. This room chooses and adds them.

May import: support, model, observables, planning, reading, jobs.
"""
