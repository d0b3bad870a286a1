"""Table I and both figures of Rapp, Brics and Bauer, Phys. Rev. A 90, 012518 (2014)."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import plots
from .geometries.line.models import helium
from .model.spectrum import PADDING, Spectrum
from .model.system import Absorber
from .pulses import FlatTop
from .response.linear import linear_response
from .solvers.base import Propagator
from .solvers.exact import ExactSolver
from .solvers.solver import Solver
from .storage import export, files
from .support import checks as check
from .support.checks import Reals
from .support.notices import PhysicsWarning
from .support.progress import progress_bar

#: E, n₁, n₃ and n₅ as printed in Table I. N_o = None is the TDSE.
TABLE_1 = {
    ("singlet", 2): "-2.224318 1.0000000",
    ("singlet", 4): "-2.236595 0.9912665 8.7335e-3",
    ("singlet", 6): "-2.238203 0.9909590 8.3142e-3 72.683e-5",
    ("singlet", 8): "-2.238324 0.9909438 8.3221e-3 70.229e-5",
    ("singlet", None): "-2.238368 0.9909473 8.3053e-3 70.744e-5",
    ("triplet", 2): "-1.8120524 1.00000000",
    ("triplet", 4): "-1.8160798 0.99764048 2.35952e-3",
    ("triplet", 6): "-1.8161870 0.99760705 2.36464e-3 2.8298e-5",
    ("triplet", 8): "-1.8161945 0.99760656 2.36267e-3 2.9581e-5",
    ("triplet", None): "-1.8161954 0.99760677 2.36220e-3 2.9610e-5",
}
RABI_FREQUENCY = 0.5337
RABI_PULSE = FlatTop(0.0125, RABI_FREQUENCY, ramp=4 * 2 * np.pi / RABI_FREQUENCY)
RESPONSE_NORBS = {"singlet": (2, 4, 6, 8, 10, 12), "triplet": (2, 4, 6, 8)}
#: The lines to report: where to look for each, and what the paper's text says of its position.
LINES = {
    "singlet": {"first": (0.5, 0.6, "0.5337"), "doubly excited": (1.33, 1.43, "about 1.35")},
    "triplet": {"first": (0.15, 0.2, ""), "near 0.94": (0.92, 0.98, "")},
}
OUTPUTS = {
    "table1": ["table1.csv"],
    "response": ["response.png", "response_peaks.csv"]
    + [f"response_{spin}_{kind}.csv" for spin in LINES for kind in ("dipole", "spectrum")],
    "rabi": ["rabi.png", "rabi_16.csv", "rabi_exact.csv", "rabi_comparison.csv"],
}

Rows = list[dict[str, Any]]


def _solver(spin: str, norbs: int | None) -> Propagator[Any]:
    """The paper does not state its box or absorber. These are wide enough for its figures."""
    system = helium(absorber=Absorber(start=40, strength=0.5))
    return ExactSolver(system, spin) if norbs is None else Solver(system, norbs, spin)


def _table1(folder: Path, duration: float | None, progress: bool) -> Rows:
    rows: Rows = []
    with progress_bar("Table I", 0, len(TABLE_1), progress, unit=" rows") as report:
        for index, ((spin, norbs), printed) in enumerate(TABLE_1.items(), start=1):
            ground = _solver(spin, norbs).ground_state()
            ours = [ground.energy, *ground.occupations[::2]]
            for name, value, paper in zip(
                ("E", "n1", "n3", "n5"), ours, printed.split(), strict=False
            ):
                row = {"spin": spin, "norbs": norbs or "exact", "quantity": name, "paper": paper}
                rows.append(
                    row | {"ours": f"{value:.10g}", "difference": f"{value - float(paper):.1e}"}
                )
            report(index)
    export.write_rows(folder / "table1.csv", rows, force=True)
    return rows


def line_position(spectrum: Spectrum, spin: str, line: str) -> float | None:
    """The tallest peak in the line's range."""
    low, high, _ = LINES[spin][line]
    peaks = spectrum.peaks(low, high)
    return float(peaks[0]) if peaks.size else None


def _response_spectra(spin: str, duration: float, progress: bool) -> dict[str, Spectrum]:
    found = {}
    for norbs in (*RESPONSE_NORBS[spin], None):
        solver, name = _solver(spin, norbs), str(norbs or "exact")
        with progress_bar(f"response, {spin}, {name}", 0, duration, progress) as report:
            found[name] = linear_response(solver, duration=duration, progress=report)
        if norbs:
            found[f"{name} bare"] = linear_response(solver, duration=duration, bare=True)
    return found


def _stack(axes: Axes, found: dict[str, Spectrum], names: list[str]) -> None:
    """Each spectrum 14 decades above the last, at the frequencies that the run resolves."""
    top = found["exact"].values.max()

    def curve(spectrum: Spectrum, level: int) -> tuple[Reals, Reals]:
        height = np.log10(np.maximum(spectrum.values / top, 1e-13)) + 14 * level
        return spectrum.energy[::PADDING], height[::PADDING]

    for level, name in enumerate(names):
        if bare := found.get(f"{name} bare"):
            axes.plot(
                *curve(bare, level), "--", color="0.5", lw=0.7, label=None if level else "bare"
            )
        axes.plot(
            *curve(found[name], level), lw=1, color="black" if name == "exact" else f"C{level}"
        )
    labels = ["TDSE" if name == "exact" else f"$N_o$ = {name}" for name in names]
    axes.set_yticks(14 * np.arange(len(names)) - 8, labels)


def _response(folder: Path, duration: float | None, progress: bool) -> Rows:
    figure, rows = Figure(figsize=(10, 6), layout="constrained"), []
    for axes, spin in zip(figure.subplots(1, 2), LINES, strict=True):
        found = _response_spectra(spin, duration or 1000, progress)
        names, energy = [name for name in found if "bare" not in name], found["exact"].energy
        _stack(axes, found, names)
        for line, (_, _, paper) in LINES[spin].items():
            for name in names:
                position = line_position(found[name], spin, line)
                ours = f"{position:.4f}" if position else "none"
                row = {"spin": spin, "line": line, "norbs": name, "ours": ours}
                rows.append(row | {"paper": paper if name == "exact" else ""})
            if position:
                axes.axvline(position, color="0.8", lw=0.8, zorder=0)
        axes.set(title=f"spin {spin}", xlabel="$E - E_0$ (a.u.)")
        axes.set_xlim((0.35, 2.1) if spin == "singlet" else (0.1, 1.7))
        axes.legend(frameon=False, loc="upper right")
        runs = {name: spectrum.run for name, spectrum in found.items() if spectrum.run}
        dipoles = {"t": runs["exact"].t} | {name: run.dipole for name, run in runs.items()}
        powers = {"energy": energy} | {name: spectrum.values for name, spectrum in found.items()}
        export.write_columns(folder / f"response_{spin}_dipole.csv", dipoles, force=True)
        export.write_columns(folder / f"response_{spin}_spectrum.csv", powers, force=True)
    figure.supylabel("log |dipole(ω)|², 14 decades apart", fontsize="medium")
    plots.save_figure(figure, folder / "response.png", force=True)
    export.write_rows(folder / "response_peaks.csv", rows, force=True)
    return rows


def _rabi(folder: Path, duration: float | None, progress: bool) -> Rows:
    times, runs = np.arange(0, (duration or 2300) + 1, 2.0), []
    for norbs in (16, None):
        solver, name = _solver("singlet", norbs), norbs or "exact"
        with progress_bar(f"Rabi, {name}", 0, times[-1], progress) as report:
            run = solver.propagate(
                solver.ground_state(), RABI_PULSE.field(), times, progress=report
            )
        export.export_csv(run, folder / f"rabi_{name}.csv", force=True)
        runs.append(run)
    figure, rows = Figure(figsize=(7.5, 5), layout="constrained"), []
    axes = figure.subplots()
    for k in range(0, 12, 2):
        ours, exact = (run.occupations[:, k] for run in runs)
        axes.semilogy(times, ours, lw=1.2, label=f"$n_{{{k + 1}}}$")
        axes.semilogy(times, exact, ":", color="black", lw=0.7, label="TDSE" if k == 10 else None)
        claim = "agrees"
        if k >= 8:
            claim = f"departs from t = {800 if k == 8 else 400}"
        row = {"occupation": f"n{k + 1}", "largest difference": f"{np.abs(ours - exact).max():.1e}"}
        rows.append(row | {"relative": f"{np.abs(ours / exact - 1).max():.1e}", "paper": claim})
    axes.set(xlabel="t (a.u.)", ylabel="occupation", title="Rabi flopping, $N_o$ = 16")
    axes.margins(x=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    plots.save_figure(figure, folder / "rabi.png", force=True)
    export.write_rows(folder / "rabi_comparison.csv", rows, force=True)
    return rows


def reproduce(
    what: str,
    out: str | os.PathLike[str],
    *,
    duration: float | None = None,
    force: bool = False,
    progress: bool = False,
) -> dict[str, Rows]:
    """Compute "table1", "response", "rabi" or "all" from scratch, into the folder ``out``.

    Returns each part's comparison with the paper. ``duration`` shortens the runs, for a trial.
    """
    makers, folder = {"table1": _table1, "response": _response, "rabi": _rabi}, Path(out)
    parts = list(makers) if check.choice("part", what, [*makers, "all"]) == "all" else [what]
    if duration is not None:
        check.number("duration", duration, least=4)
    for name in (name for part in parts for name in OUTPUTS[part]):
        files.refuse_existing(folder / name, force)
    files.make_folder(folder)
    # Too few orbitals are the very thing that the figures show.
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        return {part: makers[part](folder, duration, progress) for part in parts}
