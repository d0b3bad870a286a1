"""``python -m benchmarks``: every measure beside its baseline, on one thread."""

import argparse
import json
import platform
import sys
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np
import scipy.linalg  # noqa: F401  Its BLAS must be loaded before the limit on threads is set.
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import tdrnot
from tdrnot.kernels import toolchain

from . import (
    accuracy,
    atoms,
    commands,
    evaluation,
    gases,
    helium,
    idea,
    laboratory,
    many,
    molecules,
    runs,
    scaling,
    studies,
    whole_jobs,
)
from .harness import AccuracyError, Row

GROUPS = {
    "same-keys": whole_jobs.same_keys,
    "with-checks": whole_jobs.with_checks,
    "circular": whole_jobs.circular_light,
    "atom-run": commands.six_cycles,
    "1d-jobs": commands.one_dimension,
    "atom-evaluation": atoms.evaluation,
    "atom-gauges": atoms.gauges,
    "atom-scaling": atoms.scaling,
    "atom-exact": atoms.against_exact,
    "many-evaluation": many.evaluation,
    "many-scaling": many.scaling,
    "argon": many.argon_yield,
    "gases": gases.whole_commands,
    "one-electron": gases.against_numpy,
    "resonance": helium.resonance,
    "transient": commands.transient_absorption,
    "laboratory": laboratory.scans,
    "molecule-evaluation": molecules.evaluation,
    "molecule-run": molecules.against_atom,
    "molecule-scaling": molecules.scaling,
    "across": molecules.weak_light_across,
    "accuracy": accuracy.levels,
    "growth": studies.growth,
    "outflow": studies.outflow,
    "evaluation": evaluation.against_numpy,
    "rabi": runs.rabi,
    "driven": runs.driven,
    "crossover": runs.crossover,
    "idea": idea.against_idea,
    "exact": runs.exact_solver,
    "threads": scaling.threads,
    "spacing": scaling.spacing,
    "size": scaling.size,
    "start-up": scaling.start_up,
}
#: These run only on request, as each takes many minutes. The truths of "accuracy" take hours.
_LONG = ("atom-run", "atom-exact", "exact", "transient", "laboratory", "accuracy")
_USUAL = [name for name in GROUPS if name not in _LONG]


def _machine() -> dict[str, str]:
    names = [line for line in toolchain.cpu_features().splitlines() if "model name" in line]
    return {
        "cpu": names[0].partition(": ")[2] if names else platform.machine(),
        "compiler": toolchain.find_compiler().version.splitlines()[0],
        "python": platform.python_version(),
    } | toolchain.library_versions()


def _plot_costs(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    curves = [row for row in rows if "seconds_per_au" in row.details]
    for row in curves:
        label = row.measure.partition(" beats")[0].replace("N_o", "$N_o$")
        axes.loglog(row.details["points"], row.details["seconds_per_au"], "o-", label=label)
    axes.loglog(curves[0].details["points"], curves[0].details["exact"], "ks--", label="exact")
    axes.set(xlabel="grid points", ylabel="seconds per atomic unit of time")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=_USUAL)
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the rows here")
    parser.add_argument("--plot", type=Path, metavar="IMAGE", help="draw cost against grid size")
    parser.add_argument("--quick", action="store_true", help="a trial; its figures mean little")
    options = parser.parse_args()
    if options.plot and "crossover" not in options.only:
        parser.error("--plot needs the group crossover")
    warnings.simplefilter("ignore", tdrnot.PhysicsWarning)
    # Once a large block is freed, malloc keeps its memory. Else the baselines' temporary arrays
    # would be mapped afresh in each call, which doubles their time.
    np.empty(30 * 2**20, np.uint8)
    rows, invalid = [], {}
    with threadpool_limits(1, user_api="blas"):
        for group in options.only:
            try:
                for row in GROUPS[group](options.quick):
                    rows.append(row)
                    verdict = {True: "met", False: "MISSED", None: ""}[row.met]
                    figure = f"{row.value:8.3g} {row.unit:<7}{row.target:<7}{verdict}"
                    print(f"{row.measure:<68}{figure}".rstrip(), flush=True)
            except AccuracyError as error:
                invalid[group] = str(error)
                print(f"{group}: NOT COMPARABLE: {error}", flush=True)
    if options.json:
        table = [asdict(row) | {"met": row.met} for row in rows]
        report = {"machine": _machine(), "quick": options.quick, "rows": table, "invalid": invalid}
        options.json.write_text(json.dumps(report, indent=1, ensure_ascii=False), encoding="utf-8")
    if options.plot:
        _plot_costs(rows, options.plot)
    return 1 if invalid else 0


if __name__ == "__main__":
    sys.exit(main())
