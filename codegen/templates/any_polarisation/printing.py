"""The blocks and the matrix elements for light in the plane of z and x.

One block is even under the mirror y → -y, and the other is odd.
"""

from itertools import combinations_with_replacement

import sympy as sp

from derivations import angular, mirror

from ...lowering import BlockPair


def spatial_orbitals(orbitals: tuple[int, ...]) -> int:
    return sum(block_counts(orbitals))


def block_counts(orbitals: tuple[int, ...]) -> tuple[int, ...]:
    """Each |m| from 1 on has a cosine, which is even, and a sine, which is odd."""
    even, odd = sum(orbitals), sum(orbitals[1:])
    return (even, odd) if odd else (even,)


def block_pairs(count: int) -> list[BlockPair]:
    """Here a pair's one order is the block of its product."""
    factor = mirror.interaction()
    return [
        BlockPair(m, n, ((mirror.block_of_product(m, n), float(factor), str(factor)),))
        for m, n in combinations_with_replacement(range(count), 2)
    ]


def matrix_elements() -> dict[str, tuple[str, str]]:
    """Each element's arguments and source text. From m = 1 on, only the wave's m changes."""
    phi, order = mirror.phi, sp.Symbol("m")
    even, odd = (mirror.azimuthal(block, 1).subs(phi, order * phi) for block in (0, 1))
    up, down = angular.sine()
    return {
        "azimuthal": (
            "block, m, phi",
            f"{odd} if block else {even} if m else {mirror.azimuthal(0, 0)}",
        ),
        "sideways": ("m", f"{mirror.sideways(1).evalf(17)} if m else {mirror.sideways(0)}"),
        "sine_up": ("double l, double m", str(up)),
        "sine_down": ("double l, double m", str(down)),
    }
