"""The equations of TDRNOT, derived and proved in sympy.

Equation numbers refer to J. Rapp, M. Brics and D. Bauer, Phys. Rev. A 90, 012518 (2014).
Indices start at 0 here and at 1 there. ``python -m derivations`` runs the proofs.
"""
