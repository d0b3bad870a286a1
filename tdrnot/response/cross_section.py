"""The cross section over a wide range, from several probes.

One probe would not do: the strong lines below the threshold would take the orbitals of the weak
doubly excited ones. So the range is cut between the two, and each band gets a Gaussian of its own.

Its dipole and its field are both damped by Bohman's window, centred on the Gaussian's peak. That
window's transform is positive, and so is the Gaussian's. So the result is a mean of the true cross
section with positive weights: it cannot be negative, and the real part of α does not leak into it.

More than two electrons take no probe, so their Gaussian is an ordinary pulse, and a weak one.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..model.dipoles import transition
from ..model.electrons import ElectronState
from ..model.room import room_of
from ..model.run import Run
from ..model.spectrum import Spectrum
from ..model.state import State
from ..model.system import System
from ..observables import Context, Observable
from ..observables.directions import vector_of
from ..observables.resonances import Resonance, resonances
from ..pulses import Custom
from ..pulses.polarisation import checked_angle, direction
from ..solvers.base import Propagator
from ..support import checks as check
from ..support import notices
from ..support.checks import Complexes, Reals
from ..support.constants import FINE_STRUCTURE
from ..support.notices import Code, Hazard, Hazards

DEFAULT_TOLERANCE = 1e-5
#: A probe's spectrum has fallen to exp(-2.3² / 2) at the ends of its band.
_BAND_END = 2.3
#: It peaks so many of its widths after it begins, and ends as many later.
_WIDTHS = 5.5
#: The most that a band's ends may differ by, as a ratio, and the most energies of the result.
_RATIO, _MOST_POINTS = 2.6, 40_000
#: The width in time beyond which a narrow band only makes a run longer.
_LONGEST_WIDTH = 30.0
#: The peak field, and the factor on the tolerance if that is no probe.
_PEAK_FIELD, _OF_THE_STATE = 1e-4, 3e-3
#: Noise may take Im α below zero by this share of its band's peak, or by the second of |α|.
_NOISE, _NOISE_OF_ALL = 5e-3, 1e-4
#: At the zero of a Fano profile, the fit of its line may take it this many times as far.
_NOISE_OF_LINES = 10.0
#: How far the length form may be from the mixed one, in any of so many parts of a band.
_MISMATCH, _PARTS = 0.1, 4


@dataclass(frozen=True, kw_only=True)
class CrossSection(Spectrum):
    """σ in bohr². ``lines`` are the resonances in it, and ``runs`` those of its probes."""

    lines: list[Resonance]
    runs: list[Run]
    windowed: bool = False


def probing_angle(angle: float | str) -> float:
    """σ = σ∥ cos² + σ⊥ sin², so its mean over directions is its value where cos² is a third."""
    if isinstance(angle, str):
        check.choice("angle", angle, ("average",))
        return math.acos(3**-0.5)
    return checked_angle(angle)


def _gaussian(frequency: float, width: float, t: float) -> float:
    age = t - _WIDTHS * width
    return _PEAK_FIELD * math.exp(-0.5 * (age / width) ** 2) * math.cos(frequency * age)


def _edges(low: float, high: float, gap: float) -> list[float]:
    """``gap`` lies between the threshold and the first doubly excited state."""
    fixed = [low, gap, high] if low < gap < high else [low, high]
    edges = [low]
    for first, last in pairwise(fixed):
        count = math.ceil(math.log(last / first) / math.log(_RATIO))
        edges += np.geomspace(first, last, count + 1)[1:].tolist()
    return edges


def _probe_velocity(axis: complex, context: Context, state: State, t: float) -> float:
    """2 Re ⟨Ψ₀|P|Ψ₁⟩. If Ψ₀ is an exact eigenstate, it is the rate of the probe's dipole."""
    if context.first_order is None:
        return 0.0
    momentum = partial(state.geometry.momentum_along, axis)
    return 2 * transition(state, context.first_order, momentum).real


def _bohman(t: Reals, peak: float) -> Reals:
    way = np.abs(t - peak) / (t[-1] - peak)
    return np.asarray((1 - way) * np.cos(np.pi * way) + np.sin(np.pi * way) / np.pi)


def _transform(t: Reals, signal: Reals, energies: Reals) -> Complexes:
    """∫ signal exp(iωt) dt, as a plain sum."""
    step = t[1] - t[0]
    return (
        step * np.polyval(signal[::-1], np.exp(1j * energies * step)) * np.exp(1j * energies * t[0])
    )


def _untilted(t: Reals, field: Reals, window: Reals, energies: Reals) -> Reals:
    """Where to read the transforms, so that each mean is centred on its own energy.

    The weights are the window's transform times the field's, so they lean to the band's middle.
    """
    frequencies = 2 * np.pi * np.fft.rfftfreq(len(t), t[1] - t[0])
    rate = np.fft.irfft(1j * frequencies * np.fft.rfft(field), len(t))
    centres = 1j * _transform(t, rate * window, energies) / _transform(t, field * window, energies)
    return energies + (energies - centres.real)


def _line_response(
    line: Resonance, field: Reals, step: float, energies: Reals
) -> tuple[Reals, Complexes]:
    """The dipole of one line in this field, by the trapezoid rule, and the α of that same rule."""
    from scipy.signal import lfilter

    pole, size = line.energy - 0.5j * line.width, -1j * step * line.residue
    summed = lfilter([1], [1, -np.exp(-1j * pole * step)], field) - field / 2
    alpha = np.zeros(len(energies), complex)
    for own, frequency in ((size, pole), (size.conjugate(), -pole.conjugate())):
        turn = np.exp(1j * (energies - frequency) * step)
        alpha -= own * (1 / (1 - turn) - 0.5)  # A geometric series.
    return 2 * (size * summed).real, alpha


def _polarizabilities(
    run: Run, axis: complex, lines: list[Resonance], energies: Reals, peak: float
) -> tuple[Complexes, Complexes, Complexes | None]:
    """α with these lines in their true shape, and α smoothed in the length and any mixed form."""
    names = ("probe_dipole", "probe_field") if run.probed else ("dipole", "field")
    dipole, field = ((vector_of(run, name) / axis).real for name in names)
    dipole = dipole - dipole[0]
    t, window = run.t, _bohman(run.t, peak)
    read_at = _untilted(t, field, window, energies)
    light = _transform(t, field * window, read_at)

    def smoothed(signal: Reals) -> Complexes:
        return -_transform(t, signal * window, read_at) / light

    background, sharp = dipole, np.zeros(len(energies), complex)
    for line in lines:
        ringing, alpha = _line_response(line, field, t[1] - t[0], energies)
        background, sharp = background - ringing, sharp + alpha
    mixed = None
    if "probe_velocity" in run.data:
        mixed = 1j / energies * smoothed(run.data["probe_velocity"])
    return smoothed(background) + sharp, smoothed(dipole), mixed


def _form_hazard(energies: Reals, length: Reals, mixed: Reals, key: str) -> Hazard:
    """Above the threshold. Their difference is about the error that the initial state causes."""
    parts = np.array_split(np.arange(len(energies)), _PARTS) if len(energies) >= _PARTS else []
    found = [Hazard(0.0, _MISMATCH, "")]
    for part in parts:
        text = (
            f"the cross section near {energies[part].mean():.3g} hartree is off by about "
            f"{{value:.0%}}, as its length and velocity forms show. The initial state needs more "
            f"orbitals or a finer grid: raise {key}."
        )
        mismatch = abs(length[part].sum() - mixed[part].sum()) / max(
            abs(length[part].sum()), 1e-300
        )
        found.append(Hazard(float(mismatch), _MISMATCH, text))
    return max(found)


def _gain_hazard(energies: Reals, alpha: Complexes, smoothed: Complexes, cure: str) -> Hazard:
    noise = max(_NOISE * smoothed.imag.max(), _NOISE_OF_ALL * np.abs(smoothed).max())
    gain = max(-smoothed.imag.min(), -alpha.imag.min() / _NOISE_OF_LINES)
    text = (
        f"the cross section is negative near {energies[alpha.imag.argmin()]:.3g} hartree, which a "
        f"ground state's cannot be. {cure}"
    )
    return Hazard(float(gain / noise), 1.0, text)


class _Scales(NamedTuple):
    threshold: float
    #: Where the range is cut, and the greatest width in time that a Gaussian may have.
    gap: float
    longest: float


def _scales(system: System, start: ElectronState) -> _Scales:
    """Only a pair's probe has orbitals to share out, so only its range is cut at a gap."""
    if not system.is_pair:
        threshold = 0.0 if start.thresholds is None else float(start.thresholds[0])
        return _Scales(threshold, 0.0, _LONGEST_WIDTH)
    assert start.energy is not None
    lowest, excited = room_of(start).engines.ion(system).levels(2)
    gap = (lowest.energy + excited.energy) / 2 - start.energy
    return _Scales(lowest.energy - start.energy, gap, 12 / (excited.energy - lowest.energy))


def _weakly_driven(
    solver: Propagator[Any],
    start: ElectronState,
    light: Custom,
    times: Reals,
    tolerance: float,
    options: dict[str, Any],
) -> Run:
    if solver.system.is_pair or solver.system.is_single:
        velocity = Observable("probe_velocity", partial(_probe_velocity, direction(light.angle)))
        observe = [velocity] if solver.system.is_pair else []
        return solver.propagate(
            start, None, times, observe, tolerance=tolerance, probe=light, **options
        )
    # A probe's steps are measured against its own size, and so must these be.
    tolerance = max(tolerance * _OF_THE_STATE, 1e-12)
    return solver.propagate(
        start, light.field("length"), times, ["field"], tolerance=tolerance, **options
    )


def cross_section(
    solver: Propagator[Any],
    low: float = 0.7,
    high: float = 3.0,
    *,
    state: ElectronState | None = None,
    duration: float = 800.0,
    tolerance: float = DEFAULT_TOLERANCE,
    angle: float | str = 0.0,
    **options: Any,
) -> CrossSection:
    """The photoabsorption of a stationary state, by default the ground state.

    Parameters
    ----------
    low, high
        The range of photon energies.
    duration
        For how long the dipole rings after each probe. A decaying line that this resolves keeps its
        true shape, and any other is about 7 / duration wide.
    angle
        Of the light to z, or ``"average"`` for molecules that point every way. Any but 0 needs a
        grid with ``axial=False``.
    options
        ``probe_orbitals``, ``probe_norbs`` or ``progress``, as in `Solver.propagate`.
    """
    check.instance("solver", solver, Propagator)
    check.number("high", high, 1.001 * check.number("low", low, 1e-2, 100), 200)
    check.number("duration", duration, 60, 1e5)
    angle = probing_angle(angle)
    if not solver.system.absorption.any():
        raise ValueError("a cross section needs an absorber, or the box gives lines of its own")
    start = state or solver.ground_state()
    if start.energy is None:
        raise ValueError("state must be stationary, such as one of ExactSolver.eigenstates")
    threshold, gap, longest = _scales(solver.system, start)
    energies = np.linspace(low, high, min(int(6 * (high - low) * duration) + 2, _MOST_POINTS))
    key, is_pair = solver.system.geometry.counts.key, solver.system.is_pair
    cure = (
        f"Raise probe_{key} and {key}." if is_pair else "Use a larger box, and a lower tolerance."
    )
    is_ground = start.origin is not None and not start.origin.below
    alpha, lines, runs = np.zeros(len(energies), complex), [], []
    hazards: Hazards = {}
    for first, last in pairwise(_edges(low, high, gap)):
        width = min(2 * _BAND_END / (last - first), longest)
        probe = Custom(electric=partial(_gaussian, (first + last) / 2, width), angle=angle)
        step, peak = min(0.5, 1.5 / last), _WIDTHS * width
        times = step * np.arange(round((2 * peak + duration) / step))
        run = _weakly_driven(solver, start, probe, times, tolerance, options)
        found = resonances(run)
        decaying = [
            line for line in found if line.width > max(3 * line.width_error, 0.1 / duration)
        ]
        lines += [line for line in found if first <= line.energy < last]
        runs.append(run)
        band = (first <= energies) & (energies <= last)
        if not band.any():
            continue
        own = energies[band]
        alpha[band], length, mixed = _polarizabilities(run, direction(angle), decaying, own, peak)
        if mixed is not None:
            free = (own > threshold) & (threshold > 0)
            form = _form_hazard(own[free], length.imag[free], mixed.imag[free], key)
            hazards = notices.worse_of(hazards, {Code.FORMS_DIFFER: form})
        if is_ground:
            gain = _gain_hazard(own, alpha[band], length, cure)
            hazards = notices.worse_of(hazards, {Code.NEGATIVE: gain})
            if gain.value <= gain.limit:  # It is noise about the zero between two lines.
                alpha.imag[band] = np.maximum(alpha.imag[band], 0)
    notices.warn(notices.messages(hazards))
    values = 4 * np.pi * FINE_STRUCTURE * energies * alpha.imag
    return CrossSection(energies, values, lines=lines, runs=runs)
