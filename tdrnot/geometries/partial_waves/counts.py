"""In three dimensions, a user gives the spatial orbitals for each |m|."""

from ...model.basis import Basis, Counts
from ...model.orbital_counts import Growth, OrbitalCounts, Size, false_share
from ...support import checks as check
from .grid import PartialWaveGrid

#: The most spatial orbitals of a solver, and the most values of |m|.
MAX_ORBITALS, MAX_BLOCKS = 128, 12
#: The orbitals with m = 0 of ever more shells. Each further |m| has those of one shell less.
_SHELLS = {
    "singlet": (1, 3, 6, 10, 15, 21, 28, 40, 64, 128),
    "triplet": (2, 4, 8, 12, 18, 28, 40, 64, 128, 256),
}

#: The default for a probe's part, beside a state of up to two shells and beside a larger one.
_FOR_PROBE, _FOR_PROBE_OF_MORE = (6, 2), (10, 4)


class AxialCounts(OrbitalCounts):
    key = "orbitals"

    def __init__(self, basis: Basis, grid: PartialWaveGrid) -> None:
        super().__init__(basis)
        self.lmax = grid.lmax
        #: How many blocks can be filled. From m = 0, that takes a multipole of at least |m|.
        self._reached = min(grid.lmax, grid.multipoles) + 1
        # The weakest orbitals stay with the initial state's correlation while it is excited.
        self.growth = Growth(1e-4, 80, self._growing_sizes, false_share)

    def _growing_sizes(self, spin: str) -> list[Counts]:
        """Whole shells, and on the way to each, its orbitals with m = 0 and then with |m| = 1."""
        sizes = _SHELLS[spin]
        found: list[Counts] = [sizes[1::-1]]
        for shell in range(2, len(sizes)):
            below, whole = found[-1], sizes[shell::-1]
            found += [whole[:1] + below[1:], whole[:2] + below[2:], whole]
        return [counts[: self._reached] for counts in found]

    def checked(self, given: object, spin: str, most: int = check.MAX_NORBS) -> Size:
        width = check.PAIR_WIDTH[check.choice("spin", spin, check.PAIR_WIDTH)]
        if not isinstance(given, list | tuple) or not len(given):
            example = "(6, 3, 1)" if width == 1 else "(4, 2)"
            raise ValueError(
                f"this grid takes a count of orbitals for each |m|, as in orbitals = {example}, "
                f"and not norbs = {given!r}"
            )
        limit = MAX_ORBITALS if most <= check.MAX_NORBS else most
        counts = tuple(check.integer("each count in orbitals", n, 1, limit) for n in given)
        if len(counts) > self.lmax + 1:
            raise ValueError(
                f"orbitals reach |m| = {len(counts) - 1}, above lmax = {self.lmax}: raise "
                "lmax, or give fewer counts"
            )
        if sum(counts) > limit or (limit == MAX_ORBITALS and len(counts) > MAX_BLOCKS):
            raise ValueError(
                f"orbitals may have {MAX_BLOCKS} counts, with a sum of {limit} at most"
            )
        for m, count in enumerate(counts):
            if count % width:
                raise ValueError(
                    f"a triplet's orbitals come in pairs, so each count must be even, not {count}"
                )
            functions = self.basis.size - self.basis.sectors[m][0]
            if count > functions:
                raise ValueError(
                    f"orbitals asks for {count} with |m| = {m}, but the grid holds {functions}"
                )
        return self.size_of(counts, spin)

    def size_of(self, counts: Counts, spin: str) -> Size:
        return Size(counts, self.norbs(counts, spin), counts)

    def for_probe(self, counts: Counts, spin: str) -> Counts:
        wanted = _FOR_PROBE_OF_MORE if sum(counts) > 4 else _FOR_PROBE
        return self.within_grid(wanted[: self._reached], spin)
