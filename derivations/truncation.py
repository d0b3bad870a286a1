"""The size of the one term that the truncated equations leave out, ‖(Q⊗Q)HΨ‖.

Q⊗Q removes the one-body terms of HΨ, as each keeps one electron in an occupied orbital. What is
left follows from three norms that the mean field yields: of vΨ, of G = (vΨ)Φ*, and of V = Φ†G.
"""

from functools import cache

import sympy as sp


@cache
def weights() -> tuple[int, ...]:
    """The factors of ‖vΨ‖², ‖G‖² and ‖V‖² in ‖(Q⊗Q)HΨ‖².

    The projectors P on each electron commute, and by exchange symmetry either gives ‖G‖².
    """
    projector = sp.Symbol("P")
    return tuple(int(c) for c in reversed(sp.Poly((1 - projector) ** 2, projector).all_coeffs()))
