"""In one dimension, a user gives N_o, and all orbitals are in one block."""

from ...model.basis import Counts
from ...model.orbital_counts import Growth, OrbitalCounts, Size
from ...support import checks as check
from ...support.checks import PAIR_WIDTH

#: The pairs of orbitals that a growing solver steps through.
_PAIRS = (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)
#: The fewest spatial orbitals of a probe's part, by default.
_FOR_PROBE = {"singlet": 8, "triplet": 12}


def _growing_sizes(spin: str) -> list[Counts]:
    return [(pairs * PAIR_WIDTH[spin],) for pairs in _PAIRS]


def _nothing_unseen(weakest: float) -> float:
    """The weakest orbitals follow what is excited, so their occupations show all of it."""
    return 0.0


class LineCounts(OrbitalCounts):
    key = "norbs"
    growth = Growth(5e-6, 64, _growing_sizes, _nothing_unseen)

    def checked(self, given: object, spin: str, most: int = check.MAX_NORBS) -> Size:
        if isinstance(given, list | tuple):
            raise ValueError("orbitals for each |m| belong to an atom: in 1D, give norbs")
        return self.size_of((check.orbital_count(given, spin, self.basis.size, most),), spin)

    def size_of(self, counts: Counts, spin: str) -> Size:
        return Size(counts, self.norbs(counts, spin))

    def for_probe(self, counts: Counts, spin: str) -> Counts:
        even = counts[0] + counts[0] % 2
        return self.within_grid((max(even, _FOR_PROBE[spin]),), spin)

    def of_norbs(self, norbs: object, spin: str, most: int) -> Counts:
        return self.checked(norbs, spin, most).counts
