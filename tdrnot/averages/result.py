"""Put an average together as a run of one row, which is read and stored like any other."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.comparison import CAUSES, Comparison, added
from ..model.description import sample_text
from ..model.run import Run, driven_parts
from ..support.checks import Reals
from ..support.notices import Code, code_of
from .quadrature import Quadrature
from .samples import Samples
from .sampling import Sampling
from .spectra import Detector, layout_of
from .tally import DOUBLE, EXCITATION, SPECTRUM, YIELD

#: A warning is passed on if the samples that gave it make up this share of a result.
_NOTABLE = 0.1
#: An average has these of its weightiest sample's info.
_INHERITED = """
solver spin norbs orbitals determinants kernel species electrons core model correction threshold
measured_threshold threshold_caveat ionization_energy energy_shift level_energies level_shifts
accuracy frequency radius count asked_for waveform kicks kicks_x stationary_start first_order
polarisation least_orbital_error
"""

#: Returns the run of the sample with this place in `Sampling.places`.
Loader = Callable[[int], Run]
Info = Mapping[str, Any]


def _shares(quadrature: Quadrature) -> Reals:
    """That of each sample in the result."""
    parts = quadrature.weights() * quadrature.tally.totals
    return parts / parts.sum() if parts.any() else np.full(len(parts), 1 / len(parts))


def _columns(quadrature: Quadrature) -> tuple[dict[str, float], dict[str, float]]:
    """The samples share the causes of their errors, so those add as they are."""
    errors = added([quadrature.weights() @ quadrature.tally.errors, *quadrature.errors.values()])
    names = quadrature.tally.columns
    values = dict(zip(names, quadrature.values.tolist(), strict=True))
    return values, dict(zip(names, errors.tolist(), strict=True))


def _add_yields(run: Run, quadrature: Quadrature) -> None:
    values, errors = _columns(quadrature)
    (single, double, *levels), own = values.values(), list(errors.values())
    yields = np.array([[1 - single - double, single, double], [np.hypot(own[0], own[1]), *own[:2]]])
    if quadrature.focus or run.info.get("first_order"):  # Their columns do not add up to one.
        yields[:, 0] = np.nan
    if run.final.electrons > 2:
        yields[:, 2] = np.nan
    run.data["ionization"], run.errors["ionization"] = yields[:1], yields[1]
    if levels:
        run.data["ion_levels"], run.errors["ion_levels"] = np.array([levels]), np.array(own[2:])
        run.info["ion_levels"] = list(values)[2:]


def _add_spectra(run: Run, sampling: Sampling, quadrature: Quadrature, load: Loader) -> None:
    """Its comparisons are the same sum with each cause's errors, and with each coarser rule."""
    places, samples = sampling.places, sampling.first
    layouts = [layout_of(load(index)) for index in range(len(places))]
    detector = Detector(layouts, not samples.section.alignment, samples.is_inverted)
    factors, coarser = zip(*quadrature.coarser(), strict=True)
    weights = np.array([quadrature.weights(), *coarser])
    sums: Any = 0.0
    errors: dict[str, Any] = defaultdict(float)
    for index in np.flatnonzero(weights.any(axis=0)).tolist():
        sample, tilt = load(index), places[index].get("alignment", 0.0)
        seen = detector.seen(sample, tilt)
        sums = sums + np.multiply.outer(weights[:, index], seen)
        for cause, change in detector.changes(sample, seen, tilt):
            errors[cause] = errors[cause] + weights[0, index] * change
    run.spectra, run.info["photoelectron_levels"] = detector.spectra(sums[0]), detector.levels
    others = [(cause, 1.0, sums[0] + error) for cause, error in errors.items()]
    others += [("average", *each) for each in zip(factors, sums[1:], strict=True)]
    bare = replace(run.copied(), errors={})
    run.comparisons = [
        Comparison(cause, weight, None, replace(bare, spectra=detector.spectra(seen)))
        for cause, weight, seen in others
    ]


def _warnings(
    warned: Sequence[list[str]], shares: Reals, places: Sequence[Mapping[str, float]]
) -> list[str]:
    """Each in the words of the weightiest sample that gave it."""
    texts, totals = {}, dict[str | None, float]()
    for index in np.argsort(shares, kind="stable").tolist():
        for code, text in {code_of(text): text for text in warned[index]}.items():
            texts[code] = f"in the sample with {sample_text(places[index])}: {text}"
            totals[code] = totals.get(code, 0.0) + shares[index]
    return [text for code, text in texts.items() if totals[code] > _NOTABLE]


def _part(sampling: Sampling, own: Mapping[str, Quadrature], load: Loader) -> Run:
    """``own`` is empty for the part that a probe alone leaves at rest."""
    main = next(iter(own.values()), None)
    usual = load(int(_shares(main).argmax()) if main else 0)
    info = {key: usual.info[key] for key in _INHERITED.split() if key in usual.info}
    if sampling.first.section.alignment:
        info.pop("polarisation", None)
    info["average"] = sampling.first.section.model_dump(exclude_defaults=True)
    final = usual.final.replace(carried=None, first_order=None)
    run = Run(np.array([usual.final_time]), {}, final, usual.final_time, info)
    if YIELD in own:
        _add_yields(run, own[YIELD])
    if EXCITATION in own:
        run.info["excitation"], run.errors["excitation"] = _columns(own[EXCITATION])
    if SPECTRUM in own:
        _add_spectra(run, sampling, own[SPECTRUM], load)
    return run


def _with_probed(run: Run, probed: Run) -> Run:
    """A file keeps a probe's comparisons within those of its run."""
    own = [pair.second for pair in run.comparisons] or [run] * len(probed.comparisons)
    joined = replace(run, probed=probed)
    pairs = zip(own, probed.comparisons, strict=True)
    joined.set_comparisons(
        [pair._replace(second=replace(other.copied(), probed=pair.second)) for other, pair in pairs]
    )
    return joined


def _mean(shares: Reals, infos: Sequence[Info], kind: str, key: str) -> float | None:
    """Of the samples' relative errors or budgets. It is None if none of them has this one."""
    pairs = zip(shares, (info.get(kind, {}) for info in infos), strict=True)
    parts = [share * errors[key] for share, errors in pairs if key in errors]
    return float(sum(parts)) if parts else None


def _missed(name: str, by_variable: Mapping[str, float]) -> str:
    error, worst = added(by_variable.values()), max(by_variable, key=by_variable.__getitem__)
    return Code.AIM_MISSED.message(
        f"the average leaves the {name} an error of {error:.1%}, mostly from the {worst}, and "
        f"takes no more samples. Set a higher accuracy, or average.tolerance = {1.1 * error:.2g}."
    )


def _judge(
    run: Run, sampling: Sampling, results: Mapping[str, Quadrature], infos: Sequence[Info]
) -> None:
    """Note each result's relative error and the first one's budget, and warn of a rough one."""
    relative = {}
    for name, quadrature in results.items():
        kind, shares = name.removeprefix("probed "), _shares(quadrature)
        by_variable = {
            k: sampling.relative(kind, v, quadrature) for k, v in quadrature.errors.items()
        }
        own = float(added(by_variable.values()))
        relative[name] = math.hypot(_mean(shares, infos, "relative_errors", name) or 0.0, own)
        if kind == YIELD and (double := _mean(shares, infos, "relative_errors", DOUBLE)):
            relative[DOUBLE] = math.hypot(double, own)
        if "main_result" not in run.info:
            means = {cause: _mean(shares, infos, "error_budget", cause) for cause in CAUSES}
            budget = {cause: mean for cause, mean in means.items() if mean is not None}
            run.info |= {"main_result": kind, "error_budget": budget | {"average": own}}
        if own > sampling.tolerance:
            run.warnings.append(_missed(name, by_variable))
    run.info["relative_errors"] = relative


def averaged(
    sampling: Sampling, member: Samples, solver: str, load: Loader, files: Sequence[str]
) -> Run:
    """``files`` name the samples."""
    run = _part(sampling, sampling.quadratures(member, solver, is_probed=False), load)
    if of_probe := sampling.quadratures(member, solver, is_probed=True):
        run = _with_probed(run, _part(sampling, of_probe, lambda k: driven_parts(load(k))[-1]))
    results = sampling.main_results(member, solver)
    infos, warned = zip(*((s.info, s.warnings) for s in map(load, range(len(files)))), strict=True)
    places = [member.described(place) for place in sampling.places]
    shares = np.max([_shares(each) for each in results.values()], axis=0)
    run.warnings = _warnings(warned, shares, places)
    _judge(run, sampling, results, infos)
    main = next(iter(results.values()))
    listed = {name: [place[name] for place in places] for name in places[0]}
    listed |= {"probability": main.tally.totals.tolist(), "weight": main.weights().tolist()}
    run.info |= {"samples": listed | {"file": list(files)}, "complete": True}
    run.info["seconds"] = sum(info["seconds"] + info.get("check_seconds", 0) for info in infos)
    if member.focus:
        run.info["units"] = member.focus.units
    return run
