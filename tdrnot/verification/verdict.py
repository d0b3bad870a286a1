"""Put what the checks found into a run: its errors, its budget, and its warnings."""

import copy
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..model.comparison import CAUSES, Comparison, added
from ..model.labels import FIELDS
from ..model.run import Run
from ..observables.errors import last_errors
from ..support.notices import Code, code_of
from .results import LEAST_FREED, TOO_FAINT, main_results
from .variations import Keys

#: The warnings that only guess at the error of a cause. Its measurement takes their place.
GUESSES = {
    "basis": {
        *(Code.UNRESOLVED_STATE, Code.SPACING, Code.LMAX, Code.MMAX),
        *(Code.MULTIPOLES, Code.MULTIPOLE_RADIUS),
        *(Code.RADIAL_ELEMENTS, Code.HARMONIC_LMAX, Code.HARMONIC_ELEMENTS),
    },
    "box": {
        *(Code.BOX_EDGE, Code.QUIVER, Code.START_IN_ABSORBER),
        *(Code.ABSORBER_REFLECTS, Code.ABSORBER_TRANSMITS),
    },
    "end": {Code.STILL_IN_BOX},
    "orbitals": {Code.FEW_ORBITALS},
    # Faint lines may be missing with any of the orbitals, which only matters to the absorption.
    "lines": {Code.BROAD_PROBE},
}
#: In a run that misses its aim, a cause keeps those warnings from this share of the aim on.
_TO_BLAME = 0.5


@dataclass
class Findings:
    """By the cause of an error."""

    comparisons: dict[str, list[Comparison]] = field(default_factory=dict)
    #: The keys that would lessen it.
    cures: dict[str, Keys] = field(default_factory=dict)
    #: Why it was not measured. There is no reason if the job itself rules that out.
    lacking: dict[str, str | None] = field(default_factory=dict)
    least_orbital_error: float = 0.0
    #: If the level fixes the orbitals, their error has this aim, and the others the level's.
    model_aim: float | None = None

    def note(self, pairs: list[Comparison], cure: Keys, least_error: float = 0.0) -> None:
        cause = pairs[0].cause
        self.comparisons[cause], self.cures[cause] = pairs, cure
        self.lacking.pop(cause, None)
        if cause == "orbitals":
            self.least_orbital_error = least_error

    def lack(self, cause: str, reason: str, is_expected: bool = False) -> None:
        """An earlier measurement stays, as the error can only have fallen since."""
        if cause not in self.comparisons:
            self.lacking[cause] = None if is_expected else reason

    def forget(self, *causes: str) -> None:
        for cause in causes:
            self.comparisons.pop(cause, None)
            self.lacking.pop(cause, None)
        self.least_orbital_error = 0.0

    def copy(self) -> "Findings":
        return Findings(*map(copy.copy, vars(self).values()))

    def attach(self, run: Run) -> None:
        run.set_comparisons([pair for pairs in self.comparisons.values() for pair in pairs])
        for part in filter(None, (run, run.probed)):
            part.info["least_orbital_error"] = self.least_orbital_error


def _slim(run: Run) -> Run:
    """Without what only a resume or a map would need."""
    data = {name: values for name, values in run.data.items() if name not in FIELDS}
    final = run.final.replace(carried=None, first_order=None)
    probed = _slim(run.probed) if run.probed else None
    return replace(
        run, data=data, final=final, carried={}, probed=probed, errors={}, comparisons=[], frames={}
    )


def _slim_comparisons(run: Run) -> list[Comparison]:
    others = {id(each): each for pair in run.comparisons for each in pair[2:] if each}
    slim = {key: _slim(each) for key, each in others.items()}
    return [
        pair._replace(first=slim.get(id(pair.first)), second=slim[id(pair.second)])
        for pair in run.comparisons
    ]


def _aim_missed(name: str, budget: dict[str, float], aim: float, findings: Findings) -> str:
    cause = max(budget, key=budget.__getitem__)
    cure = ", ".join(f"{k} = {json.dumps(v)}" for k, v in findings.cures.get(cause, {}).items())
    advice = f"Set {cure}." if cure else "No key lessens that: compare with the exact solver."
    if findings.model_aim and not cure:
        advice = "No key lessens that."
    return Code.AIM_MISSED.message(
        f"the error of the {name} is {added(budget.values()):.1%}, and the aim is {aim:.0%}. Most "
        f"of it is from the {cause}. {advice}"
    )


def without_guesses(messages: list[str], causes: Iterable[str]) -> list[str]:
    codes = {code for cause in causes for code in GUESSES.get(cause, ())}
    return [text for text in messages if code_of(text) not in codes]


def _aim_of(
    budget: dict[str, float], aim: float, findings: Findings
) -> tuple[dict[str, float], float]:
    """The causes that are judged, and their aim."""
    if findings.model_aim is None:
        return budget, aim
    if budget.get("orbitals", 0.0) > findings.model_aim:
        return budget, findings.model_aim
    return {cause: error for cause, error in budget.items() if cause != "orbitals"}, aim


def _against_the_aim(
    run: Run, budgets: list[tuple[str, dict[str, float]]], aim: float, findings: Findings
) -> None:
    judged = [(name, *_aim_of(budget, aim, findings)) for name, budget in budgets]
    missed = [(name, budget, own) for name, budget, own in judged if added(budget.values()) > own]
    blamed = {c for _, budget, own in missed for c, e in budget.items() if e > _TO_BLAME * own}
    trusted = set(findings.comparisons) - blamed
    if not missed and "absorption" not in dict(budgets):
        trusted.add("lines")
    for part in filter(None, (run, run.probed)):
        part.warnings = without_guesses(part.warnings, trusted)
    if missed:
        worst = max(missed, key=lambda each: float(added(each[1].values())))
        run.warnings.append(_aim_missed(*worst, findings))


def _has_lost_its_yield(run: Run) -> bool:
    """Whether light and an absorber are there, and still nothing is left of the yield."""
    if "absorbed" not in run.data or run.probed or not run.info["waveform"]:
        return False
    is_absorbing = run.regions[:, 3].any()
    return bool(is_absorbing and run.ionization[-1, 1] <= LEAST_FREED)


def conclude(run: Run, findings: Findings, asked: Sequence[str], aim: float | None) -> None:
    findings.attach(run)
    for part in filter(None, (run, run.probed)):
        part.errors = last_errors(part)
    results = main_results(run, asked)
    budgets = [(result.name, result.budget(run)) for result in results]
    name, main = budgets[0] if budgets else (None, {})
    measured = [cause for cause in CAUSES if cause not in findings.lacking]
    run.info |= {
        "main_result": name,
        "error_budget": {cause: main.get(cause, 0.0) for cause in measured},
        "relative_errors": {
            f"probed {result.name}" if result.is_probed else result.name: float(added(own.values()))
            for result, (_, own) in zip(results, budgets, strict=True)
        },
    }
    run.set_comparisons(_slim_comparisons(run))
    if aim is not None:
        _against_the_aim(run, budgets, aim, findings)
    if aim is not None and _has_lost_its_yield(run) and Code.OUT_OF_REACH not in run.warning_codes:
        run.warnings.append(Code.OUT_OF_REACH.message(TOO_FAINT))
    for cause, reason in findings.lacking.items():
        if reason:
            text = f"the error of the {cause} could not be measured, and is left out: {reason}"
            run.warnings.append(Code.UNMEASURED.message(text))
