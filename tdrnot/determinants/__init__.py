"""The determinants of any number of electrons in a few orbitals, whatever those orbitals are.

May import: support.
"""
