"""The delays of the sidebands that an infrared field adds to a train of harmonics (RABBITT).

May import: support, model, observables, storage, reading, jobs, scans.
"""
