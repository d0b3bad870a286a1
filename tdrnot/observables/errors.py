"""The errors of what a run recorded, from its comparisons and from the limits of its models."""

from functools import partial
from typing import Any

import numpy as np

from ..model.comparison import Curve, Reading, added, by_cause, single
from ..model.labels import FIELDS, WORKINGS
from ..model.run import Run
from ..support.checks import Reals
from .bound import HIGHER

#: These are given, or describe the method and not the physics.
_WITHOUT_ERROR = (
    *WORKINGS,
    *("field", "field_x", "probe_field", "probe_field_x", "norbs", "truncation", "error_bound"),
)
_YIELDS = ("ionization", "ion_levels")
#: A difference that oscillates counts with its largest value within this share of the run.
_NEARBY = 0.1
#: So many rows show a swing beside a trend.
_FEWEST_ROWS = 4
#: The error of the absorbed electrons that end up bound, against boxes that hold them.
_OF_THE_RECAPTURED = 0.1
#: The amplitude with which the model's bound states mix, over its misfit. It is helium's 2p and 3p.
_MIXING = 2.0


def _series(name: str, run: Run, until: float) -> Curve:
    return Curve(run.t, run.data[name])


def series(name: str) -> Reading:
    return Reading(partial(_series, name), is_series=True)


def _last_row(name: str, run: Run, until: float) -> Curve:
    return single(run.data[name][-1])


def final(name: str) -> Reading:
    return Reading(partial(_last_row, name), is_final=True)


def _field_at_the_end(name: str, run: Run, until: float) -> Curve:
    row = np.abs(run.t - until).argmin()
    return Curve(run.final.geometry.coordinate, run.data[name][row])


def _populations(own: dict[str, float], run: Run, until: float) -> Curve:
    """By the names of ``own``. A state that only one of the boxes names is a higher one."""
    theirs = run.info.get("excitation", own)
    named = [theirs.get(name, value) for name, value in own.items() if name != HIGHER]
    return single([*named, sum(theirs.values()) - sum(named)])


def excitation(run: Run) -> Reading:
    return Reading(partial(_populations, run.excitation), is_final=True)


def recapture_error(run: Run) -> float:
    share = max(_OF_THE_RECAPTURED, 2 * run.info.get("excitation_misfit", 0.0))
    return float(share * abs(run.info.get("recaptured", 0.0)))


def beating(run: Run) -> float:
    """How far the yield swings about its trend after the end, as bound states beat in the count.

    Two ends may agree by accident, so their difference does not show it.
    """
    later = next((pair.second for pair in run.comparisons if pair.cause == "end"), None)
    if later is None or (is_after := later.t >= run.t[-1]).sum() < _FEWEST_ROWS:
        return 0.0
    t, yields = later.t[is_after], later.ionization[is_after, 1]
    return float(np.abs(yields - np.polynomial.Polynomial.fit(t, yields, 1)(t)).max())


def naming_error(run: Run) -> Reals:
    """That of the model's states, which differ from the true ones, and of the absorbed part."""
    populations, misfit = np.array(list(run.excitation.values())), run.info["excitation_misfit"]
    mixed_in = (_MIXING * misfit) ** 2 * (populations.sum() - populations)
    of_mixing = misfit * populations + mixed_in + 2 * np.sqrt(mixed_in * populations)
    of_following = recapture_error(run) * populations / (populations.sum() or 1.0)
    return np.asarray(np.hypot(of_mixing, of_following))


def lost_entropy(run: Run) -> Reals:
    """The entanglement that the absorbed electrons took along.

    If a share p of a determinant is freed, its second pair of orbitals holds (1 - √(1 - p²)) / 2.
    """
    from scipy.special import entr

    lost = np.clip(1 - run.norm / run.norm[0], 0, 1)
    second = (1 - np.sqrt(1 - lost**2)) / 2
    return np.asarray(entr(second) + entr(1 - second) + lost * run.entropy)


def _yield_error(run: Run, name: str) -> Reals:
    error = added(by_cause(run, final(name))[1].values())[0]
    floor = run.info.get("yield_floor", 0.0)
    of_count = np.hypot(recapture_error(run), beating(run))
    if name == "ion_levels":
        return added([error, np.r_[of_count, np.full(len(error) - 1, floor)]])
    single_yield, double = added([error[1:], [of_count, floor]])
    if run.final.electrons != 2:  # The third column is 0 or NaN, and so is its error.
        return np.array([single_yield, single_yield, run.ionization[-1, 2]])
    if run.info.get("first_order"):  # Its columns do not add up to one.
        return np.array([np.hypot(error[0], of_count), single_yield, double])
    return np.array([np.hypot(single_yield, double), single_yield, double])


def _series_error(run: Run, name: str) -> Reals:
    from scipy.ndimage import maximum_filter1d

    error = added(by_cause(run, series(name))[1].values())
    if name == "entropy" and not run.info.get("first_order"):
        error = np.hypot(error, lost_entropy(run))
    if name in _YIELDS:  # They grow by orders of magnitude, and do not oscillate.
        return error
    half = int(_NEARBY * len(run.t)) // 2
    return np.asarray(maximum_filter1d(error, 2 * half + 1, axis=0, mode="nearest", origin=half))


def _measured(run: Run) -> list[str]:
    pairs = [(pair.first or run, pair.second) for pair in run.comparisons]
    return [
        name
        for name in run.data
        if name not in _WITHOUT_ERROR and all(name in each.data for pair in pairs for each in pair)
    ]


def last_errors(run: Run) -> dict[str, Any]:
    """What ``run.errors`` holds."""
    found: dict[str, Any] = {}
    for name in _measured(run):
        if name in _YIELDS:
            found[name] = _yield_error(run, name)
        elif name in FIELDS:
            reading = Reading(partial(_field_at_the_end, name))
            found[name] = added(by_cause(run, reading)[1].values())
        else:
            found[name] = _series_error(run, name)[-1]
    if "excitation" in run.info:
        measured = added(by_cause(run, excitation(run))[1].values())[0]
        error = np.hypot(measured, naming_error(run))
        found["excitation"] = dict(zip(run.excitation, map(float, error), strict=True))
    return found


def error_bands(run: Run) -> dict[str, Reals]:
    """The error of each row, for the columns that have one. It is empty if none was measured."""
    if "average" in run.info:  # It has only one row.
        return {name: error[None] for name, error in run.errors.items() if name in run.data}
    found = {}
    for name in run.errors:
        if name in run.data and name not in FIELDS and run.comparisons:
            found[name] = _series_error(run, name)
            found[name][-1] = run.errors[name]
    return found
