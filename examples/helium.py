"""The worked examples of docs/helium.md: real helium beside measured and published values.

    python examples/helium.py cross_section|transient|infrared|streaking|attoclock FOLDER

The finished runs of scans in the folder are kept, so a second call only draws the figure again.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

import tdrnot

HERE = Path(__file__).parent
EV, MEGABARN = 1 / tdrnot.quantity("1 eV", "energy"), 28.002852
#: Mb by eV, measured by Samson et al., J. Phys. B 27, 887 (1994).
MEASURED = {30: 5.38, 40: 3.16, 50: 2.02, 80: 0.693}
#: By W/cm², read from a figure of Sato et al., Phys. Rev. A 94, 023405 (2016).
PUBLISHED = {4e14: 3.029e-4, 8e14: 1.589e-2, 14e14: 0.1608}
SHELLS = [[1], [3, 1], [6, 3, 1]]


def scanned(job: tdrnot.Job, key: str, values: list[object], folder: Path) -> list[tdrnot.Run]:
    scan = tdrnot.scan(job, {key: values}, folder, progress=True)
    if scan.failed:
        raise SystemExit(f"{scan.failed[0].values}: {scan.failed[0].error}")
    return [tdrnot.load(point.path) for point in scan.points if point.path]


def name_of(run: tdrnot.Run) -> str:
    return f"orbitals {', '.join(map(str, run.info['orbitals']))}"


def cross_section(figure: Figure, folder: Path) -> None:
    system = tdrnot.atom(tdrnot.SphericalGrid(64, 4), tdrnot.Absorber(32, 0.9))
    found = tdrnot.cross_section(tdrnot.Solver(system, orbitals=(6, 3, 1)), 25 / EV, 90 / EV)
    energy, section = EV * found.energy, MEGABARN * found.values
    axes = figure.subplots()
    inset = axes.inset_axes((0.68, 0.4, 0.3, 0.55), xlim=(59.3, 65.5), ylim=(0, 13))
    for each in (axes, inset):
        each.plot(energy, section, lw=1.1, label="tdrnot")
    axes.plot(list(MEASURED), list(MEASURED.values()), "ko", label="measured")
    axes.set(xlim=(25, 90), ylim=(0, 13), xlabel="photon energy (eV)", ylabel="cross section (Mb)")
    axes.legend(frameon=False, loc="upper left")
    print("Mb:", *(f"{value:.3f}" for value in np.interp(list(MEASURED), energy, section)))
    for line in found.lines:
        print(f"{EV * line.energy:.3f} eV, {1e3 * EV * line.width:.1f} meV, q = {line.q:.2f}")


def transient(figure: Figure, folder: Path) -> None:
    job, delays = tdrnot.Job.read(HERE / "helium_transient.toml"), np.linspace(0, 360, 13)
    runs = scanned(job, "field.1.delay", delays.tolist(), folder)
    energy = np.linspace(58.8, 61.4, 400)
    spectra = map(tdrnot.absorption_spectrum, runs)
    sections = MEGABARN * np.array([np.interp(energy, EV * s.energy, s.values) for s in spectra])
    xuv, infrared = job.settings.field
    assert xuv.fwhm and infrared.duration
    lead = infrared.delay + infrared.duration / 2 - delays - 3.5 * xuv.fwhm
    lead /= tdrnot.quantity("1 fs", "time")
    left, right = figure.subplots(1, 2)
    image = left.pcolormesh(lead, energy, sections.T, cmap="magma")
    left.set(xlabel="infrared peak after the XUV pulse (fs)", ylabel="photon energy (eV)")
    figure.colorbar(image, label="cross section (Mb)")
    lines = [min(tdrnot.resonances(run), key=lambda x: abs(EV * x.energy - 60.15)) for run in runs]
    near = np.linspace(59.9, 60.6, 400)
    for index in (12, 5, 0):
        line = lines[index]
        term = line.residue / (line.energy - 0.5j * line.width - near / EV)
        label = f"{lead[index]:.1f} fs, q = {line.q:.1f}"
        right.plot(near, term.imag / np.abs(term).max(), label=label)
    right.set(xlabel="photon energy (eV)", ylabel="the line's own term, scaled")
    right.legend(frameon=False, loc="upper right")
    for time, line in zip(lead, lines, strict=True):
        print(f"{time:5.1f} fs  q = {line.q:.2f} ± {line.q_error:.2f}")


def yield_job(intensity: float) -> tdrnot.Job:
    """A stronger field needs more angles."""
    values = {"field.constants.i": intensity, "grid.lmax": 39 if intensity > 1e15 else 31}
    return tdrnot.Job.read(HERE / "helium_800nm.toml").with_values(values)


def infrared(figure: Figure, folder: Path) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.8))
    found = [
        scanned(yield_job(i), "solver.orbitals", [*SHELLS], folder / f"{i:g}") for i in PUBLISHED
    ]
    for runs in zip(*found, strict=True):
        yields = [1 - run.ionization[-1, 0] for run in runs]
        left.loglog(list(PUBLISHED), yields, ".-", lw=1.1, label=name_of(runs[0]))
        seconds = sum(run.info["seconds"] for run in runs)
        print(f"{name_of(runs[0]):<18}{seconds:4.0f} s  yields:", *(f"{y:.4g}" for y in yields))
    left.loglog(list(PUBLISHED), list(PUBLISHED.values()), "ko", mfc="none", label="Sato et al.")
    left.set(xlabel="intensity (W/cm²)", ylabel="ionisation yield")
    left.set_xticks(list(PUBLISHED), [f"{i / 1e14:g}e14" for i in PUBLISHED])
    left.set_xticks([], minor=True)
    left.legend(frameon=False)
    job = tdrnot.Job.read(HERE / "helium_harmonics.toml")
    for run in scanned(job, "solver.orbitals", [*SHELLS], folder / "harmonics"):
        spectrum, omega = tdrnot.harmonic_spectrum(run), run.info["frequency"]
        right.semilogy(spectrum.energy / omega, spectrum.values, lw=0.8)
        print(f"{name_of(run):<18}{run.info['seconds']:4.0f} s  harmonics")
    ponderomotive = tdrnot.quantity("4e14 W/cm2", "intensity") / (4 * omega**2)
    cutoff = (3.17 * ponderomotive + 1.32 * 0.9037) / omega
    right.axvline(cutoff, color="0.6", ls=":", label="3.17 $U_p$ + 1.32 $I_p$")
    right.set(xlim=(0, 100), ylim=(1e-13, 1e-2), xlabel="harmonic order, at 4e14 W/cm²")
    right.set_ylabel("|acceleration(ω)|² (a.u.)")
    right.legend(frameon=False)


def streaking(figure: Figure, folder: Path) -> None:
    job, axes = tdrnot.Job.read(HERE / "helium_streaking.toml"), figure.subplots()
    delays = np.linspace(20, 180, 21)
    runs = scanned(job, "field.1.delay", delays.tolist(), folder)
    spectra = [tdrnot.PhotoelectronSpectrum.of(run) for run in runs]
    energy, forward = spectra[0].energy, np.array([each.angular[0] for each in spectra])
    centres, momenta = delays + 10, forward @ np.sqrt(2 * energy) / forward.sum(axis=1)
    infrared = job.with_values({"field.1.intensity": "0 W/cm2", "solver.gauge": "velocity"}).field
    assert infrared
    potential, later = (np.array([infrared.drift(t) for t in centres + d]) for d in (0, 1e-4))
    force = (potential - later) / 1e-4
    # A(t + τ) = A - τE, so the three terms give the mean, the shift's size and its delay τ.
    terms = np.column_stack([np.ones(len(centres)), -potential, force])
    (mean, size, lag), misfit = np.linalg.lstsq(terms, momenta, rcond=None)[:2]
    femtoseconds = centres / tdrnot.quantity("1 fs", "time")
    image = axes.pcolormesh(femtoseconds, EV * energy, forward.T / EV, cmap="magma")
    axes.plot(femtoseconds, EV * (mean - potential) ** 2 / 2, "c", label="$(k - A(t))^2 / 2$")
    axes.plot(femtoseconds, EV * momenta**2 / 2, "w.", label="mean momentum")
    axes.set(xlabel="centre of the XUV pulse (fs)", ylabel="electron energy (eV)", ylim=(10, 55))
    axes.legend(frameon=False, labelcolor="w")
    figure.colorbar(image, label="electrons along +z, per eV and sr")
    print(
        f"{sum(run.info['seconds'] for run in runs):.0f} s  shift: {size:.3f} times -A(t + τ), "
        f"with τ = {lag / size / tdrnot.quantity('1 as', 'time'):.1f} as; "
        f"misfit {np.sqrt(misfit[0] / len(runs)) / np.ptp(potential):.2%} of its range"
    )


def offset_angle(spectrum: tdrnot.PhotoelectronSpectrum) -> float:
    """In degrees as the field turns, from -A at its peak, along -x, to the likeliest direction."""
    angles, density = spectrum.in_plane()
    around = np.trapezoid(density, spectrum.energy)
    fine = np.linspace(0, 2 * np.pi, 7201)
    return float(270 - np.degrees(fine[CubicSpline(angles, around)(fine).argmax()]))


def attoclock(figure: Figure, folder: Path) -> None:
    job = tdrnot.Job.read(HERE / "helium_attoclock.toml")
    (run,) = scanned(job, "field.phase", [0], folder)
    spectrum, axes = tdrnot.PhotoelectronSpectrum.of(run), figure.subplots()
    (angles, density), momenta = spectrum.in_plane(), np.sqrt(2 * spectrum.energy)
    z, x = (np.outer(part(angles), momenta) for part in (np.cos, np.sin))
    image = axes.pcolormesh(z, x, density / momenta, shading="gouraud", cmap="magma")
    assert job.field
    potential = np.array(
        [job.field.in_velocity_gauge().drift_vector(t) for t in np.arange(0, 111.0)]
    )
    axes.plot(-potential.real, -potential.imag, "c", lw=1, label="-A(t)")
    axes.set(xlabel="$p_z$ (a.u.)", ylabel="$p_x$ (a.u.)", xlim=(-1.7, 1.7), ylim=(-1.7, 1.7))
    axes.set(aspect=1, facecolor="k")
    axes.legend(frameon=False, labelcolor="w")
    figure.set_size_inches(5.4, 4.4)
    figure.colorbar(image, label="electrons per unit of momentum³ (a.u.)")
    print(f"{run.info['seconds']:.0f} s  offset angle: {offset_angle(spectrum):.1f}°")


def main() -> None:
    examples = cross_section, transient, infrared, streaking, attoclock
    studies = {study.__name__: study for study in examples}
    parser = argparse.ArgumentParser(description="Run a worked example, and draw its figure.")
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path)
    options, figure = parser.parse_args(), Figure(figsize=(8.5, 4), layout="constrained")
    options.folder.mkdir(parents=True, exist_ok=True)
    studies[options.study](figure, options.folder / options.study)
    figure.savefig(options.folder / f"helium_{options.study}.png", dpi=110)


if __name__ == "__main__":
    main()
