"""What every room needs: checks on arguments, errors, and the machine's limits.

May import: nothing.
"""
