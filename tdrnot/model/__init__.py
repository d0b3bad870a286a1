"""What is simulated: a system, a state and a run, and the interface of a geometry.

May import: support, legacy.
"""
