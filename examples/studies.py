"""The three worked examples of docs/studies.md: several N_o beside the exact solver.

    python examples/studies.py harmonics|fano|knee FOLDER

Finished runs in the folder are kept, so a second call only draws the figure again.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tdrnot

NORBS: dict[str, list[int | str]] = {
    "harmonics": [4, 8, 16, "auto"],
    "fano": [8, 12, 16, 24],
    "knee": [2, 8, 16, 32, "auto"],
}
INTENSITIES = np.geomspace(2.5e14, 3e15, 7)

#: The runs of each N_o, and of "exact": one for each intensity, or else just one.
Runs = dict[int | str, list[tdrnot.Run]]


def compute(study: str, folder: Path) -> Runs:
    job = tdrnot.Job.read(Path(__file__).with_name(f"{study}.toml"))
    sweep = {"field.intensity": [f"{i:.4g} W/cm2" for i in INTENSITIES]} if study == "knee" else {}
    runs: Runs = {}
    for name, vary in (
        ("tdrnot", {"solver.norbs": NORBS[study]}),
        ("exact", {"solver.method": ["exact"]}),
    ):
        scan = tdrnot.scan(job, {**sweep, **vary}, folder / f"{study}-{name}", progress=True)
        for point in scan.points:
            if point.error or not point.path:
                raise SystemExit(f"{point.values}: {point.error}")
            runs.setdefault(point.values.get("solver.norbs", name), []).append(
                tdrnot.load(point.path)
            )
    return runs


def _draw(axes: Axes, name: int | str, x: Any, y: Any, marker: str = "") -> None:
    if name == "exact":
        axes.plot(x, y, f"k{marker}--", lw=1.1, ms=3, label="exact")
    else:
        axes.plot(x, y, f"{marker}-", lw=1.1, ms=3, label=f"$N_o$ = {name}")


def harmonics(axes: Axes, runs: Runs) -> dict[int | str, str]:
    """How far the spectrum is from the exact one, on average, in the plateau and beyond it."""
    spectra = {name: tdrnot.harmonic_spectrum(run) for name, (run,) in runs.items()}
    order = spectra["exact"].energy / runs["exact"][0].info["frequency"]
    verdicts = {}
    for name, spectrum in spectra.items():
        _draw(axes, name, order, spectrum.values)
        gap = np.abs(np.log10(spectrum.values / spectra["exact"].values))
        plateau, beyond = (
            gap[(low < order) & (order < high)].mean() for low, high in ((1, 60), (65, 100))
        )
        verdicts[name] = f"off by {plateau:.3f} decades to order 60, and {beyond:.1f} from 65 on"
    axes.set(xlim=(0, 100), ylim=(1e-14, 1), yscale="log")
    axes.set(xlabel="harmonic order", ylabel="|acceleration(ω)|²")
    return verdicts


def fano(axes: Axes, runs: Runs) -> dict[int | str, str]:
    """Where the line peaks, and how high."""
    verdicts = {}
    for name, (run,) in runs.items():
        spectrum = tdrnot.absorption_spectrum(run)
        near = (spectrum.energy > 1.34) & (spectrum.energy < 1.385)
        energy, section = spectrum.energy[near], spectrum.values[near]
        _draw(axes, name, energy, section)
        verdicts[name] = f"peak at {energy[section.argmax()]:.4f}, height {section.max():.3f}"
    axes.set(xlabel="photon energy (a.u.)", ylabel="cross section (a.u.)")
    return verdicts


def knee(axes: Axes, runs: Runs) -> dict[int | str, str]:
    """The double-ionisation yield over the exact one, at each intensity."""
    yields = {name: np.array([run.ionization[-1] for run in sweep]) for name, sweep in runs.items()}
    for name, values in yields.items():
        _draw(axes, name, INTENSITIES, values[:, 2], "o")
    axes.plot(INTENSITIES, yields["exact"][:, 1], ":", color="0.5", label="single, exact")
    axes.set(xscale="log", yscale="log", xlabel="intensity (W/cm²)", ylabel="double ionisation")
    ratios = {name: values[:, 2] / yields["exact"][:, 2] for name, values in yields.items()}
    return {name: " ".join(f"{ratio:.2f}" for ratio in row) for name, row in ratios.items()}


def main() -> None:
    studies = {"harmonics": harmonics, "fano": fano, "knee": knee}
    parser = argparse.ArgumentParser(description="Run a worked example, and draw its figure.")
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    runs = compute(options.study, options.folder)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, verdict in studies[options.study](axes, runs).items():
        print(f"{name!s:>5}  {sum(run.info['seconds'] for run in runs[name]):5.0f} s  {verdict}")
    axes.legend(frameon=False)
    figure.savefig(options.folder / f"{options.study}.png", dpi=110)


if __name__ == "__main__":
    main()
