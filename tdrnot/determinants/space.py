"""Which determinants there are, and their order.

Orbitals come in blocks. An orbital of the block m > 0 stands for two, with +m and then -m. A string
is the set of orbitals that one spin fills, as the bits of a number. A determinant is the string of
the spin up, followed by that of the spin down. The spin's projection is as large as the spin, and
the total m is zero.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support import checks as check
from ..support import machine

Bits = NDArray[np.uint64]
Indices = NDArray[np.integer[Any]]

#: A determinant is one 64-bit number, whose upper half is for the spin down.
MAX_SPATIAL = 32
DOWN, UP_HALF = np.uint64(MAX_SPATIAL), np.uint64(2**MAX_SPATIAL - 1)
#: The peak memory: for each determinant, for each pair of electrons in it, and for each two strings
#: of one spin. Measured for 4 to 10 electrons, it is between half and all of their sum.
_BYTES_PER_DETERMINANT, _BYTES_PER_PAIR, _BYTES_PER_MINOR = 1700, 15, 64
#: The kernel counts the pairs in all determinants with a 32-bit number.
_MOST_PAIRS = 2**31 - 1


def bit(orbitals: Any) -> Any:
    return np.uint64(1) << np.asarray(orbitals, np.uint64)


class Strings(NamedTuple):
    """All strings of some electrons, in ascending order."""

    bits: Bits
    #: Each one's orbitals in ascending order, and its total m.
    orbitals: Indices
    m: Indices

    def with_m(self, m: int) -> Indices:
        return np.flatnonzero(self.m == m)

    def numbers_of(self, bits: Bits) -> Indices:
        return np.searchsorted(self.bits, bits)


@lru_cache(64)
def strings_of(m: tuple[int, ...], electrons: int) -> Strings:
    """``m`` is that of each orbital."""
    sets = list(combinations(range(len(m)), electrons))
    orbitals = np.array(sets, int).reshape(len(sets), electrons)
    bits = bit(orbitals).sum(axis=1, dtype=np.uint64)
    order = np.argsort(bits)
    return Strings(bits[order], orbitals[order], np.array(m)[orbitals[order]].sum(axis=1))


def joined(up: Strings, down: Strings, total_m: int) -> Bits:
    """The determinants with this m, by the m of the spin up, then by its string, then the other."""
    parts = [np.zeros(0, np.uint64)]
    for m in np.unique(up.m):
        ups, downs = up.bits[up.with_m(m)], down.bits[down.with_m(total_m - m)]
        parts.append((ups[:, None] | downs << DOWN).ravel())
    return np.concatenate(parts)


class Group(NamedTuple):
    """The determinants whose spin up has one m. Their coefficients form a matrix."""

    up: Indices
    down: Indices
    place: slice

    def matrix(self, coefficients: NDArray[Any]) -> NDArray[Any]:
        return coefficients[self.place].reshape(len(self.up), len(self.down))


@dataclass(frozen=True)
class ActiveSpace:
    electrons: int
    spin: str
    #: The orbitals of each block.
    counts: tuple[int, ...]

    @property
    def unpaired(self) -> int:
        return check.SPINS.index(self.spin)

    @property
    def by_spin(self) -> tuple[int, int]:
        """How many electrons have the spin up, and down."""
        down = (self.electrons - self.unpaired) // 2
        return self.electrons - down, down

    @property
    def has_spare_orbitals(self) -> bool:
        """Beyond Hartree-Fock theory. Electrons of one spin with one hole are one determinant."""
        up, down = self.by_spin
        return len(self.m) > (up if down else up + 1)

    @cached_property
    def m(self) -> tuple[int, ...]:
        """Of each spatial orbital."""
        signed = [[m, -m] if m else [0] for m in range(len(self.counts))]
        return tuple(
            m for each, count in zip(signed, self.counts, strict=True) for m in each * count
        )

    @cached_property
    def row(self) -> Indices:
        """For each spatial orbital, the row that holds its function."""
        return np.cumsum(np.array(self.m) >= 0) - 1

    @property
    def norbs(self) -> int:
        """N_o. As in the paper, a triplet of two counts only the spin that it has."""
        return len(self.m) * (1 if (self.electrons, self.spin) == (2, "triplet") else 2)

    def signed(self, matrix: NDArray[Any], kets: "ActiveSpace") -> NDArray[Any]:
        """A matrix between the rows of two spaces, as one between their spatial orbitals."""
        return np.asarray(matrix[np.ix_(self.row, kets.row)] * np.equal.outer(self.m, kets.m))

    def strings(self, electrons: int) -> Strings:
        return strings_of(self.m, electrons)

    @cached_property
    def groups(self) -> dict[int, Group]:
        up, down = map(self.strings, self.by_spin)
        found, first = {}, 0
        for m in np.unique(up.m).tolist():
            ups, downs = up.with_m(m), down.with_m(-m)
            if len(downs):
                found[m] = Group(ups, downs, slice(first, first + len(ups) * len(downs)))
                first = found[m].place.stop
        return found

    def determinants(self) -> Bits:
        up, down = map(self.strings, self.by_spin)
        return joined(up, down, 0)

    def mirrored(self, determinants: Bits) -> tuple[Bits, Indices]:
        """The images under m → -m, and the sign that putting their orbitals in order gives."""
        plus = bit(np.flatnonzero(np.array(self.m) > 0)).sum(dtype=np.uint64)
        plus, one = plus | plus << DOWN, np.uint64(1)
        with_plus, with_minus = determinants & plus, determinants >> one & plus
        images = determinants & ~(plus | plus << one) | with_plus << one | with_minus
        return images, np.where(np.bitwise_count(with_plus & with_minus) % 2, -1, 1)

    # Its size, which is known before anything is listed.

    def _string_counts(self, electrons: int) -> Counter[int]:
        """How many strings there are for each total m."""
        ways = [Counter({0: 1}), *(Counter[int]() for _ in range(electrons))]
        for m in self.m:
            for filled in reversed(range(electrons)):
                ways[filled + 1].update({total + m: n for total, n in ways[filled].items()})
        return ways[electrons]

    @cached_property
    def size(self) -> int:
        """The number of determinants."""
        up, down = map(self._string_counts, self.by_spin)
        return sum(count * down[-m] for m, count in up.items())

    def require_fit(self, key: str) -> None:
        """Refuse orbitals that are too few or too many. ``key`` is the argument that gave them."""
        up, spatial = self.by_spin[0], len(self.m)
        what = f"a {self.spin} of {self.electrons} electrons"
        if spatial < up:
            raise ValueError(
                f"{what} needs at least {up} spatial orbitals, which is N_o = {2 * up}, and these "
                f"are {spatial}: raise {key}"
            )
        if spatial > MAX_SPATIAL:
            raise ValueError(
                f"determinants take at most {MAX_SPATIAL} spatial orbitals, which is N_o = "
                f"{2 * MAX_SPATIAL}, and these are {spatial}: lower {key}"
            )
        pairs = self.size * self.electrons * (self.electrons - 1) // 2
        strings = max(self._string_counts(up).values()), self._string_counts(up - 1).total()
        what, remedy = f"the {self.size:,} determinants of {what}", f"lower {key}"
        memory = _BYTES_PER_DETERMINANT * self.size + _BYTES_PER_PAIR * pairs
        machine.require_memory(memory + _BYTES_PER_MINOR * max(strings) ** 2, what, remedy)
        if pairs > _MOST_PAIRS:
            raise ValueError(f"{what} are more than a kernel can count: {remedy}")
