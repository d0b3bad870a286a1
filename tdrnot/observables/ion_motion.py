"""Move the ion from one stop of a run to the next.

The source adds functions with the weight of the trapezoid rule, the weakest combinations are
dropped, and the others move under h.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.interface import IonKernel
from ..model.basis import Block
from ..model.electrons import ElectronState
from ..model.outer_electron import outer_function
from ..model.outflow import Level
from ..model.representations import OrbitalState
from ..model.rows import gram, overlaps, padded, point_products, times_at_points, trimmed
from ..model.state import two_electrons
from ..model.system import DEFAULT_RADIUS, System
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from ..support.checks import Complexes, Reals
from .ion import Ion, Part, Parts, Source, from_arrays, weights_of
from .ion_source import OUTER_FUNCTIONS, absorbed
from .outflow import Outflow, Step
from .surroundings import Followed, OuterElectron
from .volkov import VolkovPhase

#: A combination is dropped below this share of ρ's trace, and a source below this rate.
_SHARE, _NO_SOURCE = 1e-9, 1e-20
#: Each block may drop this share of all the ions that are made, ...
_DROPPED = 1e-3
#: ... counting those whose electron is on its way as if it arrived within this time.
_FLIGHT_TIME = 50.0
#: The most functions of a block.
_MOST = 48
#: The error of a step, absolute and relative to the ion at most. It is nearly all in the phases
#: of a fast second electron, which no result reads.
_TOLERANCE, _LOOSEST = 3e-5, 2e-3
#: A level's values below this are left out of a boost, whose cost may grow with the level's size.
_FAINT_TAIL = 1e-5


class LevelRows(NamedTuple):
    """The functions that the ion's levels have in one block, and the level of each."""

    rows: Complexes
    levels: NDArray[np.intp]


def _fewest(state: ElectronState, number: int) -> int:
    """The functions that a block keeps however little they hold, for the sake of small yields."""
    if not isinstance(state, OrbitalState):
        return OUTER_FUNCTIONS
    orbitals = state.counts[number] if number < len(state.counts) else 0
    return min(max(orbitals, 1 if number else 4), OUTER_FUNCTIONS)


class IonMotion(Outflow):
    """The ion of two electrons, which goes on in the field."""

    def __init__(self, system: System, field: Field | None, is_first_order: bool = False) -> None:
        super().__init__(system, field, is_first_order)
        self.outer = OuterElectron(system, [0], self._outer_function, 1)
        self._kernel: IonKernel | None = None
        self._kernel_rows = 0
        #: By the block's number: the last drift that was asked for, and the levels in its gauge.
        self._level_rows: dict[int, tuple[complex, LevelRows]] = {}

    @cached_property
    def levels(self) -> list[Level]:
        return self.engine.levels(self.level_count)

    @property
    def level_energies(self) -> dict[str, float]:
        return {level.label: level.energy for level in self.levels}

    def by_block(self, ion: Ion) -> Iterator[tuple[Block, Part]]:
        """All of ρ."""
        return ((self._blocks[number], part) for number, part in ion.present.items())

    def level_rows(self, block: Block, drift: complex) -> LevelRows:
        """In the gauge of ``drift``."""
        known = self._level_rows.get(block.number)
        if known is None or known[0] != drift:
            known = self._level_rows[block.number] = drift, self._levels_in(block, drift)
        return known[1]

    def _levels_in(self, block: Block, drift: complex) -> LevelRows:
        length = block.columns.stop - block.columns.start
        own = [np.reshape(level.rows.get(block.number, ()), (-1, length)) for level in self.levels]
        rows = np.concatenate(own).astype(complex)
        if drift and len(rows):
            rows[np.abs(rows) < _FAINT_TAIL] = 0
            rows = self.geometry.boost(rows, block, -drift)
            rows[np.abs(rows) < _FAINT_TAIL**2] = 0
        rows = trimmed(rows, self.geometry.shape[-1])
        return LevelRows(rows, np.repeat(np.arange(len(own)), list(map(len, own))))

    def level_yields(self, ion: Ion, drift: complex) -> Reals:
        yields = np.zeros(len(self.levels))
        for block, part in self.by_block(ion):
            rows, levels = self.level_rows(block, drift)
            np.add.at(yields, levels, (np.abs(overlaps(rows, part.rows)) ** 2).sum(axis=1))
        return yields

    def levels_on_grid(self, outside: Reals, state: ElectronState) -> Reals:
        yields = np.zeros(len(self.levels))
        for block in state.blocks:
            members, levels = self.level_rows(block, state.frame.drift)
            if len(levels):
                freed = two_electrons(state).short_contracted(block, members)
                np.add.at(yields, levels, 2 * point_products(freed, freed, len(outside)) @ outside)
        return yields

    def spectra(self, ion: Ion, final: ElectronState, outside: Reals) -> Reals:
        """The total counts an ion whose electron is not outside."""
        assert self.volkov_waves
        density = np.zeros((1 + len(self.levels), self.volkov_waves.size))
        for block, part in self.by_block(ion):
            within = overlaps(part.rows, times_at_points(part.rows, 1 - outside))
            density[0] += ((within @ part.waves) * part.waves.conj()).real.sum(axis=0)
            members, owners = self.level_rows(block, final.frame.drift)
            np.add.at(density, 1 + owners, np.abs(overlaps(members, part.rows) @ part.waves) ** 2)
        return density

    def _core(self, state: ElectronState) -> Complexes:
        """The lowest level, in the gauge of the state."""
        rows = self.level_rows(self._blocks[0], state.frame.drift).rows
        return np.asarray(padded(rows[:1], self.geometry.size)[0])

    def _outer_function(self, state: ElectronState) -> Complexes:
        return outer_function(two_electrons(state), self._core(state))[None]

    # Starting.

    def first(
        self, state: ElectronState, t: float, left: Mapping[str, Any] | None, boost: complex
    ) -> Ion:
        """The ion at a run's start. ``left`` is what an earlier run left with that state."""
        ion = from_arrays(left) if left else Ion()
        waves = self.volkov_waves.size if self.volkov_waves else 0
        parts = {
            number: Part(part.rows, np.zeros((len(part.rows), waves), complex))
            for number, part in self._boosted(ion.parts, boost).items()
        }
        volkov_phase = self.volkov_waves.start() if self.volkov_waves else None
        followed = self.surroundings.taken_over(ion.followed, boost) if self.surroundings else None
        return replace(
            ion,
            parts=parts,
            source=self._source(state, t, volkov_phase),
            inherited=ion.absorbed,
            volkov_phase=volkov_phase,
            followed=followed,
        )

    def resumed(self, state: ElectronState, t: float, carried: Mapping[str, Any]) -> Ion:
        ion = from_arrays(carried)
        if self.volkov_waves is None:
            parts = {k: Part(part.rows, part.waves[:, :0]) for k, part in ion.parts.items()}
            ion = replace(ion, parts=parts, volkov_phase=None)
        else:
            self._require_same_waves(ion, [part.waves for part in ion.parts.values()])
        return replace(ion, source=self._source(state, t, ion.volkov_phase))

    # Going on.

    def _source(self, state: ElectronState, t: float, volkov_phase: VolkovPhase | None) -> Source:
        """Functions F with source · ΨΓΨ† = Σ|F⟩⟨F|, and the photoelectron that goes with each."""
        absorption, state = self.system.absorption, two_electrons(state)
        if not absorption.any():
            return Source()
        factor, flux = self.engine.module.SOURCE, self.engine.module.FLUX
        rate = factor * float(state.weights @ absorption)
        if rate <= _NO_SOURCE * state.norm:
            return Source({}, rate, rate)
        project = (
            self.volkov_waves.bras(t, volkov_phase) if self.volkov_waves and volkov_phase else None
        )
        parts = {}
        for block in state.blocks:
            rows, electrons = absorbed(state, block, factor * absorption, project is not None)
            waves: Complexes = np.empty((len(rows), 0), complex)
            if project and electrons is not None:
                waves = project(flux / factor * electrons, block)
            parts[block.number] = Part(rows, waves)
        held = sum(np.vdot(part.rows, part.rows).real for part in parts.values())
        return Source(parts, rate, max(rate - held, 0.0))

    def _allowed_loss(self, ion: Ion, step: Step) -> float:
        """The probability that may be dropped in a unit of time. A new source is mostly noise."""
        outside = self.geometry.distance > DEFAULT_RADIUS
        on_their_way = step.before.total(outside)
        made = ion.source.rate + on_their_way / _FLIGHT_TIME
        return float(_DROPPED * made + step.noise**2 * step.before.norm / _FLIGHT_TIME)

    def _compressed(
        self, parts: Parts, allowed: float, state: ElectronState
    ) -> tuple[Parts, Reals]:
        """The strongest combinations, and the probabilities at the points of the others."""
        found = {k: np.linalg.eigh(gram(part.rows)) for k, part in parts.items()}
        trace = sum(sizes.sum() for sizes, _ in found.values())
        kept, dropped = {}, np.zeros(len(self.geometry.coordinate))
        for number, (sizes, turns) in found.items():
            needed = int((np.cumsum(sizes) > allowed).sum())
            count = min(max(needed, _fewest(state, number)), _MOST)
            first = len(sizes) - min(count, int((sizes > _SHARE * trace).sum()))
            rows = turns.conj().T @ parts[number].rows
            dropped += weights_of(rows[:first], self.geometry)
            if first < len(sizes):
                kept[number] = Part(rows[first:], turns[:, first:].T @ parts[number].waves)
        return kept, dropped

    def _boosted(self, parts: Parts, momentum: complex) -> Parts:
        if not momentum:
            return parts
        boosted = {}
        for number, part in parts.items():
            block = self._blocks[number]
            rows = padded(part.rows, block.columns.stop - block.columns.start)
            boosted[number] = Part(self.geometry.boost(rows, block, momentum), part.waves)
        return boosted

    def _moved(self, parts: Parts, start: float, end: float) -> tuple[Parts, float]:
        """The functions at ``end``, and what the absorber took of them on the way."""
        if not parts:
            return parts, 0.0
        numbers = [number for number, part in parts.items() for _ in part.rows]
        blocks = self.geometry.blocks([numbers.count(k) for k in range(numbers[-1] + 1)])
        ends = {k: blocks[k].columns.start + part.rows.shape[1] for k, part in parts.items()}
        rows: Complexes = np.zeros((len(numbers), max(ends.values())), complex)
        for number, part in parts.items():
            rows[blocks[number].rows, blocks[number].columns.start : ends[number]] = part.rows
        if self._kernel is None or len(rows) > self._kernel_rows:
            self._kernel_rows = len(rows) + 4
            self._kernel = self.engine.kernel(self._kernel_rows)
        shift = self.levels[0].energy - energy_offset(self.field, (start + end) / 2)
        weights = weights_of(rows, self.geometry)
        scale = float(np.sqrt(weights.sum()))
        rows *= 1 / scale
        self._kernel.load(rows, numbers, shift)
        # A probe's ions are few by definition, whatever its strength.
        tolerance = _LOOSEST if self.is_first_order else min(_TOLERANCE / scale, _LOOSEST)
        step_kernel(self._kernel, self.field, start, end, tolerance, self.engine.stiff)
        moved = self._kernel.store_short()
        moved *= scale * np.exp(-1j * shift * (end - start))
        # From the rates, since the change of the norm would be mostly the integrator's error.
        weights += weights_of(moved, self.geometry)
        lost = (end - start) * float(weights @ self.system.absorption)
        return {
            number: Part(moved[blocks[number].rows, blocks[number].columns], part.waves)
            for number, part in parts.items()
        }, lost

    def _ion_energy(self, ions: Complexes, core: Complexes, t: float) -> float:
        """That of the ion which goes with the outer electron, from what the absorber leaves.

        It has the Stark shift, and the error that a few orbitals give it.
        """
        function = (ions.conj() @ core @ ions)[None]
        size = np.vdot(function, function).real
        if not size:
            return self.levels[0].energy
        geometry, block = self.geometry, self._blocks[0]
        moved = geometry.kinetic(function, block) + self.system.in_potential(function, block)
        if self.field and self.field.gauge == "velocity":
            drift = self.field.drift_vector(t)
            moved += geometry.momentum_along(drift, function, block)
            moved += abs(drift) ** 2 / 2 * function
        elif self.field:
            force = self.field.vector(lambda part: part.strength(t))
            moved += geometry.position_along(force, function, block)
        return float(np.vdot(function, moved).real / size)

    def _followed_after(self, ion: Ion, step: Step, duration: float) -> Followed | None:
        if not self.surroundings:
            return None
        function = self.followed_with_source(ion, step.before, duration)
        kicked = self.surroundings.boosted(function, step.kick)
        energy = self.levels[0].energy
        if 0 in ion.source.parts and not step.kick:
            ions = padded(ion.source.parts[0].rows, self.geometry.size)
            energy = self._ion_energy(ions, self._core(step.before), step.start)
        noise = step.noise * np.sqrt(step.before.norm)
        return self.surroundings.moved(kicked, energy, (step.start, step.end), noise)

    def advanced(self, ion: Ion, step: Step) -> Ion:
        half = (step.end - step.start) / 2
        duration = ion.owed + half
        allowed = duration * self._allowed_loss(ion, step)
        parts, dropped = self._compressed(ion.with_source(duration), allowed, step.before)
        parts, lost = self._moved(self._boosted(parts, step.kick), step.start, step.end)
        volkov_phase = self._volkov_phase_after(ion, step)
        source = self._source(step.after, step.end, volkov_phase)
        return Ion(
            parts,
            source,
            owed=half,
            absorbed=ion.absorbed + step.absorbed(ion.source.rate, source.rate),
            inherited=ion.inherited,
            lost=ion.lost + lost + duration * ion.source.missed,
            dropped=ion.dropped + dropped,
            volkov_phase=volkov_phase,
            followed=self._followed_after(ion, step, duration),
        )
