"""From the physical estimates to a first value for each key that a job leaves out."""

import math

import numpy as np

from ..model.needs import Choice, Choices, Needs, rounded
from ..observables.absorber import collecting_distance, flight_time
from ..observables.surroundings import MAX_RADIUS, parabolic_distance, rydberg_reach
from ..reading.units import scale
from . import rules
from .box import absorber_for
from .case import AIMS, Case

#: A probe's part is stepped at a norm of one. This share of it must be resolved, as its lines are.
_OF_A_PROBE = 0.01
#: Harmonics and double ionisation come from about this share of the freed electrons.
_RESCATTERED = 0.01
#: Below this yield, even the far tail of the initial state must stay out of the absorber. What it
#: loses there would grow with the time.
_FAINT = 1e-3
#: By level: the highest shell that stays clear of the absorber, if the light fills such states.
_SHELL = {"draft": 3.0, "normal": 4.0, "high": 5.0}
#: By level: how far beyond the quiver motion electrons are collected.
_CLEARANCE = {"draft": 14.0, "normal": 20.0, "high": 26.0}
#: By level: for how many radians of the target's lines the dipole rings on, and for a probe's.
_RINGING = {"draft": 150, "normal": 400, "high": 900}
_PROBE_RINGING = {"draft": 300, "normal": 700, "high": 1400}
#: The box holds the freed electrons for the sake of the entropy up to this size.
_LARGEST_HOLDING = 200.0
#: No electron is waited for longer than this.
_LONGEST_FLIGHT = 1500.0
#: With this quiver momentum along the minor axis, freed electrons drift too fast to end up bound.
_ESCAPING = 0.4
#: Below this quiver momentum, a larger box needs hardly any more l. It then costs little, unless a
#: spectrum must wait for the slow electrons to cross it.
_GENTLE = 0.2
#: Light fills excited states if they take this share of what it frees.
_FILLS = 0.3
#: The steps that a job for yields may take, and the longest that keeps a photoelectron's phase.
_STEPS, _LONGEST_FOR_SPECTRA = (1.0, 2.0, 4.0), 2.0
#: A curve in time looks smooth if the carrier turns by less than this from row to row.
_SMOOTH_PHASE = 0.3
#: The quantities of which only the last row matters.
_AT_THE_END = {"ionization", "photoelectrons", "excitation"}
#: The energy of the slowest electrons whose echo a response must be free of.
_SLOW = 0.05
#: Harmonics of any target but a pair need this much more room, for electrons that return late, and
#: this much more momentum. They are measured with argon, in its model potential and without.
_LATE_RETURNS, _RESCATTERED_MOMENTUM = 1.5, 1.25
#: Those of more than two electrons also need shorter steps.
_TOLERANCE_OF_MANY = 0.1
_EV = scale("eV", "energy")


def _radius(case: Case) -> float:
    return float(case.given.get("observe.radius", rules.counting_radius(case.target)))


def _fills_bound_states(case: Case) -> bool:
    light = case.light
    is_resonant = light.excited > _FILLS * light.freed
    return case.target.charge > 0.5 and (is_resonant or rules.is_multiphoton(case.target, light))


def _must_hold_rydberg_states(case: Case) -> bool:
    """An absorber that cuts through them may miscount much of what they hold."""
    is_cheap = case.light.quiver.momentum < _GENTLE and not case.spectra
    return is_cheap and case.light.rydberg_share > case.aim


def _takes_many_photons(case: Case) -> bool:
    return case.light.low_frequency is not None and case.light.one_photon_share < 0.5


def _is_dressed(case: Case) -> bool:
    """Whether one photon frees the electrons, and an infrared field then drives them."""
    return case.light.dressing_frequency is not None and case.light.one_photon_share > 0.5


def _takes_velocity_gauge(case: Case) -> bool:
    """There, a single electron needs no more l in a large box than in a small one.

    Harmonics have a small box and fast electrons near the nucleus, which suits the length gauge.
    """
    is_free = case.target.is_single and not case.model["core"] and not case.harmonics
    gauge = case.given.get("solver.gauge", "velocity")
    return is_free and case.light.low_frequency is not None and gauge == "velocity"


def _absorber_start(case: Case) -> Choice:
    target, light = case.target, case.light
    extent = target.far_extent if light.freed < _FAINT and not case.has_probe else target.extent
    nearest = 1.15 * max(_radius(case), extent) + 2
    options = [(nearest, "it lies beyond the initial state and the ionisation radius")]
    takes_many = _takes_many_photons(case)
    if takes_many:
        options.append((min(rules.tunnel_exit(target, light), 40) + 8, "beyond the tunnel's exit"))
    if case.is_response:
        ringing = rules.shell_extent(target, _SHELL[case.accuracy] - 0.5)
        options.append((ringing, "beyond the states that ring after the probe"))
    elif _fills_bound_states(case):
        filled = rules.shell_extent(target, _SHELL[case.accuracy])
        if case.yields:  # Those that cannot come back within the pulse need only be followed.
            filled = min(filled, parabolic_distance(target.charge, light.duration / 3))
        options.append((filled, "beyond the states that the light fills"))
    ion_is_driven = light.peak_field > target.ion_binding**2 / (10 * (target.charge + 1))
    others_return = case.both_electrons or ion_is_driven
    if room := case.room.planning.room_for_returns(case.harmonics, others_return):
        if case.harmonics and not target.is_pair:
            room *= _LATE_RETURNS
        returning = room * rules.furthest_return(light) + 6
        options.append((returning, "electrons that return to the ion must not reach the absorber"))
    # If each of them passes the ion again, following one electron alone gets that wrong. And for a
    # single electron, a large box costs no more than following it would.
    needs_room = case.room.planning.room_for_returns(False, False) or _takes_velocity_gauge(case)
    if case.yields and takes_many and needs_room:
        options.append((_outer_radius(case).value, "electrons that end up bound get this far"))
    if case.yields and _must_hold_rydberg_states(case):
        options.append((_outer_radius(case).value, "beyond the Rydberg states that it fills"))
    if case.spectra:
        collected = rules.furthest_return(light) + _CLEARANCE[case.accuracy]
        options.append((collected, "electrons are collected once they cannot return"))
    if case.spectra and light.dressing_frequency and _is_dressed(case):
        momentum = math.sqrt(2 * np.median(light.energies))
        dressed = rules.dressing_distance(momentum, light.dressing_frequency, case.aim / 10)
        options.append((min(dressed, MAX_RADIUS), "so far out, the ion still changes their phase"))
    if "entropy" in case.quantities and light.freed > case.aim:
        flown = math.sqrt(2 * light.energies[-1]) * (light.duration + _settling(case)) + nearest
        options.append((min(flown, _LARGEST_HOLDING), "the entropy needs the freed electrons"))
    distance, reason = max(options)
    return Choice(float(math.ceil(distance)), reason)


def _outer_radius(case: Case) -> Choice:
    target, light = case.target, case.light
    if light.quiver.roundness * light.quiver.peak > _ESCAPING:
        return Choice(0.0, "in this light, no freed electron ends up bound")
    takes_many = light.low_frequency is not None and light.one_photon_share < 1 - case.aim / 10
    if target.charge < 0.5 or not (takes_many or light.rydberg_share > case.aim / 10):
        return Choice(0.0, "this light fills no Rydberg states")
    reach = rydberg_reach(target.charge, light.duration, light.quiver.radius)
    return Choice(reach, "an electron that ends up bound may get this far")


def _absorber_limits(case: Case, start: float, is_followed: bool) -> tuple[float, float]:
    """The amplitudes that may come back from the absorber, and that may reach the wall."""
    if case.spectra or case.harmonics or not case.yields:  # The echo puts ripples on a spectrum.
        reflected = case.aim / 5
        if case.light.one_photon_share > 0.5 and not case.has_probe:
            reflected = case.aim / 10
        return reflected, case.aim / 5 if case.spectra else math.sqrt(reflected) / 3
    reflected = case.aim
    if case.light.one_photon_share > 0.5:
        energy = float(np.median(case.light.energies))
        round_trip = 2 * flight_time(start, case.target.charge / start, energy)
        reflected = rules.allowed_echo(case.aim, case.light.duration, round_trip)
    # What reaches the wall crosses once more, but is lost to the electrons that are followed.
    return reflected, case.aim / 3 if is_followed else math.sqrt(reflected / 2)


def _box(case: Case) -> tuple[Choices, float, float]:
    """The absorber's keys, where it starts, and the distance to the wall."""
    if case.target.is_confined and "absorber.start" not in case.given:
        edge = 1.4 * case.target.extent + 2 * case.light.quiver.radius
        return {}, edge, edge
    choices = {"absorber.start": _absorber_start(case)}
    start = case.given.get("absorber.start", choices["absorber.start"].value)
    if case.edge is not None and "absorber.start" not in case.given and start > 0.75 * case.edge:
        start = round(0.75 * case.edge, 1)
        choices["absorber.start"] = Choice(start, "as far out as the given box allows")
    is_followed = False
    if case.yields and not case.target.is_confined:
        if "observe.radius" not in case.given:
            choices["observe.count"] = Choice("freed", "bound states are no ionisation")
        choices["observe.outer_radius"] = _outer_radius(case)
        is_followed = choices["observe.outer_radius"].value > 0
    # At the absorber, an electron also has the ion's pull and its quiver motion.
    pull = case.target.charge / max(start, 1)
    energies = case.light.energies + pull + case.light.quiver.momentum**2 / 8
    if case.is_response and case.target.is_pair:  # Above each threshold, there are slow ones too.
        energies = np.r_[energies, _SLOW + pull]
    elif case.is_response:  # Its cross section is largest where they are slow.
        energies = np.geomspace(_SLOW + pull, max(energies[-1], _SLOW + pull), len(energies))
    fixed = None if case.edge is None else max(case.edge - start, 1e-3)
    slab = absorber_for(energies, *_absorber_limits(case, max(start, 1), is_followed), fixed)
    low, high = case.light.energies[[0, -1]] / _EV
    reason = f"for electrons of {low:.2g} to {high:.3g} eV"
    return choices | {"absorber.strength": Choice(slab.strength, reason)}, start, start + slab.width


def _settling(case: Case) -> float:
    """Until the slowest electrons that matter are past the ionisation radius."""
    return min(rules.time_to_leave(case.target, _radius(case) + 4, _slowest(case)), _LONGEST_FLIGHT)


def _slowest(case: Case) -> float:
    target, light = case.target, case.light
    slowest = float(np.quantile(light.energies, case.aim / 2))
    if light.highest_frequency > target.binding + target.ion_excitation:
        return min(slowest, 0.01)  # Shake-up leaves little energy.
    return slowest


def _wait(case: Case, start: float, edge: float) -> Choice:
    """How long the run goes on after the pulses."""
    if case.spectra:
        flight = rules.time_to_leave(case.target, collecting_distance(start, edge), _slowest(case))
        return Choice(1.2 * min(flight, _LONGEST_FLIGHT), "slow electrons need this long to leave")
    if case.yields or "entropy" in case.quantities:
        return Choice(_settling(case), "slow electrons need this long to leave")
    if case.harmonics:
        return Choice(0.0, "the harmonics end with the pulses")
    ringing = (_PROBE_RINGING if case.has_probe else _RINGING)[case.accuracy]
    reason = "the dipole rings on, and its spectrum needs that"
    return Choice(ringing / case.target.line_spacing, reason)


def _highest_energy(case: Case) -> float:
    own = 1.15 * case.light.highest_energy + 0.05
    return float(case.given.get("observe.max_energy", float(f"{own:.2g}")))


def _longest_step(limit: float) -> float:
    return max((step for step in _STEPS if step <= limit), default=_STEPS[0])


def _steps_for_yields(case: Case) -> Choices:
    """Most of a run with few orbitals is spent at its stops, so it should make few."""
    light = case.light
    step = _longest_step(_SMOOTH_PHASE / (light.low_frequency or light.highest_frequency))
    ion_step = _longest_step(rules.outflow_step(light))
    if case.spectra:
        ion_step = min(ion_step, _LONGEST_FOR_SPECTRA)
    if case.both_electrons:  # It depends on when the ion was made.
        ion_step = _STEPS[0]
    if case.quantities <= _AT_THE_END:  # The dipole need only keep its main frequencies.
        highest = light.highest_frequency
        if light.low_frequency and light.one_photon_share < 0.5:
            highest = min(highest, 3 * light.low_frequency)
        step = max(step, _longest_step(min(ion_step, math.pi / highest)))
    step = case.given.get("times.step", step)
    return {
        "times.step": Choice(step, "yields do not depend on it"),
        "observe.ion_step": Choice(
            _longest_step(min(step, ion_step)), "the outflow changes slowly"
        ),
    }


def _recording(case: Case, start: float, edge: float) -> Choices:
    wait, reason = _wait(case, start, edge)
    end = case.pulses_end if not wait else float(math.ceil(case.pulses_end + wait))
    choices = {"times.end": Choice(end, reason)}
    if case.probe_end + case.ringing > end:
        later = float(math.ceil(case.probe_end + case.ringing))
        reason = "as long after the probe as at every point of the scan"
        choices["times.end"] = Choice(later, reason)
    if case.yields:
        choices["observe.radius"] = Choice(_radius(case), "the initial state lies within it")
    if case.yields and not (case.harmonics or case.light.kicks or case.has_probe):
        choices |= _steps_for_yields(case)
    if case.spectra:
        highest = _highest_energy(case)
        points = highest * (case.light.duration + 40)
        choices["observe.max_energy"] = Choice(highest, "few electrons are faster")
        choices["observe.energy_points"] = Choice(
            int(np.clip(100 * math.ceil(points / 100), 200, 5000)),
            "several to the narrowest peak that these pulses can make",
        )
    return choices


def _momentum(case: Case) -> float:
    light, returns = case.light, case.harmonics or case.both_electrons
    momentum = rules.highest_momentum(case.target, light, returns)
    if case.spectra:  # The field adds to their drift, and the spectrum's end must be there too.
        drifting = 1.1 * momentum + 0.6 * light.quiver.momentum
        return max(drifting, 0.8 * math.sqrt(2 * light.highest_energy))
    if case.harmonics and not case.target.is_pair:
        momentum *= _RESCATTERED_MOMENTUM
    return 1.3 * momentum if returns else momentum


def _angular_momentum(case: Case, start: float) -> float:
    """The photons' own, and the quiver momentum times the distance at which it matters."""
    light, quiver = case.light, case.light.quiver
    lever = 0.1 * min(1.5 * quiver.radius, start)
    if rules.is_multiphoton(case.target, light):  # Its Rydberg states are as wide as the box.
        lever = 0.25 * start
    if case.spectra:
        lever = 0.45 * start
    if _takes_velocity_gauge(case):
        lever = quiver.radius if case.spectra else 0.15 * quiver.radius
    if case.harmonics:
        lever = max(lever, quiver.radius)
    driven = lever * quiver.momentum
    if light.low_frequency:  # Each photon of circular light adds its spin.
        gained = case.target.binding + (3.4 if case.spectra else 0.6) * quiver.peak**2
        driven = max(driven, quiver.roundness * gained / light.low_frequency - 4)
    return rules.photons_absorbed(case.target, light) + driven


def _reaches_ion(case: Case) -> bool:
    """Whether one photon comes near to leaving the ion excited."""
    return case.light.highest_frequency > case.target.binding + 0.5 * case.target.ion_excitation


def _core_radius(case: Case) -> float | None:
    if case.target.is_excited or case.has_probe or case.both_electrons or _reaches_ion(case):
        return None
    return rules.counting_radius(case.target)


def _fills_other_states(case: Case) -> bool:
    """Whether the light puts much into states that the initial state's orbitals do not hold."""
    light, reaches_ion = case.light, _reaches_ion(case)
    is_resonant = light.excited > _FILLS * light.freed and light.low_frequency is not None
    return bool((reaches_ion and light.one_photon_share > 0.5) or is_resonant or light.freed > 0.05)


def _share_to_resolve(case: Case) -> float:
    """The smallest part of the state that the time steps must get right."""
    freed = float(np.clip(case.light.freed, 1e-13, 0.1))
    if not case.has_probe:
        return freed
    if case.only_probes or not case.yields:
        return _OF_A_PROBE
    return float(np.clip(freed, 1e-4, _OF_A_PROBE))


def choose(case: Case) -> Choices:
    """Every key that the job leaves out."""
    choices, start, edge = _box(case)
    choices |= _recording(case, start, edge)
    freed = _share_to_resolve(case)
    faintest = freed * (_RESCATTERED if case.harmonics or case.both_electrons else 1.0)
    tolerance = rules.step_tolerance(case.aim, faintest, case.light.one_photon_share > 0.5)
    if case.harmonics and not (case.target.is_pair or case.target.is_single):
        tolerance *= _TOLERANCE_OF_MANY
    reason = f"in proportion to the amplitude that is freed, about {math.sqrt(freed):.1g}"
    choices["solver.tolerance"] = Choice(rounded(tolerance), reason)
    needs = Needs(
        level=list(AIMS).index(case.accuracy),
        aim=case.aim,
        spin=case.spin,
        given={key: choice.value for key, choice in case.model_choices.items()} | dict(case.given),
        model=case.model,
        edge=edge,
        momentum=_momentum(case),
        core_momentum=case.target.momentum,
        detected_momentum=math.sqrt(2 * _highest_energy(case)) if case.spectra else 0.0,
        angular_momentum=_angular_momentum(case, start),
        faintest=faintest,
        is_excited=case.target.is_excited,
        fills_other_states=_fills_other_states(case),
        takes_many_photons=case.yields and _takes_many_photons(case),
        harmonics=case.harmonics,
        both_electrons=case.both_electrons,
        has_probe=case.has_probe,
        only_probes=case.only_probes,
        circling=case.light.quiver.roundness * case.light.quiver.peak,
        core_radius=_core_radius(case),
        is_single=case.target.is_single,
    )
    choices |= case.room.planning.choose(needs) | case.model_choices
    if case.model["core"]:  # It is at rest only in the default gauge.
        choices.pop("solver.gauge", None)
    if _takes_velocity_gauge(case):
        choices["solver.gauge"] = Choice("velocity", "a large box then needs few l")
    return {key: choice for key, choice in choices.items() if key not in case.given}
