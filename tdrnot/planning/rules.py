"""From the target and the light to a value for each key. docs/accuracy.md explains the rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.needs import Choice, Choices, Needs, rounded
from ..model.room import Room
from ..model.system import DEFAULT_RADIUS
from ..observables.absorber import flight_time
from .box import absorber_for
from .light import Light
from .target import Target

#: The relative error that each level aims at.
AIMS = {"draft": 0.1, "normal": 0.03, "high": 0.01}
#: A classical electron that returns to the ion stays within two quiver radii. This has 5% more.
_FURTHEST_RETURN = 2.1
#: A probe's part is stepped at a norm of one. This share of it must be resolved, as its lines are.
_OF_A_PROBE = 0.01


@dataclass(frozen=True)
class Margins:
    """Factors on the estimates. A pilot run raises those that it shows to be too tight."""

    angular_momentum: float = 1.0
    momentum: float = 1.0
    reach: float = 1.0
    absorber: float = 1.0
    wait: float = 1.0
    energy: float = 1.0


@dataclass(frozen=True)
class Case:
    """All that the choices follow from."""

    room: Room
    accuracy: str
    spin: str
    quantities: frozenset[str]
    #: The keys that the job gives, in atomic units, and the distance to the wall if they fix it.
    given: Mapping[str, Any]
    edge: float | None
    #: The values of [system].
    model: Mapping[str, Any]
    target: Target
    light: Light
    #: When the last pulse is over.
    pulses_end: float
    freed: float
    #: Whether some of the light is a probe, and whether all of it is.
    has_probe: bool = False
    only_probes: bool = False
    margins: Margins = Margins()
    #: When the probe is over, and for how long after that a scan needs its dipole.
    probe_end: float = -math.inf
    ringing: float = 0.0

    def by_level(self, *values: float) -> float:
        return values[list(AIMS).index(self.accuracy)]

    @property
    def spectra(self) -> bool:
        return "photoelectrons" in self.quantities

    @property
    def harmonics(self) -> bool:
        return "acceleration" in self.quantities

    @property
    def both_electrons(self) -> bool:
        return "double_ionization" in self.quantities

    @property
    def yields(self) -> bool:
        return self.spectra or self.both_electrons or "ionization" in self.quantities

    @property
    def radius(self) -> float:
        """Beyond which an electron counts as freed."""
        excites = self.light.low_frequency and self.target.charge > 0.5
        extent = self.target.far_extent if excites else self.target.extent
        own = max(DEFAULT_RADIUS, 2.0 * math.ceil(extent / 2))
        return float(self.given.get("observe.radius", own))


def _absorber_start(case: Case) -> Choice:
    target, light, quiver = case.target, case.light, case.light.quiver.radius
    nearest = 1.15 * max(case.radius, target.extent) + 2
    options = [(nearest, "it lies beyond the initial state and the ionisation radius")]
    if light.low_frequency and quiver > 5:
        exit_point = min(target.binding / light.peak_field, 2 * quiver, 40)
        options.append((exit_point + case.by_level(4, 8, 12), "beyond the tunnel's exit"))
    if light.low_frequency and target.charge > 0.5:
        rydberg = case.by_level(1.7, 2.6, 3.8) * case.radius / math.sqrt(target.charge)
        options.append((rydberg, "low Rydberg states must not reach the absorber"))
    if case.has_probe:
        excited = case.by_level(24, 32, 44) / math.sqrt(max(target.charge, 1))
        options.append((excited, "excited states must not reach the absorber"))
    ion_is_driven = light.peak_field > target.ion_binding**2 / (10 * (target.charge + 1))
    margin = case.room.planning.room_for_returns(
        case.harmonics, case.both_electrons or ion_is_driven
    )
    if margin is not None:
        turns = case.by_level(1.2, 1.6, 2.2) * margin
        options.append(
            (turns * quiver + 6, "electrons that return to the ion must not reach the absorber")
        )
    if case.spectra:
        clearance = case.by_level(14, 20, 26)
        beyond_return = _FURTHEST_RETURN * quiver + clearance
        options.append((beyond_return, "electrons are collected once they cannot return"))
    distance, reason = max(options)
    return Choice(float(math.ceil(distance * case.margins.reach)), reason)


def _box(case: Case) -> tuple[Choices, float, float]:
    """The absorber's keys, where it starts, and the distance to the wall."""
    if case.target.is_confined and "absorber.start" not in case.given:
        edge = (1.4 * case.target.extent + 2 * case.light.quiver.radius) * case.margins.reach
        return {}, edge, edge
    choices = {"absorber.start": _absorber_start(case)}
    start = case.given.get("absorber.start", choices["absorber.start"].value)
    if case.edge is not None and "absorber.start" not in case.given and start > 0.75 * case.edge:
        start = round(0.75 * case.edge, 1)
        choices["absorber.start"] = Choice(start, "as far out as the given box allows")
    # At the absorber, an electron also has the ion's pull and its quiver motion.
    energies = case.light.energies + case.target.charge / max(start, 1)
    energies = energies + case.light.quiver.momentum**2 / 8
    if case.has_probe and not case.spectra:  # Above each threshold, there are slow ones too.
        energies = np.r_[energies, 0.05 + case.target.charge / max(start, 1)]
    if case.spectra:
        reflected = case.by_level(0.025, 0.007, 0.002)
        crossed = case.by_level(0.012, 0.006, 0.002)
    elif case.yields and not case.harmonics:
        reflected = case.by_level(0.08, 0.05, 0.03)
        crossed = case.by_level(0.2, 0.15, 0.1)
    else:
        reflected = case.by_level(0.02, 0.007, 0.003)
        crossed = case.by_level(0.05, 0.03, 0.02)
    fixed = None if case.edge is None else max(case.edge - start, 1e-3)
    tighter = case.margins.absorber
    slab = absorber_for(energies, reflected / tighter, crossed / tighter, fixed)
    low, high = 27.2114 * case.light.energies[[0, -1]]
    reason = f"for electrons of {low:.2g} to {high:.3g} eV"
    return choices | {"absorber.strength": Choice(slab.strength, reason)}, start, start + slab.width


def _wait(case: Case, start: float, edge: float) -> Choice:
    """How long the run goes on after the pulses."""
    target, light = case.target, case.light
    if case.yields:
        slowest = float(np.quantile(light.energies, case.by_level(0.05, 0.02, 0.0)))
        if light.highest_frequency > target.binding + target.ion_excitation:
            slowest = min(slowest, 0.01)  # Shake-up leaves little energy.
        distance = start + 0.7 * (edge - start) if case.spectra else case.radius + 4
        flight = flight_time(distance, target.charge / distance, slowest)
        wait = case.by_level(1.1, 1.4, 2.0) * min(flight, 1500) + 8 / math.sqrt(target.binding)
        return Choice(wait * case.margins.wait, "slow electrons need this long to leave")
    if case.harmonics:
        return Choice(0.0, "the harmonics end with the pulses")
    ringing = case.by_level(150, 400, 900)
    if case.has_probe:
        ringing = case.by_level(300, 700, 1400)
    return Choice(ringing / target.line_spacing, "the dipole rings on, and its spectrum needs that")


def _highest_energy(case: Case) -> float:
    own = 1.15 * case.light.highest_energy * case.margins.energy + 0.05
    return float(case.given.get("observe.max_energy", float(f"{own:.2g}")))


def _recording(case: Case, start: float, edge: float) -> Choices:
    wait, reason = _wait(case, start, edge)
    end = case.pulses_end if not wait else float(math.ceil(case.pulses_end + wait))
    choices = {"times.end": Choice(end, reason)}
    if case.probe_end + case.ringing > end:
        later = float(math.ceil(case.probe_end + case.ringing))
        choices["times.end"] = Choice(
            later, "as long after the probe as at every point of the scan"
        )
    if case.yields:
        choices["observe.radius"] = Choice(case.radius, "the initial state lies inside this radius")
    if case.yields and not (case.harmonics or case.light.kicks or case.has_probe):
        frequency = case.light.low_frequency or case.light.highest_frequency
        step = max(s for s in (1.0, 2.0, 4.0) if s == 1 or s * frequency < 0.3)
        choices["times.step"] = Choice(step, "yields do not depend on it")
    if case.spectra:
        highest = _highest_energy(case)
        points = highest * (case.light.duration + 40) * case.by_level(0.7, 1, 1.5)
        choices["observe.max_energy"] = Choice(highest, "few electrons are faster")
        choices["observe.energy_points"] = Choice(
            int(np.clip(100 * math.ceil(points / 100), 200, 5000)),
            "several to the narrowest peak that these pulses can make",
        )
    return choices


def _momentum(case: Case) -> float:
    light, quiver = case.light, case.light.quiver.momentum
    typical = math.sqrt(2 * light.energies[-1])
    if light.one_photon_share > 1e-3:
        typical = max(typical, math.sqrt(2 * (light.highest_frequency - case.target.binding)))
    if case.freed > 0.05 and light.one_photon_share > 0.5:  # Some then take a second photon.
        typical = max(typical, 0.8 * math.sqrt(typical**2 + 2 * light.highest_frequency))
    momentum = max(typical, 0.75 * quiver)
    if case.spectra:
        momentum = max(1.1 * typical + 0.6 * quiver, 0.8 * math.sqrt(2 * light.highest_energy))
    if case.harmonics or case.both_electrons:
        returning = math.sqrt(1.6 * quiver**2 + 2 * (case.target.charge + 1) / 8)
        momentum = max(momentum, 1.1 * returning, 1.6 * quiver)
    return momentum * case.margins.momentum


def _angular_momentum(case: Case, start: float) -> float:
    light, (_, momentum, quiver, _, roundness) = case.light, case.light.quiver
    photons = 1 + 4 * min(momentum, 0.5)
    if light.low_frequency:
        photons += min(case.target.binding / light.low_frequency, 7)
    driven = 0.3 * momentum * min(1.5 * quiver, start)
    if case.spectra:
        driven = case.by_level(0.4, 0.5, 0.6) * momentum * start
    if case.harmonics:
        driven = max(driven, case.by_level(1.0, 1.1, 1.4) * momentum * quiver)
    if light.low_frequency:  # Each photon of circular light adds its spin.
        gained = case.target.binding + case.by_level(0.55, 0.65, 0.75) * light.quiver.peak**2
        if case.spectra:  # The quiver motion adds to that for a while. This factor is measured.
            gained += case.by_level(2.7, 2.9, 3.2) * light.quiver.peak**2
        driven = max(driven, roundness * gained / light.low_frequency - 4)
    return (photons + driven) * case.margins.angular_momentum


def _sensitivity(case: Case) -> float:
    """A yield that takes many photons depends steeply on the binding, as do narrow peaks."""
    # An ion's correlation is a smaller share, but as large an energy, as that of helium.
    least = 0.006 if case.spin == "singlet" else 0.0012
    by_energy = max(least / max(case.target.correlation, 1e-9), 1)
    if case.light.one_photon_share < 0.5:
        return 4 * by_energy
    threshold = case.target.binding + 0.75 * case.target.ion_excitation
    if case.light.highest_frequency > threshold:  # Doubly excited states are near.
        return 4.0
    if case.spectra:
        return by_energy * float(np.clip(case.light.duration / 14, 1.5, 4))
    return 1.5


def _share_to_resolve(case: Case) -> float:
    """The smallest part of the state that the time steps must get right."""
    freed = float(np.clip(case.freed, 1e-13, 0.1))
    if not case.has_probe:
        return freed
    if case.only_probes or not case.yields:
        return _OF_A_PROBE
    return float(np.clip(freed, 1e-4, _OF_A_PROBE))


def choose(case: Case) -> Choices:
    """Every key that the job leaves out."""
    choices, start, edge = _box(case)
    choices |= _recording(case, start, edge)
    aim, freed = AIMS[case.accuracy], _share_to_resolve(case)
    # The error of each step adds up while a photon's fast phase turns.
    share = 0.015 if case.light.one_photon_share > 0.5 else 0.06
    faintest = freed * (1e-2 if case.harmonics or case.both_electrons else 1.0)
    tolerance = float(
        np.clip(share * aim * math.sqrt(faintest), 1e-10, case.by_level(1e-3, 3e-4, 1e-4))
    )
    reason = f"in proportion to the amplitude that is freed, about {math.sqrt(freed):.1g}"
    choices["solver.tolerance"] = Choice(rounded(tolerance), reason)
    needs = Needs(
        level=list(AIMS).index(case.accuracy),
        aim=aim,
        spin=case.spin,
        given=case.given,
        model=case.model,
        edge=edge,
        momentum=_momentum(case),
        core_momentum=case.target.momentum * case.margins.momentum,
        detected_momentum=math.sqrt(2 * _highest_energy(case)) if case.spectra else 0.0,
        angular_momentum=_angular_momentum(case, start),
        freed=case.freed,
        faintest=faintest,
        correlation=case.target.correlation,
        least_pairs=case.target.pairs,
        sensitivity=_sensitivity(case),
        harmonics=case.harmonics,
        both_electrons=case.both_electrons,
        has_probe=case.has_probe,
        only_probes=case.only_probes,
        circling=case.light.quiver.roundness * case.light.quiver.peak,
    )
    choices |= case.room.planning.choose(needs)
    return {key: choice for key, choice in choices.items() if key not in case.given}
