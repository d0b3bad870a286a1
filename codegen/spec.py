"""What a kernel is specialised to."""

from collections.abc import Sequence
from dataclasses import dataclass

from derivations.spin import SPINS, sector

from .layouts import Layout, layout_for

MAX_NORBS = 128
#: With blocks: the most spatial orbitals, and the most values of |m|.
MAX_ORBITALS, MAX_BLOCKS = 128, 12


@dataclass(frozen=True)
class Spec:
    """An orbital count N_o and a spin sector. For an atom, use `Spec.atom`."""

    norbs: int
    spin: str
    #: The spatial orbitals with |m| = 0, 1, 2, ..., for a geometry that takes them.
    orbitals: tuple[int, ...] = ()
    #: By default 1D, or with ``orbitals`` the atom.
    geometry: str | None = None

    def __post_init__(self) -> None:
        if self.spin not in SPINS:
            raise ValueError(f"spin must be 'singlet' or 'triplet', not {self.spin!r}")
        object.__setattr__(self, "geometry", self.layout.name)
        if self.orbitals:
            self._check_blocks()
        elif self.norbs % 2 or not 2 <= self.norbs <= MAX_NORBS:
            raise ValueError(
                f"norbs must be even and between 2 and {MAX_NORBS}, not {self.norbs}: "
                "it counts spin orbitals, which come in pairs"
            )

    def _check_blocks(self) -> None:
        counts = self.orbitals
        if min(counts) < 1 or sum(counts) > MAX_ORBITALS or len(counts) > MAX_BLOCKS:
            raise ValueError(
                f"orbitals must be at most {MAX_BLOCKS} positive counts with a sum of at most "
                f"{MAX_ORBITALS}, not {counts}"
            )
        if any(count % sector(self.spin).width for count in counts):
            raise ValueError(
                f"a triplet's orbitals come in pairs, so each count must be even: {counts}"
            )

    @classmethod
    def atom(cls, orbitals: Sequence[int], spin: str, geometry: str | None = None) -> "Spec":
        spatial = layout_for(geometry, "orbitals").blocks.spatial_orbitals(tuple(orbitals))
        return cls(spatial if spin == "triplet" else 2 * spatial, spin, tuple(orbitals), geometry)

    @property
    def layout(self) -> Layout:
        return layout_for(self.geometry, "orbitals" if self.orbitals else "norbs")

    @property
    def counts(self) -> tuple[int, ...]:
        """The spatial orbitals of each block."""
        given = self.orbitals or (sector(self.spin).count(self.norbs),)
        return self.layout.blocks.block_counts(given)

    @property
    def _sizes(self) -> list[str]:
        return [str(size) for size in self.orbitals or [self.norbs]]

    @property
    def name(self) -> str:
        return self.layout.prefix + "_".join([self.spin, *self._sizes])

    @property
    def command(self) -> str:
        layout = self.layout
        geometry = "" if layout.default_for else f"--geometry {layout.name} "
        size = f"--{layout.takes} {','.join(self._sizes)}"
        return f"python -m codegen {geometry}{size} --spin {self.spin}"
