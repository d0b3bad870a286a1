"""Fit each sideband of a scan over the delay with a + b cos 2ω(τ - delay)."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..jobs.job import Job
from ..model.comparison import added
from ..model.description import measured_threshold
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..observables.resampling import on_cones
from ..reading import units
from ..scans.data import Scan, as_scan
from ..support import checks as check
from ..support import notices
from ..support.checks import Reals
from .light import TwoColours

#: A scan over one of these keys is one over the delay.
_TIMING = (".centre", ".delay", ".shift", ".phase")
#: A sideband is summed with full weight up to the first share of ω from its middle, and with none
#: from the second on. A window of half that width shows how much this matters.
_FLAT, _EDGE, _NARROWER = 0.25, 0.55, 0.5
#: The fit's matrix may amplify an error by at most this.
_WORST_CONDITION = 30.0
#: The infrared must have this share of its peak intensity during the harmonics, on average.
_LEAST_OVERLAP = 0.02
#: A sideband's phase may have this error, in radians. At 800 nm it is 64 as.
_VAGUE = 0.3


@dataclass(frozen=True)
class Sideband:
    """Its signal goes as a + b cos 2ω(τ - delay). τ is the infrared's centre less the train's.

    Attributes
    ----------
    order, energy
        Its number of infrared photons, and the energy of its electrons.
    delay, error
        In atomic units, with |delay| ≤ π/2ω.
    phase, contrast
        2ω · delay, and b / a.
    error_budget
        The error by its cause. Those of the numerics are there only if the points measured them.
    values
        Those of the scan's other keys.
    delays, signal
        Each point's τ, and its signal over a. The overlap of the envelopes is divided out.
    """

    order: int
    energy: float
    delay: float
    error: float
    phase: float
    contrast: float
    frequency: float
    error_budget: dict[str, float] = field(repr=False)
    values: dict[str, Any] = field(repr=False)
    delays: Reals = field(repr=False)
    signal: Reals = field(repr=False)


class _Shot(NamedTuple):
    """One point: its whole run, the part of that which the harmonics freed, and its light."""

    whole: Run
    run: Run
    light: TwoColours


def delay_series(scan: Scan) -> Iterator[tuple[dict[str, Any], list[int]]]:
    """The other keys' values, and the finished points that have them."""
    others = [key for key in scan.points[0].values if not key.strip().lower().endswith(_TIMING)]
    if len(others) == len(scan.points[0].values):
        raise ValueError(
            'sidebands need a scan over the delay, as with --vary "field.2.centre=-0.5:0.5:4 fs"'
        )
    series: dict[str, tuple[dict[str, Any], list[int]]] = {}
    for index, point in enumerate(scan.points):
        values = {key: point.values[key] for key in others}
        members = series.setdefault(repr(values), (values, []))[1]
        if not point.error:
            members.append(index)
    yield from series.values()


def _shot(scan: Scan, index: int) -> _Shot:
    whole = scan.run(index)
    run = driven_parts(whole)[-1]
    PhotoelectronSpectrum.of(run)  # It refuses a run that has none.
    return _Shot(whole, run, TwoColours(Job.from_result(scan.points[index].path or "")))


def _threshold(shot: _Shot, level: str | None) -> float:
    """As the spectrum has it, after any correction."""
    whole, part, job = shot.whole, shot.run, shot.light.job
    own = whole.info.get("ionization_energy", whole.info.get("threshold"))
    if own is None and job.settings.initial.state == "ground":  # Version 0.3 did not store it.
        own = measured_threshold(job.system, job.settings.solver.spin)
    if own is None:
        raise ValueError("sidebands need an ionisation energy: start the job from a level")
    above = part.info.get("level_energies", {})
    if level is not None and level not in above:
        raise ValueError(
            f"the ion has no level {level!r}. Its levels are: {', '.join(above) or 'none'}"
        )
    return float(own - part.info.get("energy_shift", 0.0) + above.get(level, 0.0))


def _spectrum(level: str | None, angle: float | None, run: Run) -> Reals:
    """A check with fewer orbitals may lack the level."""
    names = [None, *run.info["photoelectron_levels"]]
    if level not in names:
        return np.zeros(len(run.spectra["energy"]))
    if angle is None:
        return np.asarray(run.spectra["weights"] @ run.spectra["density"][names.index(level)])
    tilt = run.info.get("polarisation", [0.0])[0]
    return on_cones(run.spectra, np.array([angle]), tilt)[names.index(level), 0]


def _summed(spectrum: Callable[[Run], Reals], middle: float, width: float, run: Run) -> float:
    energy = run.spectra["energy"]
    outward = np.clip((np.abs(energy - middle) / width - _FLAT) / (_EDGE - _FLAT), 0, 1)
    return float(np.trapezoid(np.cos(np.pi / 2 * outward) ** 2 * spectrum(run), energy))


def _changes(run: Run, signal: Callable[[Run], float]) -> dict[tuple[str, int], float]:
    """The relative error that each of its comparisons gives, with its sign."""
    found, seen = {}, Counter[str]()
    for pair in run.comparisons:
        first, second = signal(pair.first or run), signal(pair.second)
        seen[pair.cause] += 1
        if min(first, second) > 0:
            found[pair.cause, seen[pair.cause]] = pair.weight * (second - first) / first
    return found


class _Fit:
    """Linear least squares for the mean and the two quadratures."""

    def __init__(self, phases: Reals) -> None:
        self._matrix = np.column_stack([np.ones(len(phases)), np.cos(phases), np.sin(phases)])
        if len(phases) < 3 or np.linalg.cond(self._matrix) > _WORST_CONDITION:
            raise ValueError(
                "sidebands need at least three finished delays that are spread over half a cycle "
                "of the infrared, and four to check the fit. At 800 nm, scan -0.5:0.5:4 fs."
            )
        self._inverse = np.linalg.pinv(self._matrix)

    def of(self, signal: Reals) -> tuple[float, complex]:
        """a, and b exp(i phase)."""
        mean, cosine, sine = self._inverse @ signal
        return float(mean), complex(cosine, sine)

    def turn(self, signal: Reals, other: Reals) -> float:
        """How far the phases of two signals differ."""
        return abs(float(np.angle(self.of(other)[1] * self.of(signal)[1].conjugate())))

    def scatter(self, signal: Reals) -> float:
        """The error of the phase that the residuals give."""
        residuals, wave = signal - self._matrix @ self._inverse @ signal, self.of(signal)[1]
        gradient = (wave.real * self._inverse[2] - wave.imag * self._inverse[1]) / abs(wave) ** 2
        return math.sqrt(residuals @ residuals / (len(signal) - 3) * (gradient @ gradient))


def _delays(shots: Sequence[_Shot]) -> Reals:
    """If the infrared's phase is what varies, its crests move in place of its centre."""
    delays, phases = np.transpose([(shot.light.delay, shot.light.phase) for shot in shots])
    return np.asarray(delays - phases / shots[0].light.frequency if np.ptp(phases) else delays)


def _sideband(
    shots: Sequence[_Shot],
    order: int,
    threshold: float,
    spectrum: Callable[[Run], Reals],
    values: dict[str, Any],
) -> Sideband | None:
    """There is none if it lies outside the spectrum, or has no electrons."""
    omega, delays = shots[0].light.frequency, _delays(shots)
    fit, overlaps = _Fit(2 * omega * delays), [shot.light.overlap(order) for shot in shots]
    for delay, overlap in zip(delays, overlaps, strict=True):
        if overlap.share < _LEAST_OVERLAP:
            raise ValueError(
                f"at a delay of {delay:.4g} a.u., the infrared misses the harmonics: give both a "
                "centre, and scan that of the infrared around the other"
            )
    middles = [order * omega - threshold - overlap.shift for overlap in overlaps]
    highest = min(shot.run.spectra["energy"][-1] for shot in shots)
    if not _EDGE * omega < middles[0] < highest - _EDGE * omega:
        return None

    def signals(width: float) -> Reals:
        pairs = zip(middles, shots, strict=True)
        sums = [_summed(spectrum, middle, width, shot.run) for middle, shot in pairs]
        return np.array(sums) / [overlap.size for overlap in overlaps]

    signal = signals(omega)
    mean, wave = fit.of(signal)
    if not (mean > 0 and wave):
        return None
    changes = [
        _changes(shot.run, partial(_summed, spectrum, middle, omega))
        for middle, shot in zip(middles, shots, strict=True)
    ]
    budget = {"window": fit.turn(signal, signals(_NARROWER * omega))}
    mean_delay = float(np.mean([shot.light.delay for shot in shots]))
    budget["bandwidth"] = 2 * omega * abs(mean_delay) * shots[0].light.detuning
    if len(shots) > 3:
        budget["fit"] = fit.scatter(signal)
    for key in dict.fromkeys(key for own in changes for key in own):
        # A point that needed no such check is taken to be like the others.
        usual = float(np.mean([own[key] for own in changes if key in own]))
        changed = signal * [1 + own.get(key, usual) for own in changes]
        budget[key[0]] = max(fit.turn(signal, changed), budget.get(key[0], 0.0))
    phase, budget = float(np.angle(wave)), {k: v / (2 * omega) for k, v in budget.items()}
    return Sideband(
        order=order,
        energy=float(np.mean(middles)),
        delay=phase / (2 * omega),
        error=float(added(budget.values())),
        phase=phase,
        contrast=abs(wave) / mean,
        frequency=omega,
        error_budget=budget,
        values=values,
        delays=delays,
        signal=signal / mean,
    )


def _doubts(found: Sequence[Sideband]) -> list[str]:
    vague = [str(each.order) for each in found if 2 * each.frequency * each.error > _VAGUE]
    text = (
        f"the phase of sideband {', '.join(vague)} has an error of over {_VAGUE} rad. Its "
        "error_budget names the cause. Set a longer duration or a lower intensity of the "
        "infrared, and delays on both sides of zero."
    )
    return [notices.Code.VAGUE_SIDEBAND.message(text)] if vague else []


def sidebands(
    scan: Scan | str | os.PathLike[str],
    *,
    angle: float | str | None = None,
    level: str | None = None,
) -> list[Sideband]:
    """The sidebands of a scan over the delay between harmonics and their infrared, by order.

    Parameters
    ----------
    scan
        It may be a folder. If it also varies other keys, each of their values has its sidebands.
    angle
        Count only the electrons that leave at this angle to the harmonics' polarisation.
    level
        Count only those that leave the ion in this level, such as "2s".
    """
    scan, found = as_scan(scan), list[Sideband]()
    direction = None if angle is None else units.quantity(angle, "angle")
    if direction is not None:
        check.number("angle, in radians or as in '30 deg',", direction, 0, math.pi + 1e-9)
    spectrum = partial(_spectrum, level, direction)
    for values, members in delay_series(scan):
        shots = [_shot(scan, index) for index in members]
        if not shots:
            raise ValueError(f"no point with {values} is done: run the scan again")
        threshold = _threshold(shots[0], level)
        own = (_sideband(shots, q, threshold, spectrum, values) for q in shots[0].light.orders)
        found += filter(None, own)
    if not found:
        raise ValueError(
            "the spectra hold no sideband. One needs two harmonics that are two photons of the "
            "infrared apart, and must lie above the threshold and below max_energy."
        )
    notices.warn(_doubts(found))
    return found
