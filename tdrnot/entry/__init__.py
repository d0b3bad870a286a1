"""The public functions that take a single run and a scan or an average alike, and pass them on.

May import: support, model, storage, jobs, scans.
"""
