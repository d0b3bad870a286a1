"""The ion that is left when the absorber takes an electron; see `derivations.outflow`.

Its density matrix is kept as a few functions, ρ = Σ_j |X_j⟩⟨X_j|. A photoelectron's amplitude is a
combination of the same functions, with coefficients that their motion leaves alone. These are the
records, and `ion_motion` moves them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..model.geometry import Geometry
from ..model.rows import padded, point_products, stacked
from ..support.checks import Complexes, Reals
from .surroundings import Extent, Followed
from .volkov import VolkovPhase


@dataclass(frozen=True)
class Part:
    """Short rows of one block. ``waves`` has their coefficients for each direction and energy."""

    rows: Complexes
    waves: Complexes


#: By the block's number.
Parts = Mapping[int, Part]


@dataclass(frozen=True)
class Source:
    """What the absorber gives to ρ in a unit of time."""

    parts: Parts = field(default_factory=dict)
    rate: float = 0.0
    #: The rate that ``parts`` lack. An exact state's few functions miss pairs that are far out.
    missed: float = 0.0


_NOTHING: Any = np.zeros((0, 0))


@dataclass(frozen=True)
class ByLevel:
    """What has left beside each level of an ion at rest; see `dyson_motion`."""

    #: The absorbed probability of each level, and the amplitudes as [channel, wave].
    yields: Reals
    waves: Complexes
    #: The Dyson orbitals at present. They tell a later run which phases the levels had.
    orbitals: Complexes = field(default_factory=_NOTHING.copy)
    #: The phase that the velocity gauge has given to the ion, and about that of its Stark shift.
    gauge_phase: float = 0.0
    stark_phase: float = 0.0
    #: How fast the present state adds to the first two.
    rates: Reals = field(default_factory=_NOTHING.copy)
    wave_rates: Complexes = field(default_factory=_NOTHING.copy)


@dataclass(frozen=True)
class Ion:
    """The ion at one time."""

    parts: Parts = field(default_factory=dict)
    source: Source = Source()
    #: For how long the present source has acted, by the trapezoid rule. ``parts`` lack that.
    owed: float = 0.0
    #: The probability of a first absorption, and how much of it came before this run.
    absorbed: float = 0.0
    inherited: float = 0.0
    #: The probability of a second absorption.
    lost: float = 0.0
    #: The probabilities at the points of the functions that were too weak to keep.
    dropped: Any = 0.0
    volkov_phase: VolkovPhase | None = None
    #: The absorbed electrons, if they are followed. Like ``parts``, they lack what is owed.
    followed: Followed | None = None
    #: An ion that is at rest has this in place of ``parts``.
    by_level: ByLevel | None = None

    def with_source(self, duration: float) -> Parts:
        """The functions, and those that the source adds in this time."""
        parts, root = dict(self.parts), np.sqrt(duration)
        for number, added in self.source.parts.items():
            rows, waves = root * added.rows, root * added.waves
            if number in parts:
                rows = stacked([parts[number].rows, rows])
                waves = np.vstack([parts[number].waves, waves])
            parts[number] = Part(rows, waves)
        return dict(sorted(parts.items()))

    @cached_property
    def present(self) -> Parts:
        """All of ρ."""
        return self.with_source(self.owed)

    def freed(self, geometry: Geometry, outside: Reals) -> float:
        """The probability that the ion has lost its electron too."""
        weights = self.dropped + sum(
            weights_of(part.rows, geometry) for part in self.present.values()
        )
        return float((weights * outside).sum() + self.lost + self.owed * self.source.missed)


#: Before anything is absorbed.
NO_ION = Ion()


def weights_of(rows: Complexes, geometry: Geometry) -> Reals:
    """The rows' summed probabilities at the points."""
    return np.asarray(point_products(rows, rows, geometry.shape[-1]).sum(axis=0))


_NUMBERS = ("owed", "absorbed", "inherited", "lost")
#: The name of the Volkov phase in result files, since version 2 of their format.
_VOLKOV_PHASE = "flown"


def to_arrays(ion: Ion, geometry: Geometry) -> dict[str, Any]:
    """All that a run needs to go on with it. The source follows from the state."""
    arrays = {name: np.atleast_1d(getattr(ion, name)) for name in (*_NUMBERS, "dropped")}
    arrays[_VOLKOV_PHASE] = np.array(ion.volkov_phase or [0.0])
    if ion.followed:
        arrays |= {"followed": ion.followed.function, "extent": np.array(ion.followed.extent)}
    if own := ion.by_level:
        arrays |= {"level_yields": own.yields, "level_waves": own.waves}
        phases = np.array([own.gauge_phase, own.stark_phase])
        arrays |= {"dyson_orbitals": own.orbitals, "level_phases": phases}
    for number, part in ion.parts.items():
        rows = padded(part.rows, geometry.size - geometry.sectors[number][0])
        arrays |= {f"rows_{number}": rows, f"waves_{number}": part.waves}
    return arrays


def followed_in(arrays: Mapping[str, Any]) -> Followed | None:
    if "followed" not in arrays:
        return None
    return Followed(Extent(*map(float, arrays["extent"])), np.atleast_2d(arrays["followed"]))


def from_arrays(arrays: Mapping[str, Any]) -> Ion:
    numbers = sorted(int(name.removeprefix("rows_")) for name in arrays if name.startswith("rows_"))
    parts = {k: Part(arrays[f"rows_{k}"], arrays[f"waves_{k}"]) for k in numbers}
    volkov_phase = None
    if len(arrays[_VOLKOV_PHASE]) > 1:
        volkov_phase = VolkovPhase.restored(arrays[_VOLKOV_PHASE])
    values: dict[str, Any] = {name: float(arrays[name][0]) for name in _NUMBERS if name in arrays}
    values["followed"] = followed_in(arrays)
    if "level_yields" in arrays:
        collected = (arrays[name] for name in ("level_yields", "level_waves", "dyson_orbitals"))
        values["by_level"] = ByLevel(*collected, *arrays["level_phases"])
    return Ion(parts, dropped=arrays["dropped"], volkov_phase=volkov_phase, **values)
