"""The worked examples of docs/targets.md: neon and argon.

    python examples/gases.py harmonics|photoelectrons|cross_sections FOLDER

Finished runs in the folder are kept, so a second call only draws the figure again.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

import tdrnot

HERE = Path(__file__).parent
EV, MEGABARN = 1 / tdrnot.quantity("1 eV", "energy"), 28.002852
#: Mb by eV, measured by Chan et al. (1992).
MEASURED = {
    "Ne": {25: 7.92, 30: 8.88, 40: 8.47, 50: 7.41, 60: 6.43, 80: 4.75, 100: 3.50},
    "Ar": {20: 35.7, 25: 34.3, 30: 21.8, 40: 3.33, 50: 0.97, 60: 1.22, 80: 1.50, 100: 1.36},
}
#: The nuclear charge and the core.
ATOMS = {"Ne": (10, "He"), "Ar": (18, "Ne")}
#: The harmonics' envelope is their mean over a Gaussian of this width, in eV.
SMOOTHING = 2.0


def finished(job: tdrnot.Job, path: Path) -> tdrnot.Run:
    if path.exists():
        return tdrnot.resume(path, progress=True)["tdrnot"]
    return tdrnot.run_job(job, path, progress=True)["tdrnot"]


def harmonics(figure: Figure, folder: Path) -> None:
    job, axes = tdrnot.Job.read(HERE / "argon_harmonics.toml"), figure.subplots()
    # The two electrons with m = 0 make nearly all of the harmonics, and their amplitudes add.
    models = [
        ("eight electrons", job, 1),
        (
            "one electron in 3p with m = 0, times 4",
            job.with_values({"system.model": "tong-lin"}),
            4,
        ),
    ]
    for number, (label, own, factor) in enumerate(models):
        spectrum = tdrnot.harmonic_spectrum(finished(own, folder / f"harmonics_{number}.h5"))
        energy, values = EV * spectrum.energy, factor * spectrum.values
        envelope = gaussian_filter1d(values, SMOOTHING / energy[1])
        axes.semilogy(energy, values, color=f"C{number}", lw=0.6, alpha=0.35)
        axes.semilogy(energy, envelope, color=f"C{number}", lw=2, label=label)
        plateau = (energy > 35) & (energy < 70)
        print(f"{label}: the minimum is at {energy[plateau][envelope[plateau].argmin()]:.1f} eV")
    axes.set(xlim=(10, 105), ylim=(1e-8, 3e-2))
    axes.set(xlabel="photon energy (eV)", ylabel="|acceleration(ω)|² (a.u.)")
    axes.legend(frameon=False, loc="lower left")


def photoelectrons(figure: Figure, folder: Path) -> None:
    job = tdrnot.Job.read(HERE / "neon_photoelectrons.toml")
    spectrum = tdrnot.photoelectron_spectrum(finished(job, folder / "photoelectrons.h5"))
    assert isinstance(spectrum, tdrnot.PhotoelectronSpectrum)
    by_energy, by_angle = figure.add_subplot(1, 3, (1, 2)), figure.add_subplot(1, 3, 3, polar=True)
    angles = np.linspace(0, 2 * np.pi, 200)
    for name in ("2p", "2s"):
        level = spectrum.levels[name]
        energy, values, peak = EV * level.energy, level.values / EV, level.values.argmax()
        errors, beta_errors = level.error, level.anisotropy_error()
        assert errors is not None and beta_errors is not None
        by_energy.plot(energy, values, label=name)
        by_energy.fill_between(energy, values - errors / EV, values + errors / EV, alpha=0.3)
        beta, freed = level.anisotropy()[peak], np.trapezoid(values, energy)
        by_angle.plot(angles, 1 + beta * (3 * np.cos(angles) ** 2 - 1) / 2)
        where = f"{freed:.2e} at {energy[peak]:.1f} eV"
        print(f"{name}: {where}, β = {beta:.2f} ± {beta_errors[peak]:.2f}")
    by_energy.set(xlim=(30, 80), xlabel="electron energy (eV)", ylabel="electrons per eV")
    by_energy.legend(frameon=False)
    by_angle.set(theta_offset=np.pi / 2, xticks=[0], xticklabels=["polarisation"], yticks=[])


def cross_sections(figure: Figure, folder: Path) -> None:
    grid, absorber = tdrnot.SphericalGrid(120, 3, width=3), tdrnot.Absorber(40, 0.6)
    for axes, (name, (charge, core)) in zip(figure.subplots(1, 2), ATOMS.items(), strict=True):
        atom = tdrnot.atom(grid, absorber, charge=charge, electrons=charge, core=core)
        photons, measured = list(MEASURED[name]), list(MEASURED[name].values())
        solver, low = tdrnot.Solver(atom, orbitals=(2, 1)), photons[0] - 1
        found = tdrnot.cross_section(solver, low / EV, 105 / EV, duration=400)
        energy, section = EV * found.energy, MEGABARN * found.values
        axes.semilogy(energy, section, lw=1.1, label="Hartree-Fock theory")
        axes.semilogy(photons, measured, "ko", label="measured")
        axes.set(title=name, ylim=(0.4, 60), xlabel="photon energy (eV)")
        axes.set(ylabel="cross section (Mb)")
        print(name, *(f"{value:.2f}" for value in np.interp(photons, energy, section)))
    axes.legend(frameon=False)


FIGURES = {each.__name__: each for each in (harmonics, photoelectrons, cross_sections)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Run an example of neon or argon, and draw it.")
    parser.add_argument("example", choices=FIGURES)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    FIGURES[options.example](figure, options.folder)
    figure.savefig(options.folder / f"gases_{options.example}.png", dpi=110)


if __name__ == "__main__":
    main()
