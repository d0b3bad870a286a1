"""What the samples' runs give, as arrays whose rows add as probabilities do."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..model.run import Run
from ..observables.resampling import common_axis, on_axis, on_cones
from ..support.checks import Reals

#: The names of the main results, as ``run.info["relative_errors"]`` has them.
YIELD, DOUBLE, SPECTRUM, EXCITATION = (
    "yield",
    "double ionisation",
    "photoelectron spectrum",
    "excitation",
)
#: The photoelectrons must settle in their Legendre moments up to this order.
_HIGHEST_MOMENT = 2


class Outcome(NamedTuple):
    """A part of a sample's run, without its directions."""

    #: By the name of the result, its columns and their errors.
    values: dict[str, dict[str, float]]
    errors: dict[str, dict[str, float]]
    energy: Reals
    moments: Reals


class Tally(NamedTuple):
    """One result of all samples, as [sample, column]."""

    columns: list[str]
    values: Reals
    errors: Reals
    #: The probability that each sample has in all.
    totals: Reals


def _yields(run: Run, last: Mapping[str, Reals]) -> dict[str, float]:
    found = dict(zip(("single", "double"), np.nan_to_num(last["ionization"][1:]), strict=True))
    if "ion_levels" in last:
        found |= dict(zip(run.info["ion_levels"], last["ion_levels"], strict=True))
    return found


def outcome_of(run: Run, asked: Sequence[str], tilt: float, is_inverted: bool) -> Outcome:
    """``tilt`` is the angle from the sample's z axis to the laboratory's."""
    values, errors = {}, {}
    if "ionization" in run.data:
        values[YIELD] = _yields(run, {name: rows[-1] for name, rows in run.data.items()})
        errors[YIELD] = _yields(run, run.errors) if run.errors else {}
    if "excitation" in asked:
        if "excitation" not in run.info:
            raise ValueError("an average of the excitation needs a times.end after the light")
        values[EXCITATION], errors[EXCITATION] = run.excitation, run.errors.get("excitation", {})
    if not run.spectra:
        return Outcome(values, errors, np.zeros(0), np.zeros(0))
    cosines = run.spectra["cosines"]
    legendre = np.polynomial.legendre.legvander(cosines, _HIGHEST_MOMENT).T
    moments = legendre * run.spectra["weights"] @ on_cones(run.spectra, np.arccos(cosines), tilt)[0]
    if is_inverted:
        moments[1::2] = 0
    return Outcome(values, errors, run.spectra["energy"], moments)


def tallies(outcomes: Sequence[Outcome]) -> dict[str, Tally]:
    """A column that a sample lacks is empty there."""
    found = {}
    for name in outcomes[0].values:
        columns = list(dict.fromkeys(key for each in outcomes for key in each.values[name]))
        values = np.array([[each.values[name].get(k, 0.0) for k in columns] for each in outcomes])
        errors = np.array([[each.errors[name].get(k, 0.0) for k in columns] for each in outcomes])
        totals = values[:, :2].sum(axis=1) if name == YIELD else values.sum(axis=1)
        found[name] = Tally(columns, values, errors, totals)
    if outcomes[0].energy.size:
        energy = common_axis([each.energy for each in outcomes])
        moments = np.array([on_axis(each.energy, each.moments, energy) for each in outcomes])
        values, totals = moments.reshape(len(moments), -1), np.trapezoid(moments[:, 0], energy)
        found[SPECTRUM] = Tally([], values, 0 * values, totals)
    return found


def relative(name: str, change: Reals, values: Reals, wants_double: bool) -> float:
    """The size of a change to a result, as the job's aim judges it."""
    change, values = np.abs(change), np.abs(values)
    if name == SPECTRUM:
        change, values = (
            each.reshape(_HIGHEST_MOMENT + 1, -1).sum(axis=1) for each in (change, values)
        )
        pairs = [(change.max(), values[0])]
    elif name == YIELD:
        pairs = list(zip(change, values, strict=True))[: 1 + wants_double]
    else:
        pairs = [(change.sum(), values.sum())]
    return float(max(error / size if size else 0.0 for error, size in pairs))
