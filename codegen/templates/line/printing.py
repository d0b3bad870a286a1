"""In one dimension, all orbitals are in one block, and no operator is printed."""

from ...lowering import BlockPair


def spatial_orbitals(orbitals: tuple[int, ...]) -> int:
    return sum(orbitals)


def block_counts(orbitals: tuple[int, ...]) -> tuple[int, ...]:
    return orbitals


def block_pairs(count: int) -> list[BlockPair]:
    return []


signed_block_pairs = block_pairs
