"""The worked examples of docs/molecules.md: H₂ beside measured and published values.

    python examples/hydrogen.py curve|ionisation|cross_section FOLDER

The finished runs of scans in the folder are kept, so a second call only draws the figure again.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import tdrnot

HERE = Path(__file__).parent
EV, MEGABARN = 1 / tdrnot.quantity("1 eV", "energy"), 28.002852
#: The total energy by the distance: Sims and Hagstrom, J. Chem. Phys. 124, 094101 (2006).
PUBLISHED = {1.4: -1.174475714, 2: -1.138132957, 3: -1.057326269, 4: -1.016390253, 6: -1.000835708}
#: Mb by eV, measured by Samson and Haddad, J. Opt. Soc. Am. B 11, 277 (1994).
MEASURED = {18: 9.85, 20: 7.65, 22: 6.03, 25: 4.31, 28: 3.20, 30: 2.71}


def by_distance(job: tdrnot.Job, distances: list[float], folder: Path, column: str) -> list[float]:
    scan = tdrnot.scan(job, {"system.distance": distances}, folder, progress=True)
    if scan.failed:
        raise SystemExit(f"{scan.failed[0].values}: {scan.failed[0].error}")
    return [row[column] for row in scan.rows]


def curve(figure: Figure, folder: Path) -> None:
    job, axes = tdrnot.Job.read(HERE / "h2_curve.toml"), figure.subplots()
    distances = np.linspace(0.8, 6, 27).round(1).tolist()
    for name, orbitals in (("Hartree-Fock", [1]), ("orbitals 6, 3, 1", [6, 3, 1])):
        varied = job.with_values({"solver.orbitals": orbitals})
        energies = by_distance(varied, distances, folder / str(len(orbitals)), "total_energy")
        axes.plot(distances, energies, lw=1.1, label=name)
        errors = np.interp(list(PUBLISHED), distances, energies) - list(PUBLISHED.values())
        print(f"{name:<18}above the published energies by", *(f"{e:.2e}" for e in errors))
    axes.plot(
        list(PUBLISHED), list(PUBLISHED.values()), "ko", mfc="none", label="Sims and Hagstrom"
    )
    axes.set(xlabel="distance (bohr)", ylabel="total energy (hartree)")
    axes.legend(frameon=False)


def ionisation(figure: Figure, folder: Path) -> None:
    job, axes = tdrnot.Job.read(HERE / "h2_800nm.toml"), figure.subplots()
    distances = [1.4, 2, 3, 4, 5, 6, 8, 10]
    yields = by_distance(job, distances, folder, "single_ionization")
    axes.semilogy(distances, yields, "o-")
    axes.set(xlabel="distance (bohr)", ylabel="single ionisation")
    print("yields:", *(f"{value:.3g}" for value in yields))


def cross_section(figure: Figure, folder: Path) -> None:
    axes = figure.subplots()
    cases: list[tuple[str, float | str, dict[str, Any]]] = [
        ("along the axis", 0, {}),
        ("mean over directions", "average", {"axial": False, "mmax": 3}),
    ]
    for name, angle, symmetry in cases:
        grid = tdrnot.SpheroidalGrid(1.4, 56, 5, width=6, **symmetry)
        solver = tdrnot.Solver(tdrnot.diatomic(grid, tdrnot.Absorber(28, 0.4)), orbitals=(6, 3, 1))
        found = tdrnot.cross_section(solver, 17.5 / EV, 31 / EV, angle=angle, duration=200)
        energy, section = EV * found.energy, MEGABARN * found.values
        axes.plot(energy, section, lw=1.1, label=name)
        print(f"{name}, Mb:", *(f"{v:.2f}" for v in np.interp(list(MEASURED), energy, section)))
    axes.plot(list(MEASURED), list(MEASURED.values()), "ko", mfc="none", label="measured")
    axes.set(xlabel="photon energy (eV)", ylabel="cross section (Mb)", ylim=(0, None))
    axes.legend(frameon=False)


def main() -> None:
    studies = {study.__name__: study for study in (curve, ionisation, cross_section)}
    parser = argparse.ArgumentParser(description="Run a worked example, and draw its figure.")
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path)
    options, figure = parser.parse_args(), Figure(figsize=(6, 4), layout="constrained")
    options.folder.mkdir(parents=True, exist_ok=True)
    studies[options.study](figure, options.folder / options.study)
    figure.savefig(options.folder / f"h2_{options.study}.png", dpi=110)


if __name__ == "__main__":
    main()
