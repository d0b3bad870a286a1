"""The main results of a job, which its aim applies to, and the relative error of each."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..model import spectrum
from ..model.comparison import Comparison, Curve, Reading, by_cause, difference, single
from ..model.run import Run, driven_parts
from ..observables import errors, spectra
from ..observables.directions import vector_of
from ..support.checks import Reals

#: A smaller yield is lost in rounding.
LEAST_FREED = 1e-12
TOO_FAINT = (
    f"this light frees less than {LEAST_FREED:g} of the electrons, which is lost in rounding: "
    "use a higher intensity, and scale the result."
)
#: A harmonic that is weaker than this share of the strongest is no main feature.
_FAINT_HARMONIC = 1e-9
#: The classical cutoff of the harmonics, over U_p (P. B. Corkum, Phys. Rev. Lett. 71, 1994 (1993)).
_CUTOFF = 3.17
#: Absorption is judged at this resolution, in hartree. A line's height depends on the window.
_RESOLUTION = 0.05
#: A series that changes by less than this has nothing to be judged by.
_AT_REST = 1e-9


def _of_the_sum(error: Reals, values: Reals) -> float:
    return float(error.sum() / np.abs(np.nan_to_num(values)).sum())


def _of_the_largest(error: Reals, values: Reals) -> float:
    return float(error.max() / np.abs(values).max())


def _of_the_swing(error: Reals, values: Reals) -> float:
    return _of_the_largest(error, values - values[0])


def _of_each_harmonic(error: Reals, values: Reals) -> float:
    bright = values > _FAINT_HARMONIC * values.max()
    return float(np.mean(error[bright] / values[bright]))


def _no_model_error(run: Run) -> dict[str, Reals]:
    return {}


@dataclass(frozen=True)
class MainResult:
    name: str
    reading: Reading
    #: The relative error, from the absolute one and the values.
    relative: Callable[[Reals, Reals], float] = _of_the_sum
    #: The absolute errors that no comparison shows, by their cause.
    of_models: Callable[[Run], dict[str, Reals]] = _no_model_error
    #: Whether it belongs to the probe's part.
    is_probed: bool = False

    def part(self, run: Run) -> Run:
        return run.probed if self.is_probed and run.probed else run

    def change(self, pair: Comparison) -> float:
        """The relative error that a comparison gives to its own first run."""
        first, second = self.part(pair.first), self.part(pair.second)
        own = self.reading.curve(first, float(first.t[-1]))
        error = difference(first, own, pair._replace(first=None, second=second), self.reading)
        return self._checked(error, own)

    def model_error(self, run: Run, cause: str) -> float:
        part = self.part(run)
        own = self.reading.curve(part, float(part.t[-1]))
        return self._checked(np.zeros(own.values.shape) + self.of_models(part).get(cause, 0), own)

    def budget(self, run: Run) -> dict[str, float]:
        own, causes = by_cause(self.part(run), self.reading)
        for cause, error in self.of_models(self.part(run)).items():
            causes[cause] = np.hypot(causes.get(cause, np.zeros(own.values.shape)), error)
        return {cause: self._checked(error, own) for cause, error in causes.items()}

    def _checked(self, error: Reals, own: Curve) -> float:
        """A result that is zero is wholly wrong if it has any error."""
        if not error.any():
            return 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            relative = self.relative(error, own.values) if np.nan_to_num(own.values).any() else 1.0
        return relative if math.isfinite(relative) else 1.0


def _yield(column: int, run: Run, until: float) -> Curve:
    return single(run.ionization[-1, column])


def _of_the_count(run: Run) -> dict[str, Reals]:
    return {"box": np.array(errors.recapture_error(run)), "end": np.array(errors.beating(run))}


def _yield_floor(run: Run) -> dict[str, Reals]:
    return {"orbitals": np.array(run.info["yield_floor"])}


def _naming(run: Run) -> dict[str, Reals]:
    return {"orbitals": errors.naming_error(run)}


def _threshold(run: Run) -> dict[str, Reals]:
    return {"orbitals": spectrum.threshold_error(run, 0)}


def _lost_entropy(run: Run) -> dict[str, Reals]:
    return {"box": errors.lost_entropy(run)}


def _harmonics(binding: float, run: Run, until: float) -> Curve:
    """The strength around each odd order, up to the cutoff."""
    energy, values = spectra.harmonic_curve("sin2", run, until)
    cutoff = _CUTOFF * run.info["quiver_momentum"] ** 2 / 4 + binding
    frequency = run.info.get("frequency") or cutoff / 10
    centres = frequency * np.arange(1, max(cutoff / frequency, 2), 2)
    return Curve(centres, (np.abs(energy - centres[:, None]) < frequency) @ values * energy[1])


def _absorption(run: Run, until: float) -> Curve:
    """The cross section in bands, each of which overlaps its neighbours."""
    energy, values = spectra.absorption_curve(np.inf, run, until)
    centres = _RESOLUTION * np.arange(1, min(energy[-1], 30) / _RESOLUTION)
    windows = np.clip(1 - np.abs(energy - centres[:, None]) / (2 * _RESOLUTION), 0, None)
    return Curve(centres, windows @ np.nan_to_num(values) * energy[1])


def _dipole(run: Run, until: float) -> Curve:
    return Curve(run.t, vector_of(run, "dipole"))


def _of_a_part(part: Run, asked: Sequence[str]) -> Iterator[MainResult]:
    """What became of the electrons. A probe has any strength, so nothing of it is too faint."""
    least = 0.0 if part.info.get("first_order") else LEAST_FREED
    wants_yield = "ionization" in asked or "double_ionization" in asked
    if wants_yield and part.ionization[-1, 1] > least:
        yield MainResult(
            "yield", Reading(partial(_yield, 1), is_final=True), of_models=_of_the_count
        )
        if "double_ionization" in asked:
            reading = Reading(partial(_yield, 2), is_final=True)
            yield MainResult("double ionisation", reading, of_models=_yield_floor)
    if part.spectra:
        collected = spectrum.photoelectron_curve(0, part, math.inf)
        if np.trapezoid(collected.values, collected.axis) > least:
            reading = spectrum.photoelectrons(0)
            yield MainResult("photoelectron spectrum", reading, of_models=_threshold)
    if "excitation" in asked and sum(part.info.get("excitation", {}).values()) > least:
        yield MainResult("excitation", errors.excitation(part), of_models=_naming)
    if "populations" in part.data and part.populations.max() > least:
        reading = errors.series("populations")
        yield MainResult("populations", reading, _of_the_largest)


def _has_spectrum(reading: Reading, run: Run) -> bool:
    try:
        return bool(np.nan_to_num(reading.curve(run, float(run.t[-1])).values).any())
    except ValueError:  # It has too few rows, or no light.
        return False


def main_results(run: Run, asked: Sequence[str]) -> list[MainResult]:
    """The first is the one that the error budget describes."""
    found = [
        replace(result, is_probed=part is not run)
        for part in reversed(driven_parts(run))
        for result in _of_a_part(part, asked)
    ]
    is_driven = driven_parts(run)[0] is run
    harmonics = Reading(partial(_harmonics, run.info["ionization_energy"]))
    if "acceleration" in asked and run.info["waveform"] and _has_spectrum(harmonics, run):
        found.append(MainResult("harmonics", harmonics, _of_each_harmonic))
    if "entropy" in asked and is_driven and run.entropy.max() > _AT_REST:
        found.append(
            MainResult("entropy", errors.series("entropy"), _of_the_largest, _lost_entropy)
        )
    if found and "dipole" not in asked:
        return found
    if run.probed or not run.info["waveform"]:
        if _has_spectrum(Reading(_absorption), run):
            found.append(MainResult("absorption", Reading(_absorption)))
    elif np.abs(_dipole(run, math.inf).values - vector_of(run, "dipole")[0]).max() > _AT_REST:
        found.append(MainResult("dipole", Reading(_dipole, is_series=True), _of_the_swing))
    return found
