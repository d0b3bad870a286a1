"""What a result holds, as text for a person."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..model.comparison import CAUSES
from ..model.description import heading
from ..model.electrons import ElectronState
from ..model.labels import OF_THE_COUNT
from ..model.run import Run, driven_parts, one_run
from ..reading.units import scale
from . import results
from .export import floors, is_yield, last_row

#: So many of the most populated excited states are listed, down to this share of the first.
_MOST_STATES, _FAINTEST_STATE = 8, 1e-3
#: A value is printed without a power of ten from this size on.
_PLAIN = 0.01
#: A matched threshold is right to this, which is 1 meV.
_LEAST_SHIFT = 3.7e-5
#: No error is printed to more digits than a float has.
_MOST_DECIMALS = 12


def with_error(value: float, error: float) -> str:
    """As in (7.4 ± 0.2)e-3. The error is rounded up, to one digit or to two that start with 1."""
    size = max(abs(value), error)
    if not (error > 0 and math.isfinite(size)):
        return f"{value:.8g} ± {error:g}"
    power = 0 if _PLAIN <= size < 1000 else math.floor(math.log10(size))
    value, error = value / 10.0**power, error / 10.0**power
    decimals = min(max(-math.floor(math.log10(error / 2)), 0), _MOST_DECIMALS)
    error = math.ceil(error * 10**decimals - 1e-9) / 10**decimals
    text = f"{value:.{decimals}f} ± {error:.{decimals}f}"
    return f"({text})e{power}" if power else text


def aligned(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The lines of a table, under the keys of its first row."""
    lines = [list(rows[0]), *([str(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def label(run: Run) -> str:
    if run.info.get("first_order"):
        return f"probed, {label(replace(run, info=run.info | {'first_order': False}))}"
    if run.info.get("solver") in ("exact", "one electron"):
        return str(run.info["solver"])
    orbitals = f" ({', '.join(map(str, run.info['orbitals']))})" if run.info.get("orbitals") else ""
    return f"N_o = {run.info.get('norbs')}{orbitals}"


def _notable_states(last: Mapping[str, float], prefix: str) -> list[str]:
    states = sorted((k for k in last if k.startswith(prefix)), key=last.__getitem__, reverse=True)
    return [k for k in states[:_MOST_STATES] if last[k] > _FAINTEST_STATE * last[states[0]]]


def _last_values(run: Run) -> list[str]:
    """Each part's yields are followed by their own floor. A state that saw no light has neither."""
    last, errors = last_row(run)
    shown = [
        name for name in last if not name[1:].isdigit() or int(name[1:]) < run.final.electrons + 4
    ]
    if "average" in run.info:
        shown = [name for name in shown if name != "t" and not math.isnan(last[name])]
    if run.final.electrons != 2:
        shown = [name for name in shown if not name.endswith("double_ionization")]
    shown = [name for name in shown if not re.match("(probed_)?excited_", name)]
    shown += _notable_states(last, "excited_") + _notable_states(last, "probed_excited_")
    limits = floors(run)
    if driven_parts(run)[0] is not run:
        shown = [name for name in shown if not is_yield(name) and name != "no_ionization"]
        limits.pop("yield_floor", None)
    lines, width = [], max([22, *(len(name) + 1 for name in shown)])
    for prefix in ("", "probed_"):
        for name in (name for name in shown if name.startswith("probed_") == bool(prefix)):
            text = f"{last[name]: .8g}"
            if name in errors:
                text = f" {with_error(last[name], errors[name])}".replace(" -", "-", 1)
            lines.append(f"  {name:<{width}}{text}")
        if (name := f"{prefix}yield_floor") in limits:
            lines.append(f"  {name:<{width}}{limits[name]: .2g}: smaller yields mean nothing")
    return lines


def verdict(run: Run) -> list[str]:
    """The main results' errors and their causes. It is empty if those were not measured."""
    lines = []
    for part in (part for part in driven_parts(run) if "ionization" in part.errors):
        name = "yield" if part is run else "probed yield"
        found = with_error(part.ionization[-1, 1], part.errors["ionization"][1])
        counted = "freed" if part.info.get("count") == "freed" else "beyond the radius"
        how_many = "at least one" if run.final.electrons > 2 else "one"
        lines.append(f"{name}: {found}, with {how_many} electron {counted}")
    if relative := run.info.get("relative_errors"):
        lines.append("errors: " + ", ".join(f"{name} {v:.2%}" for name, v in relative.items()))
        budget = run.info["error_budget"]
        causes = [f"{k} {budget[k]:.2%}" for k in sorted(budget, key=budget.get, reverse=True)]
        causes += [f"{cause} not measured" for cause in CAUSES if cause not in budget]
        lines.append(f"budget of the {next(iter(relative))}: {', '.join(causes)}")
    shift = (run.probed or run).info.get("energy_shift", 0.0)
    if abs(shift) > (_LEAST_SHIFT if "correction" in run.info else 0.0):
        own = run.info["ionization_energy"]
        lines.append(
            f"corrected: the photoelectrons' energies by {shift / scale('eV', 'energy'):+.3f} eV, "
            f"as the ionisation energy is {own - shift:.5f}, and {own:.5f} with these orbitals"
        )
    for name, moved in run.info.get("level_shifts", {}).items():
        further = f"{moved / scale('eV', 'energy'):+.3f} eV"
        lines.append(f"corrected: the energies of the electrons from {name} by a further {further}")
    if share := run.info.get("level_share"):
        lines.append(f"levels: the ion's levels hold {share:.1%} of the flux into the absorber")
    return lines


def _run_summary(run: Run, initial: ElectronState | None) -> list[str]:
    info, parts = run.info, filter(None, (run, run.probed))
    status = "complete" if info.get("complete", True) else "unfinished"
    recorded = [name for name in run.data if name not in OF_THE_COUNT]
    recorded += ["photoelectrons"] * bool(run.spectra) + ["excitation"] * ("excitation" in info)
    recorded += [name for name in ("orbitals", "plane_density") if name in run.frames]
    steps = sum(part.info.get("steps", 0) for part in parts)
    lines = [
        f"\n{label(run)}, spin {run.final.spin}: {status}, t = {run.t[0]:g} to "
        f"{run.final_time:g}, {len(run.t)} times",
        f"  grid      {run.final.grid.summary}",
        f"  work      {steps} steps in {info.get('seconds', 0):.1f} s",
        f"  kernel    {info.get('kernel')}",
        f"  recorded  {', '.join(recorded)}",
    ]
    if "samples" in info:  # Each has its own times and grid.
        work = f"{len(info['samples']['file'])} samples in {info['seconds']:.1f} s"
        lines = [f"\n{label(run)}, spin {run.final.spin}: {status}", f"  work      {work}"]
    if "check_seconds" in info:
        lines.insert(3, f"  checks    {len(run.comparisons)} in {info['check_seconds']:.1f} s")
    if count := info.get("determinants"):
        lines.insert(1, f"  state     {count:,} determinant{'s' * (count > 1)}")
    if run.final.electrons > 2 and "ionization" in run.data:
        lines.append("  count     single_ionization is all that lost at least one electron")
    if run.probed:
        lines.append(f"  probe     {label(run.probed).removeprefix('probed, ')} in its own part")
    if initial and initial.energy is not None:
        lines.append(f"  start     E = {initial.energy:.9f}")
        if "nuclear_repulsion" in info:
            total = initial.energy + info["nuclear_repulsion"]
            lines[-1] += f", and {total:.9f} with the repulsion of the nuclei"
    lines += _last_values(run) + [f"  {line}" for line in verdict(run)]
    return lines + [f"  warning: {message}" for message in run.warnings]


def summary_of_runs(path: Run | Mapping[str, Run] | str | os.PathLike[str]) -> str:
    """They may be in a file."""
    if isinstance(path, Run | Mapping):
        runs = list(map(one_run, path.values() if isinstance(path, Mapping) else [path]))
        lines = [*(heading(runs[0].info) if runs else []), "Atomic units"]
        return "\n".join(lines + [line for run in runs for line in _run_summary(run, None)])
    result = results.read(path)
    first = next(iter(result.runs.values()), None)
    lines = heading(first.run.info) if first else []
    lines += [f"{path}: format version {result.version}, atomic units"]
    for record in result.runs.values():
        lines += _run_summary(record.run, record.initial)
    if result.job:
        if result.job.plan:
            lines.append(f"\nChosen by accuracy = {result.job.document['accuracy']!r}:")
            for key, (value, reason) in result.job.plan["choices"].items():
                lines.append(f"  {f'{key} = {value}':<33} {reason}")
        if not result.is_complete:
            lines.append(
                f"\nThe job is unfinished: {results.resume_command(path)} goes on with it."
            )
    return "\n".join(lines)
