"""The operators in prolate spheroidal coordinates."""

import sympy as sp
from sympy import Expr

from derivations import spheroidal


def operators() -> dict[str, tuple[str, str]]:
    """Each operator's arguments and source text."""

    def in_powers(expression: Expr) -> Expr:
        return sp.Tuple(*sp.Poly(expression, spheroidal.eta).all_coeffs()[::-1])

    elements = {
        "metric": in_powers(spheroidal.metric()),
        "nuclei": in_powers(spheroidal.nuclei()),
        "position": in_powers(spheroidal.position()),
        "radial_weight": spheroidal.radial_weight(),
        "barrier": spheroidal.barrier(),
        "slopes": sp.Tuple(*spheroidal.slopes()),
        "poisson_source": spheroidal.poisson_source(),
        "position_across": in_powers(spheroidal.position_across()),
        "slopes_across": sp.Tuple(*spheroidal.slopes_across()),
    }
    return {
        name: (", ".join(sorted(map(str, element.free_symbols))), str(element))
        for name, element in elements.items()
    }
