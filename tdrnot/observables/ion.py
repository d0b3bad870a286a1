"""Follow the ion that is left when the absorber takes an electron; see `derivations.outflow`.

Its density matrix is kept as a few functions, ρ = Σ_j |X_j⟩⟨X_j|, that move under h. At each stop
of the run, the source adds functions with the weight of the trapezoid rule, and the weakest
combinations are dropped. A photoelectron's amplitude is a combination of the same functions, with
coefficients that their motion leaves alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model.geometry import Block
from ..model.orbital_state import OrbitalState
from ..model.outflow import Level
from ..model.state import State
from ..model.system import System
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from ..support.checks import Complexes, Reals
from .volkov import Flight

#: The source is smooth, as the ion's own motion is not part of it, so this spacing is enough.
_LONGEST_PIECE = 1.0
#: A combination is dropped below this share of ρ's trace, and a source below this rate.
_SHARE, _NO_SOURCE = 1e-9, 1e-20
#: The functions of a block: as many as it has orbitals, within these. An exact state has the most.
_FEWEST, _MOST = 4, 24
#: The error of a step, absolute and relative to the ion at most. It is nearly all in the phases
#: of a fast second electron, which no result reads.
_TOLERANCE, _LOOSEST = 3e-5, 2e-3


@dataclass(frozen=True)
class Part:
    """Functions of one block. ``waves`` has their coefficients for each direction and energy."""

    rows: Complexes
    waves: Complexes

    def joined(self, other: "Part", weight: float) -> "Part":
        root = np.sqrt(weight)
        return Part(
            np.vstack([self.rows, root * other.rows]), np.vstack([self.waves, root * other.waves])
        )


@dataclass(frozen=True)
class Snapshot:
    """All that a run needs to go on with its ion."""

    parts: dict[int, Part] = field(default_factory=dict)
    #: The weight that the present source has earned, and that ``parts`` lack.
    owed: float = 0.0
    absorbed: float = 0.0
    #: The probabilities at the points of what was dropped, and that of a second absorption.
    dropped: Any = 0.0
    lost: float = 0.0
    #: `Flight`'s integrals.
    flown: Any = 0.0

    def arrays(self) -> dict[str, Any]:
        found = {
            name: np.atleast_1d(value) for name, value in vars(self).items() if name != "parts"
        }
        for number, part in self.parts.items():
            found |= {f"rows_{number}": part.rows, f"waves_{number}": part.waves}
        return found

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Snapshot":
        numbers = sorted(int(name[5:]) for name in arrays if name.startswith("rows_"))
        parts = {k: Part(arrays[f"rows_{k}"], arrays[f"waves_{k}"]) for k in numbers}
        owed, absorbed, lost = (float(arrays[name][0]) for name in ("owed", "absorbed", "lost"))
        return cls(parts, owed, absorbed, arrays["dropped"], lost, arrays["flown"])


class Ion:
    """The ion of one run. Observables say what they need of it before it starts."""

    def __init__(self, system: System, field: Field | None) -> None:
        self.system, self.field, self.geometry = system, field, system.geometry
        self.engine = self.geometry.ion_engine(system)
        self.level_count, self.now = 1, Snapshot()
        self.flight: Flight | None = None
        self.absorbing = bool(system.absorption.any())
        self._blocks = self.geometry.blocks([0] * len(self.geometry.sectors))
        self._sources: dict[int, Part] = {}
        self._rate, self._missed = 0.0, 0.0
        self._kernel: Any = None
        self._room = 0

    @cached_property
    def levels(self) -> list[Level]:
        return self.engine.levels(self.level_count)

    @property
    def longest_piece(self) -> float:
        if not self.absorbing:
            return np.inf
        # A photoelectron's phase must not turn once from stop to stop.
        return min(_LONGEST_PIECE, 4 / self.flight.detector.energies[-1] if self.flight else np.inf)

    def start(self, state: State, t: float, carried: Mapping[str, Any] | None) -> None:
        self.now = Snapshot.from_arrays(carried) if carried else Snapshot()
        if self.flight:
            self.now = replace(self.now, flown=self.flight.start(carried and carried["flown"]))
            if any(part.waves.shape[1] != self.flight.size for part in self.now.parts.values()):
                raise ValueError("resume collected other photoelectrons: use the same `observe`")
        elif any(part.waves.size for part in self.now.parts.values()):
            parts = {k: Part(p.rows, p.waves[:, :0]) for k, p in self.now.parts.items()}
            self.now = replace(self.now, parts=parts)
        if self.absorbing:
            self._find_sources(state, t)

    def _outer_functions(self, state: State, block: Block, root: Reals) -> Complexes:
        """Orthonormal functions that span the electron being absorbed."""
        where = np.flatnonzero(root)
        if isinstance(state, OrbitalState):
            outer = state.part(block)[0][:, where] * root[where]
        else:
            outer = np.random.default_rng(0).standard_normal((_MOST, len(where))) + 0j
            strip = state.rows(block)[:, where] * root[where]
            for _ in range(2):  # Subspace iteration.
                outer = np.linalg.qr(strip @ outer.conj().T)[0].conj().T @ strip
        found = np.zeros((min(outer.shape), len(root)), complex)
        found[:, where] = np.linalg.qr(outer.T)[0].T
        return found

    def _find_sources(self, state: State, t: float) -> None:
        """Functions F with source · ΨΓΨ† = Σ|F⟩⟨F|, and the photoelectron that goes with each."""
        factor, absorption = self.engine.module.SOURCE, self.system.absorption
        self._rate, self._sources = factor * float(state.weights @ absorption), {}
        self._missed = self._rate
        if self._rate <= _NO_SOURCE:
            return
        bras = self.flight and self.flight.bras(t, self.now.flown)
        for block in state.blocks:
            root = self.geometry.spread(np.sqrt(absorption), block)
            outer = self._outer_functions(state, block, root) * root
            rows = np.sqrt(factor) * state.contracted(block, outer)
            waves = np.empty((len(rows), 0), complex)
            if bras:
                waves = bras(self.engine.module.FLUX / np.sqrt(factor) * outer, block)
            self._sources[block.number] = Part(rows, waves)
            self._missed -= np.vdot(rows, rows).real

    def _with_sources(self, weight: float) -> dict[int, Part]:
        parts = dict(self.now.parts)
        for number, source in self._sources.items():
            empty = Part(source.rows[:0], source.waves[:0])
            parts[number] = parts.get(number, empty).joined(source, weight)
        return dict(sorted(parts.items()))

    def present(self) -> Iterator[tuple[Block, Part]]:
        """ρ at the run's present time."""
        return ((self._blocks[k], part) for k, part in self._with_sources(self.now.owed).items())

    def _weights(self, rows: Complexes) -> Reals:
        return self.geometry.gather((rows.real**2 + rows.imag**2).sum(axis=0))

    def freed(self, outside: Reals) -> float:
        """The probability that the ion has lost its electron too."""
        weights = sum(self._weights(part.rows) for _, part in self.present()) + self.now.dropped
        return float(
            (weights * outside).sum() + self.now.lost + self.now.owed * max(self._missed, 0)
        )

    def _compressed(self, parts: dict[int, Part], state: State) -> tuple[dict[int, Part], Reals]:
        """The strongest combinations, and the probabilities at the points of the others."""
        found = {k: np.linalg.eigh(part.rows @ part.rows.conj().T) for k, part in parts.items()}
        least = _SHARE * sum(sizes.sum() for sizes, _ in found.values())
        kept, dropped = {}, np.zeros(len(self.geometry.coordinate))
        for number, (sizes, turns) in found.items():
            most = state.counts[number] if isinstance(state, OrbitalState) else _MOST
            most = min(max(most, 1 if number else _FEWEST), _MOST)
            first = len(sizes) - min(int((sizes > least).sum()), most)
            rows = turns.conj().T @ parts[number].rows
            dropped += self._weights(rows[:first])
            if first < len(sizes):
                kept[number] = Part(rows[first:], turns[:, first:].T @ parts[number].waves)
        return kept, dropped

    def _moved(
        self, parts: dict[int, Part], kick: float, start: float, end: float
    ) -> tuple[dict[int, Part], float]:
        """The functions at ``end``, and what the absorber took of them on the way."""
        numbers = [number for number, part in parts.items() for _ in part.rows]
        blocks = self.geometry.blocks([numbers.count(k) for k in range(numbers[-1] + 1)])
        rows = np.zeros((len(numbers), self.geometry.size), complex)
        for number, part in parts.items():
            block = blocks[number]
            rows[block.rows, block.columns] = (
                self.geometry.boost(part.rows, block, kick) if kick else part.rows
            )
        if len(rows) > self._room:
            self._room = len(rows) + _FEWEST
            self._kernel = self.engine.kernel(self._room)
        shift, scale = (
            self.levels[0].energy - energy_offset(self.field, (start + end) / 2),
            np.linalg.norm(rows),
        )
        self._kernel.load(rows * (1 / scale), numbers, shift)
        tolerance = min(_TOLERANCE / float(scale), _LOOSEST)
        step_kernel(self._kernel, self.field, start, end, tolerance, self.engine.stiff)
        moved = self._kernel.store() * (scale * np.exp(-1j * shift * (end - start)))
        # From the rates, since the change of the norm would be mostly the integrator's error.
        lost = (end - start) * (self._weights(rows) + self._weights(moved)) @ self.system.absorption
        return {
            k: Part(moved[blocks[k].rows, blocks[k].columns], p.waves) for k, p in parts.items()
        }, float(lost)

    def advance(
        self, before: State, after: State, kick: float, start: float, end: float, noise: float
    ) -> None:
        """Follow the run to its next stop.

        ``kick`` is the boost that the pair got at ``start``, and ``noise`` the error of its steps.
        """
        if not self.absorbing:
            return
        now, half, rate = self.now, (end - start) / 2, self._rate
        parts, dropped = self._compressed(self._with_sources(now.owed + half), before)
        parts, lost = self._moved(parts, kick, start, end) if parts else (parts, 0.0)
        # What an exact state's few functions miss has both electrons far out.
        lost += (now.owed + half) * max(self._missed, 0)
        flown = self.flight.advanced(now.flown, start, end) if self.flight else 0.0
        self.now = Snapshot(
            parts, half, now.absorbed, now.dropped + dropped, now.lost + lost, flown
        )
        self._find_sources(after, end)
        # The norm says best how much went, unless so little did that its own error shows.
        taken = half * (rate + self._rate)
        taken = before.norm - after.norm if taken > 100 * noise * before.norm else taken
        self.now = replace(self.now, absorbed=now.absorbed + taken)

    def overlaps(self, rows: Complexes, block: Block, drift: float) -> Complexes:
        """⟨level|row⟩ as [row, level], with the rows in the gauge of ``drift``."""
        return np.asarray(rows @ self.level_rows(block, drift).conj().T)

    def level_rows(self, block: Block, drift: float) -> Complexes:
        rows = np.array(
            [level.row[block.columns] * (block.number < level.blocks) for level in self.levels]
        )
        return self.geometry.boost(rows, block, -drift) if drift else rows
