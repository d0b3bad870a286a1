"""The worked examples of docs/delays.md and docs/averages.md.

    python examples/laboratory.py rabbitt|focus FOLDER

Finished points in the folder are kept, so a second call only draws the figure again.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import tdrnot

HERE = Path(__file__).parent
EV, AS = tdrnot.quantity("1 eV", "energy"), tdrnot.quantity("1 as", "time")
INTENSITY = tdrnot.quantity("1 W/cm2", "intensity")
DELAYS = {"field.2.centre": [f"{delay:.12g} fs" for delay in np.linspace(-0.5, 0.5, 4)]}
#: Helium's delays in as, from second-order theory for one electron in Tong and Lin's potential.
SECOND_ORDER = {18: -98.0, 20: -66.7, 22: -49.6}


def spectrogram(axes: Axes, scan: tdrnot.Scan, energies: tuple[float, float]) -> None:
    spectra = scan.to_xarray().photoelectrons
    x, y = spectra["field.2.centre"] / (1000 * AS), spectra["photoelectron_energy"] / EV
    top = float(spectra.max())
    values = spectra.T.fillna(0).clip(1e-4 * top)
    axes.pcolormesh(x, y, values, norm=LogNorm(1e-4 * top, top), cmap="magma", rasterized=True)
    axes.set(xlabel="τ (fs)", ylabel="electron energy (eV)", ylim=energies)


def delays(axes: Axes, scan: tdrnot.Scan, level: str | None, label: str) -> None:
    found = tdrnot.sidebands(scan, level=level)
    energies, values, errors = np.transpose(
        [(s.energy / EV, s.delay / AS, s.error / AS) for s in found]
    )
    axes.errorbar(energies, values, errors, fmt="o", capsize=3, label=label)
    print(
        label, *(f"{s.order}: {s.delay / AS:.1f} ± {s.error / AS:.1f} as" for s in found), sep="  "
    )


def rabbitt(figure: Figure, folder: Path) -> None:
    helium, neon = (
        tdrnot.scan(HERE / f"{name}_rabbitt.toml", DELAYS, folder / name, progress=True)
        for name in ("helium", "neon")
    )
    left, middle, right = figure.subplots(1, 3, width_ratios=[1, 1, 1.7])
    spectrogram(left, helium, (0.7, 12.2))
    spectrogram(middle, neon, (12, 54))
    left.set_title("helium")
    middle.set_title("neon")
    delays(right, helium, None, "helium")
    delays(right, neon, "2s", "neon 2s")
    delays(right, neon, "2p", "neon 2p")
    energies = [each.energy / EV for each in tdrnot.sidebands(helium)]
    right.plot(energies, list(SECOND_ORDER.values()), "k_", ms=14, label="second-order theory")
    right.set(xlabel="electron energy (eV)", ylabel="delay (as)")
    right.legend(frameon=False, loc="lower right")


def focus(figure: Figure, folder: Path) -> None:
    vary = {"field.intensity": [f"{peak:.12g} W/cm2" for peak in np.geomspace(6e13, 1e15, 9)]}
    scan = tdrnot.scan(HERE / "argon_focus.toml", vary, folder / "focus", progress=True)
    data, axes = scan.to_xarray(), figure.subplots()
    peaks, yields = data["field.intensity"].values / INTENSITY, data.single_ionization.values
    samples = scan.run(-1).info["samples"]
    single = peaks[-1] * np.array(samples["focus"]), samples["probability"]
    axes.loglog(*single, "s-", ms=4, color="C1", label="one atom: the samples")
    label = "the whole focus, in units of $\\pi w_0^2 z_R$"
    axes.errorbar(peaks, yields, data.single_ionization_error, fmt="o-", capsize=3, label=label)
    beyond = np.array([0.6, 1.6])
    axes.plot(peaks[-1] * beyond, yields[-1] * beyond**1.5, "k:", label="$I^{3/2}$")
    axes.set(xlabel="peak intensity (W/cm²)", ylabel="argon's ion yield")
    axes.legend(frameon=False, loc="lower right")
    print(tdrnot.summary(scan))


FIGURES = {each.__name__: each for each in (rabbitt, focus)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Run an example of an experiment, and draw it.")
    parser.add_argument("example", choices=FIGURES)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    FIGURES[options.example](figure, options.folder)
    figure.savefig(options.folder / f"laboratory_{options.example}.png", dpi=110)


if __name__ == "__main__":
    main()
