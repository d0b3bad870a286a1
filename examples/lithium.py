"""The worked example of docs/electrons.md: lithium on the line, beside its exact solution.

    python examples/lithium.py FOLDER

It prints the ground states, and draws the linear response and the occupations in a resonant pulse.
Finished runs in the folder are kept, so a second call only draws the figure again.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import tdrnot

LITHIUM = tdrnot.helium(tdrnot.Grid(101, 0.5), tdrnot.Absorber(14, 0.4), charge=3, electrons=3)
COUNTS = (4, 6, 8, 12, 16, 24)
#: The orbital counts that are drawn, and the numbers of the occupations.
DRAWN, OCCUPATIONS = (4, 8, 16), (4, 5, 6)
#: The paper's kick, and a pulse at the first excitation energy.
LIGHT = {
    "kick": (tdrnot.Field(vector_potential=lambda t: 5e-4), np.arange(0, 400.1, 0.5)),
    "pulse": (tdrnot.pulses.Sin2(0.1, 0.158, 150).field("length"), np.arange(0, 150.1, 1)),
}


def run_of(solver: Any, ground: Any, light: str, path: Path) -> tdrnot.Run:
    if not path.exists():
        field, times = LIGHT[light]
        observe = ["occupations"] if light == "pulse" else []
        with warnings.catch_warnings(action="ignore"):  # The small counts are too small on purpose.
            run = solver.propagate(ground, field, times, observe, tolerance=1e-6)
        tdrnot.save(run, path)
    return tdrnot.load(path)


def draw(figure: Figure, runs: dict[str, dict[str, tdrnot.Run]]) -> None:
    response, occupations = figure.subplots(2)
    for index, (name, own) in enumerate(runs.items()):
        look: dict[str, Any] = {"color": f"C{index}", "lw": 1.1}
        if name == "exact":
            look |= {"color": "black", "ls": "--"}
        spectrum = tdrnot.response_spectrum(own["kick"])
        response.semilogy(spectrum.energy, spectrum.values, label=name, **look)
        shown = own["pulse"].occupations[:, OCCUPATIONS[0] - 1 : OCCUPATIONS[-1]]
        occupations.plot(own["pulse"].t, shown, **look)
    response.set(xlim=(0, 1.25), ylim=(1e-9, 1), xlabel="energy (a.u.)", ylabel="|dipole(ω)|²")
    response.legend(frameon=False, ncols=2)
    label = f"$n_{OCCUPATIONS[0]}$ to $n_{OCCUPATIONS[-1]}$"
    occupations.set(xlim=(0, 150), xlabel="t (a.u.)", ylabel=label)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run lithium on the line, and draw its figure.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    solvers: dict[Any, Any] = {count: tdrnot.Solver(LITHIUM, count) for count in COUNTS}
    runs = {}
    print(f"{'N_o':>6}{'energy':>12}", *(f"{f'n_{k}':>10}" for k in OCCUPATIONS))
    for count, solver in (solvers | {"exact": tdrnot.ExactSolver(LITHIUM)}).items():
        ground = solver.ground_state()
        numbers = ground.occupations[OCCUPATIONS[0] - 1 : OCCUPATIONS[-1]]
        print(f"{count:>6}{ground.energy:12.7f}", *(f"{n:10.6f}" for n in numbers), flush=True)
        if count in (*DRAWN, "exact"):
            name = count if count == "exact" else f"$N_o$ = {count}"
            runs[name] = {k: run_of(solver, ground, k, folder / f"{k}_{count}.h5") for k in LIGHT}
    figure = Figure(figsize=(6.5, 6.5), layout="constrained")
    draw(figure, runs)
    figure.savefig(folder / "lithium.png", dpi=110)


if __name__ == "__main__":
    main()
