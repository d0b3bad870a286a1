"""The blocks and the angular matrix elements for light along z. Each |m| is a block."""

from itertools import combinations_with_replacement

from derivations import angular, blocks
from derivations.shared_orbitals import azimuthal_order

from ...lowering import BlockPair


def spatial_orbitals(orbitals: tuple[int, ...]) -> int:
    """An orbital with |m| > 0 stands for two."""
    return sum(count * blocks.copies(m) for m, count in enumerate(orbitals))


def block_counts(orbitals: tuple[int, ...]) -> tuple[int, ...]:
    return orbitals


def block_pairs(count: int) -> list[BlockPair]:
    return [
        BlockPair(m, n, tuple((mu, float(f), str(f)) for mu, f in blocks.couplings(m, n).items()))
        for m, n in combinations_with_replacement(range(count), 2)
    ]


def signed_block_pairs(count: int) -> list[BlockPair]:
    """The same for determinants, in which +m and -m are two orbitals."""
    found = []
    for m, n in combinations_with_replacement(range(count), 2):
        orders = sorted({azimuthal_order(m, n), azimuthal_order(m, -n)})
        found.append(BlockPair(m, n, tuple((order, 1.0, "1") for order in orders)))
    return found


def matrix_elements() -> dict[str, tuple[str, str]]:
    """Each angular element's arguments and source text."""
    up, down = angular.momentum()
    elements = {"cosine": angular.cosine(), "sectoral": angular.sectoral(), "raising": up}
    elements |= {"lowering": down, "multipole": angular.multipole()}
    return {
        name: (", ".join(f"double {x}" for x in sorted(map(str, e.free_symbols))), str(e))
        for name, e in elements.items()
    }
