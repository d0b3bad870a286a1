"""Collect what the absorber takes beside each level of an ion that is at rest.

The flux is that of `derivations.outflow`, with a level's Dyson orbital as the electron's function.
It serves one electron, for which it is exact, and more than two.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..model.dyson import IonLevels
from ..model.electrons import ElectronState
from ..model.rows import point_products, times_at_points
from ..model.system import System
from ..pulses.field import Field
from ..support.checks import Complexes, Reals
from ..support.notices import Code, Hazard, Hazards
from .ion import ByLevel, Ion, Source, from_arrays
from .outflow import Outflow, Step
from .surroundings import Followed, OuterElectron

#: The share of the absorbed electrons that the levels may lack, and the phase in radians that the
#: Stark shift may give to the ion.
_MOST_MISSED, _MOST_STARK_PHASE = 0.2, 0.5


class DysonMotion(Outflow):
    def __init__(
        self, system: System, field: Field | None, levels: IonLevels, is_first_order: bool = False
    ) -> None:
        super().__init__(system, field, is_first_order)
        self.levels, self.dyson_orbitals = levels, lru_cache(2)(levels.dyson_orbitals)
        self._owners = np.array([channel.level for channel in levels.channels])
        self._energies = np.array([channel.energy for channel in levels.channels])
        #: The ion's active electrons.
        self._others = system.active_electrons - 1

    @cached_property
    def outer(self) -> OuterElectron:  # type: ignore[override]
        blocks = [channel.block for channel in self.levels.channels if channel.level == 0]

        def functions(state: ElectronState) -> Complexes:
            return self.dyson_orbitals(state)[: len(blocks)]

        return OuterElectron(self.levels.outer_system(), blocks, functions, self._others)

    @property
    def longest_interval(self) -> float:
        """The norm of determinants falls by just what is absorbed, so yields need no stops."""
        if self._others and not (self.volkov_waves or self.surroundings):
            return np.inf
        return super().longest_interval

    # The ion's levels.

    def _by_level(self, of_channels: Reals) -> Reals:
        found = np.zeros((self._owners.max() + 1, *of_channels.shape[1:]))
        np.add.at(found, self._owners, of_channels)
        return found

    @property
    def level_energies(self) -> dict[str, float]:
        means = self._by_level(self._energies) / np.bincount(self._owners)
        return dict(zip(self.levels.labels, map(float, means), strict=False))

    def level_yields(self, ion: Ion, drift: complex) -> Reals:
        assert ion.by_level
        return ion.by_level.yields

    def levels_on_grid(self, outside: Reals, state: ElectronState) -> Reals:
        functions = self.dyson_orbitals(state)
        return self._by_level(point_products(functions, functions, len(outside)) @ outside)

    def spectra(self, ion: Ion, final: ElectronState, outside: Reals) -> Reals:
        assert ion.by_level
        by_level = self._by_level(np.abs(ion.by_level.waves) ** 2)
        return np.vstack([by_level.sum(axis=0), by_level[: len(self.levels.labels)]])

    def share(self, ion: Ion) -> float:
        assert ion.by_level
        return float(ion.by_level.yields.sum() / ion.absorbed) if ion.absorbed > 0 else 1.0

    def hazards(self, ion: Ion) -> Hazards:
        assert ion.by_level
        missed = (
            "{value:.0%} of the electrons left the ion in states that its levels do not hold, and "
            "are missing from the photoelectron spectrum. Use weaker light, or more orbitals."
        )
        shifted = (
            "the ion is taken to be at rest, but this light shifts its levels by a phase of up to "
            "{value:.1f} radians, which moves and blurs the photoelectrons' peaks. Use weaker "
            "light, or compare with one electron in a model potential."
        )
        return {
            Code.OTHER_LEVELS: Hazard(1 - self.share(ion), _MOST_MISSED, missed),
            Code.ION_AT_REST: Hazard(abs(ion.by_level.stark_phase), _MOST_STARK_PHASE, shifted),
        }

    # From stop to stop.

    def _with_sources(self, ion: Ion, state: ElectronState, t: float) -> Ion:
        """With the rates at which this state feeds the yields and the waves."""
        assert ion.by_level
        functions, absorption = self.dyson_orbitals(state), self.system.absorption
        wave_rates = np.zeros_like(ion.by_level.waves)
        if self.volkov_waves and ion.volkov_phase:
            project = self.volkov_waves.bras(t, ion.volkov_phase)
            absorbed = times_at_points(functions, absorption)
            blocks = np.array([channel.block for channel in self.levels.channels])
            for block in (self._blocks[number] for number in np.unique(blocks)):
                own = blocks == block.number
                wave_rates[own] = project(absorbed[own, block.columns], block)
            phases = self._energies * ion.volkov_phase.time - ion.by_level.gauge_phase
            wave_rates *= np.exp(1j * phases)[:, None]
        rates = 2 * self.levels_on_grid(absorption, state)
        # Only a ground state that was sought again can give the levels other phases.
        kept = functions if self._others else functions[:, :0]
        by_level = replace(ion.by_level, rates=rates, wave_rates=wave_rates, orbitals=kept)
        return replace(ion, source=Source(rate=state.loss_rate(self.system)), by_level=by_level)

    def _no_waves(self) -> Complexes:
        size = self.volkov_waves.size if self.volkov_waves else 0
        return np.zeros((len(self._owners), size), complex)

    def _with_own_phases(self, ion: Ion, state: ElectronState) -> Ion:
        """What an earlier run collected, with the phases that the levels have in this one."""
        assert ion.by_level
        if not self._others:
            return ion
        earlier, own = ion.by_level.orbitals, self.dyson_orbitals(state)
        turns = np.ones((len(earlier), 1), complex)
        for turn, before, now in zip(turns, earlier, own, strict=False):
            turn *= np.exp(1j * np.angle(np.vdot(before, now)))
        ion = replace(ion, by_level=replace(ion.by_level, waves=turns * ion.by_level.waves))
        if ion.followed:
            turned = turns[: len(ion.followed.function)] * ion.followed.function
            ion = replace(ion, followed=ion.followed._replace(function=turned))
        return ion

    def first(
        self, state: ElectronState, t: float, left: Mapping[str, Any] | None, boost: complex
    ) -> Ion:
        ion, yields = from_arrays(left) if left else Ion(), np.zeros(self._owners.max() + 1)
        if earlier := ion.by_level:
            shared = min(len(yields), len(earlier.yields))  # Other orbitals give other levels.
            yields[:shared] = earlier.yields[:shared]
            ion = self._with_own_phases(ion, state)
        ion = replace(
            ion,
            inherited=ion.absorbed,
            volkov_phase=self.volkov_waves.start() if self.volkov_waves else None,
            by_level=ByLevel(yields, self._no_waves()),
        )
        followed = self.surroundings.taken_over(ion.followed, boost) if self.surroundings else None
        ion = replace(ion, followed=followed)
        return self._with_sources(ion, state, t)

    def resumed(self, state: ElectronState, t: float, carried: Mapping[str, Any]) -> Ion:
        ion = self._with_own_phases(from_arrays(carried), state)
        assert ion.by_level
        if self.volkov_waves:
            self._require_same_waves(ion, [ion.by_level.waves])
        else:
            by_level = replace(ion.by_level, waves=self._no_waves())
            ion = replace(ion, volkov_phase=None, by_level=by_level)
        return self._with_sources(ion, state, t)

    def _followed_after(self, ion: Ion, step: Step, duration: float) -> Followed | None:
        if not self.surroundings:
            return None
        function = self.followed_with_source(ion, step.before, duration)
        kicked = self.surroundings.boosted(function, step.kick)
        noise = step.noise * np.sqrt(step.before.norm)
        return self.surroundings.moved(kicked, self._energies[0], (step.start, step.end), noise)

    def _ion_phases(self, step: Step) -> tuple[float, float]:
        """What the velocity gauge adds to the ion's phase, and roughly what its Stark shift would.

        The latter takes the ion to be as easily polarised as the whole state.
        """
        if not (self._others and self.volkov_waves and self.field):
            return 0.0, 0.0
        of_gauge = 0.0
        if self.field.gauge == "velocity":
            of_gauge = self._others / 2 * self.field.integrate(np.square, step.start, step.end)
        shift = self.field.strength(step.end) * step.after.dipole / 2
        return of_gauge, shift * (step.end - step.start)

    def advanced(self, ion: Ion, step: Step) -> Ion:
        before, half = ion.by_level, (step.end - step.start) / 2
        assert before
        followed = self._followed_after(ion, step, ion.owed + half)
        of_gauge, of_shift = self._ion_phases(step)
        turned = replace(
            before,
            gauge_phase=before.gauge_phase + of_gauge,
            stark_phase=before.stark_phase + of_shift,
        )
        reached = replace(ion, volkov_phase=self._volkov_phase_after(ion, step), by_level=turned)
        reached = self._with_sources(reached, step.after, step.end)
        after, rates = reached.by_level, (ion.source.rate, reached.source.rate)
        assert after
        taken = step.absorbed(*rates)
        if self._others:
            taken = step.before.norm - step.after.norm
        shares = (before.rates + after.rates) / (sum(rates) or 1.0)
        waves = before.waves + half * (before.wave_rates + after.wave_rates)
        by_level = replace(after, yields=before.yields + taken * shares, waves=waves)
        return replace(
            reached, owed=half, absorbed=ion.absorbed + taken, followed=followed, by_level=by_level
        )
