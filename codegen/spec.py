"""What a kernel is specialised to."""

from collections.abc import Sequence
from dataclasses import dataclass

from derivations import shared_orbitals
from derivations.spin import SPINS, sector

from .layouts import Layout, layout_for

MAX_NORBS = 128
#: With blocks: the most spatial orbitals, and the most values of |m|.
MAX_ORBITALS, MAX_BLOCKS = 128, 12
#: With determinants: the most active electrons, and the most spatial orbitals with a signed m.
MAX_ELECTRONS, MAX_SIGNED_ORBITALS = 10, 32


@dataclass(frozen=True)
class Spec:
    """An orbital count N_o and a spin sector. For an atom, use `Spec.atom`."""

    norbs: int
    spin: str
    #: The spatial orbitals with |m| = 0, 1, 2, ..., for a geometry that takes them.
    orbitals: tuple[int, ...] = ()
    #: By default 1D, or with ``orbitals`` the atom.
    geometry: str | None = None
    #: The active ones.
    electrons: int = 2
    #: Whether two of them are outside a frozen core. A kernel for more takes any core, or none.
    core: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "geometry", self.layout.name)
        if self.has_determinants:
            self._check_electrons()
        elif self.spin not in SPINS:
            raise ValueError(f"spin must be 'singlet' or 'triplet', not {self.spin!r}")
        if self.orbitals:
            self._check_blocks()
        elif self.norbs % 2 or not 2 <= self.norbs <= MAX_NORBS:
            raise ValueError(
                f"norbs must be even and between 2 and {MAX_NORBS}, not {self.norbs}: "
                "it counts spin orbitals, which come in pairs"
            )

    @property
    def has_determinants(self) -> bool:
        """Whether it is a kernel for any number of electrons, and not the paper's for two."""
        return self.electrons != 2 or self.core

    def _check_electrons(self) -> None:
        electrons = self.electrons
        if not 2 <= electrons <= MAX_ELECTRONS:
            raise ValueError(
                f"electrons must be from 2 to {MAX_ELECTRONS}, not {electrons}: it counts those "
                "outside any frozen core"
            )
        if not self.layout.many_electrons:
            raise ValueError(
                f"the geometry {self.geometry!r} takes two electrons and no core: more run in 1D, "
                "and in an atom with light along z"
            )
        spins = shared_orbitals.SPINS[electrons % 2 : electrons + 1 : 2]
        if self.spin not in spins:
            raise ValueError(
                f"{electrons} electrons cannot be a {self.spin}: choose spin from "
                f"{', '.join(spins)}"
            )
        spatial = self.layout.blocks.spatial_orbitals(self.counts)
        least = (electrons + shared_orbitals.SPINS.index(self.spin)) // 2
        if not least <= spatial <= MAX_SIGNED_ORBITALS:
            raise ValueError(
                f"a {self.spin} of {electrons} electrons takes {least} to {MAX_SIGNED_ORBITALS} "
                f"spatial orbitals, not {spatial}: change {self.layout.takes}"
            )

    def _check_blocks(self) -> None:
        counts = self.orbitals
        if min(counts) < 1 or sum(counts) > MAX_ORBITALS or len(counts) > MAX_BLOCKS:
            raise ValueError(
                f"orbitals must be at most {MAX_BLOCKS} positive counts with a sum of at most "
                f"{MAX_ORBITALS}, not {counts}"
            )
        if not self.has_determinants and any(count % sector(self.spin).width for count in counts):
            raise ValueError(
                f"a triplet's orbitals come in pairs, so each count must be even: {counts}"
            )

    @classmethod
    def atom(
        cls,
        orbitals: Sequence[int],
        spin: str,
        geometry: str | None = None,
        electrons: int = 2,
        core: bool = False,
    ) -> "Spec":
        spatial = layout_for(geometry, "orbitals").blocks.spatial_orbitals(tuple(orbitals))
        norbs = spatial if (electrons, spin) == (2, "triplet") else 2 * spatial
        return cls(norbs, spin, tuple(orbitals), geometry, electrons, core)

    @property
    def layout(self) -> Layout:
        return layout_for(self.geometry, "orbitals" if self.orbitals else "norbs")

    @property
    def counts(self) -> tuple[int, ...]:
        """The spatial orbitals of each block."""
        if self.orbitals:
            return self.layout.blocks.block_counts(self.orbitals)
        spatial = sector(self.spin).count(self.norbs) if self.electrons == 2 else self.norbs // 2
        return self.layout.blocks.block_counts((spatial,))

    @property
    def _sizes(self) -> list[str]:
        return [str(size) for size in self.orbitals or [self.norbs]]

    @property
    def name(self) -> str:
        electrons = [f"e{self.electrons}"] if self.has_determinants else []
        return self.layout.prefix + "_".join([*electrons, self.spin, *self._sizes])

    @property
    def command(self) -> str:
        layout = self.layout
        geometry = "" if layout.default_for else f"--geometry {layout.name} "
        size = f"--{layout.takes} {','.join(self._sizes)}"
        electrons = f"--electrons {self.electrons} " if self.electrons != 2 else ""
        core = " --core" if self.core and self.electrons == 2 else ""
        return f"python -m codegen {geometry}{electrons}{size} --spin {self.spin}{core}"
