"""A user gives the orbitals by |m|, and the state holds them as an even and an odd block."""

from ...model.basis import Basis, Counts
from ...model.orbital_counts import OrbitalCounts, Size
from ...support import checks as check
from ..partial_waves.counts import AxialCounts


def by_block(orbitals: Counts) -> Counts:
    """The even and the odd count, from those by |m|. Each |m| > 0 has a cosine and a sine."""
    return (sum(orbitals), sum(orbitals[1:])) if len(orbitals) > 1 else orbitals


class NonAxialCounts(OrbitalCounts):
    key = AxialCounts.key

    def __init__(self, basis: Basis, axial: OrbitalCounts, mmax: int) -> None:
        super().__init__(basis)
        self.axial, self.mmax = axial, mmax
        self.growth = axial.growth._replace(sizes=self._growing_sizes)

    def _growing_sizes(self, spin: str) -> list[Counts]:
        return [by_block(counts[: self.mmax + 1]) for counts in self.axial.growth.sizes(spin)]

    def _size(self, orbitals: Counts, spin: str) -> Size:
        counts = by_block(orbitals)
        return Size(counts, self.norbs(counts, spin), orbitals)

    def _by_m(self, counts: Counts, spin: str) -> Counts:
        """Whole shells if they give these counts. Any others would have the same kernel."""
        for orbitals in self.axial.growth.sizes(spin):
            if by_block(orbitals) == counts and len(orbitals) <= self.mmax + 1:
                return orbitals
        return (counts[0] - sum(counts[1:]), *counts[1:])

    def checked(self, given: object, spin: str, most: int = check.MAX_NORBS) -> Size:
        orbitals = self.axial.checked(given, spin, most).counts
        if len(orbitals) > self.mmax + 1:
            raise ValueError(
                f"orbitals reach |m| = {len(orbitals) - 1}, above the grid's mmax = {self.mmax}: "
                "raise mmax, or give fewer counts"
            )
        return self._size(orbitals, spin)

    def size_of(self, counts: Counts, spin: str) -> Size:
        return self._size(self._by_m(counts, spin), spin)

    def for_probe(self, counts: Counts, spin: str) -> Counts:
        return by_block(self.axial.for_probe(self._by_m(counts, spin), spin))

    def growth_start(self, held: Counts, sizes: list[Counts]) -> Counts:
        """The state's own counts were chosen for each |m|, which shows more of its needs."""
        return held if held in sizes else sizes[0]
