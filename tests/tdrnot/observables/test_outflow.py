"""What leaves the box: the ion that goes on, and the collected photoelectrons."""

import mpmath
import numpy as np
import pytest
from scipy.constants import fine_structure
from scipy.interpolate import CubicSpline

import tdrnot
from support import dense_h, solver_for
from tdrnot import cli, observables, plots
from tdrnot.geometries.partial_waves import coulomb
from tdrnot.model.room import room_of
from tdrnot.pulses import Kick, Sin2

#: The yields from the exact solver without an absorber, as a slow test shows.
WHOLE_BOX = [0.28535, 0.61805, 0.09660]
JOB = {
    "grid": {"points": 161},
    "absorber": {"start": 16},
    "solver": {"norbs": 8, "method": "both"},
    "field": {"shape": "sin2", "frequency": 1.7, "amplitude": 0.05, "duration": 20},
    "times": {"end": 50, "step": 2},
    "observe": {"quantities": ["ionization", "photoelectrons"], "radius": 9, "energy_points": 90},
}


def line(points, start=None):
    return tdrnot.helium(tdrnot.Grid(points), start and tdrnot.Absorber(start))


def run_of(system, norbs, field, end, observe):
    solver = solver_for(system, norbs=norbs)
    times = np.linspace(0, end, 11)
    return solver.propagate(solver.ground_state(), field, times, observe, tolerance=1e-6)


def test_coulomb_functions():
    eta, rho = np.array([[-5.0], [-0.4], [0.0], [1.0]]), np.array([3.0, 20.0, 150.0])
    found = coulomb.regular(30, eta, rho)
    for l in (0, 1, 7, 30):
        expected = [[float(mpmath.coulombf(l, e, r)) for r in rho] for e in eta[:, 0]]
        assert found[l] == pytest.approx(np.array(expected), rel=1e-7, abs=1e-30)


def test_an_atoms_outgoing_waves_are_the_closed_form():
    """Landau and Lifshitz's ψ⁻ for a unit charge, with the norm of dN/dE dΩ."""
    system, k = tdrnot.atom(tdrnot.SphericalGrid(30, 3), tdrnot.Absorber(12)), 0.8
    grid, geometry = system.grid, system.geometry
    detector = room_of(system).engines.ion(system).detector(np.array([k**2 / 2]))
    outer = grid.r > 12
    r, widths = grid.r[outer], grid.weights[outer]
    packet, shares = np.exp(-((r - 21) ** 2) / 8 + 1j * k * r), np.array([1, 0.7j, -0.5, 0.9])
    function = np.zeros((4, grid.points), complex)
    function[:, outer] = np.outer(shares, packet * np.sqrt(widths))
    found = detector.project(function.reshape(1, -1), geometry.blocks([1])[0])[0, :, 0]

    cosines, weights = np.polynomial.legendre.leggauss(30)
    angular = np.polynomial.legendre.legval(
        cosines, shares * np.sqrt(np.arange(1, 8, 2) / 4 / np.pi)
    )
    size = complex(mpmath.gamma(1 + 1j / k)) * np.exp(np.pi / 2 / k) * np.sqrt(k / (2 * np.pi) ** 3)
    kummer = np.vectorize(lambda z: complex(mpmath.hyp1f1(-1j / k, 1, z)))
    along = np.outer(r, cosines)
    wave = size * np.exp(1j * k * along) * kummer(-1j * k * (r[:, None] + along))
    for pole, values in ((0, wave), (-1, wave[:, ::-1])):
        expected = 2 * np.pi * (packet * r * widths) @ values.conj() @ (angular * weights)
        assert found[pole] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("points, start, norbs", [(141, 14, None), (221, 24, None), (221, 24, 32)])
def test_double_ionisation_does_not_depend_on_the_box(points, start, norbs):
    field, count = Sin2(0.9, 0.35, 36).field(), observables.ionization(8.2)
    small = run_of(line(points, start), norbs, field, 45, count)
    assert small.absorbed[-1].sum() > 0.03
    assert small.ionization.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert small.ionization[-1] == pytest.approx(WHOLE_BOX, rel=0.03)


@pytest.mark.slow
def test_the_yields_of_a_box_that_absorbs_nothing():
    run = run_of(line(601), None, Sin2(0.9, 0.35, 36).field(), 45, observables.ionization(8.2))
    assert run.ionization[-1] == pytest.approx(WHOLE_BOX, rel=1e-3)


def test_spectrum_is_that_of_a_large_box():
    """There the freed electron is projected on the odd states of the screened ion."""
    field, system = Sin2(0.03, 1.1, 70).field(), line(801)
    small = run_of(line(281, 25), 8, field, 150, ["ionization", "photoelectrons"])
    found, x = tdrnot.photoelectron_spectrum(small), system.grid.x
    h, psi = dense_h(system).real, run_of(system, 8, field, 150, ()).final.to_wave_function()
    freed = psi.arrays[0] @ np.linalg.eigh(h)[1][:, 0] * (1 - np.exp(-((x / 12) ** 6)))
    energies, waves = np.linalg.eigh(h + np.diag(1 / np.hypot(x, 1)))
    odd = ((waves * waves[::-1]).sum(axis=0) < 0) & (energies > 0.05)
    density = 2 * np.abs(freed @ waves[:, odd]) ** 2 / np.gradient(energies[odd])
    expected = tdrnot.Spectrum(found.energy, CubicSpline(energies[odd], density)(found.energy))
    assert found.peaks()[0] == pytest.approx(expected.peaks(0.1)[0], abs=5e-3)
    assert found.values.max() == pytest.approx(expected.values[20:].max(), rel=0.05)
    whole = np.trapezoid(found.values, found.energy)
    assert whole == pytest.approx(small.ionization[-1, 1], rel=0.01)


def short_range(points, start=None):
    grid, absorber = tdrnot.Grid(points, 0.4), start and tdrnot.Absorber(start)
    return tdrnot.System(grid, lambda x: -np.exp(-(x**2) / 2), 0, absorber)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_an_electron_that_is_absorbed_in_a_field_flies_on_in_it(gauge):
    """In a large box, each direction's spectrum is the Fourier transform of the freed orbital."""
    field = (Sin2(0.02, 1.5, 20, delay=5) + Sin2(0.25, 0.08, 70, phase=1)).field(gauge)
    small = run_of(short_range(301, 15), 2, field, 110, ["photoelectrons"])
    found, large = tdrnot.photoelectron_spectrum(small), short_range(1201)
    final, x = run_of(large, 2, field, 110, ()).final, large.grid.x
    freed, k = final.basis[0] * (1 - np.exp(-((x / 15) ** 8))), np.sqrt(2 * found.energy)
    expected = [np.abs(np.exp(-1j * np.outer(s * k, x)) @ freed) ** 2 for s in (1, -1)]
    expected = 2 * np.array(expected) * large.grid.spacing / (2 * np.pi * k)
    fast = found.energy > 0.15  # The slowest, which the long pulse frees, are still in the box.
    assert abs(expected[0] - expected[1]).max() > 0.3 * expected.max()
    assert found.angular[:, fast] == pytest.approx(expected[:, fast], abs=0.02 * expected.max())


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_the_ion_feels_a_late_kick(gauge):
    """Without interaction the yields are binomial, whenever the first electron went."""
    field = (Kick(1.0, delay=1) + Kick(-1.0, delay=40)).field(gauge)
    run = run_of(short_range(201, 12), 2, field, 70, observables.ionization(8))
    bound = np.sqrt(run.regions[-1, 0])
    assert run.absorbed[5, 0] > 0.2
    expected = [bound**2, 2 * bound * (1 - bound), (1 - bound) ** 2]
    assert run.ionization[-1] == pytest.approx(expected, abs=1e-3)
    system = short_range(201)
    stays = (
        abs(np.linalg.eigh(dense_h(system).real)[1][:, 0] ** 2 @ np.exp(1j * system.grid.x)) ** 2
    )
    between = 2 * stays * (1 - np.sqrt(run.regions[1:6, 0]))
    assert run.ion_levels[1:6, 0] == pytest.approx(between, abs=1e-3)


def test_shake_up_conserves_energy_and_its_spectra_hold_the_levels_yields():
    system, omega = line(301, 18), 2.4
    run = run_of(system, 16, Sin2(0.02, omega, 40).field(), 90, ["ionization", "photoelectrons"])
    levels, energy = (
        tdrnot.photoelectron_spectrum(run).levels,
        tdrnot.Solver(system, 16).ground_state().energy,
    )
    for k in (0, 1):
        part = levels[str(k)]
        assert part.peaks()[0] == pytest.approx(
            energy + omega - run.info["ion_energies"][k], abs=0.04
        )
        assert np.trapezoid(part.values, part.energy) == pytest.approx(
            run.ion_levels[-1, k], rel=0.03
        )


def test_spectrum_is_the_same_in_both_gauges_after_a_kick():
    pulses = Sin2(0.1, 1.5, 20), Kick(0.2, delay=26)
    length, velocity = (
        tdrnot.photoelectron_spectrum(
            run_of(tdrnot.helium(tdrnot.Grid(201, 0.3, "fd12"), tdrnot.Absorber(14)), 8,
                   (pulses[0] + pulses[1]).field(gauge), 60, ["photoelectrons"])
        ).angular
        for gauge in ("length", "velocity")
    )  # fmt: skip
    assert length == pytest.approx(velocity, abs=1e-3 * length.max())
    assert abs(length[0] - length[1]).max() > 0.2 * length.max()


@pytest.mark.parametrize("orbitals", [(3, 1), pytest.param((6, 3, 1), marks=pytest.mark.slow)])
def test_helium_at_40_ev(orbitals):
    """Samson et al., J. Phys. B 27, 887 (1994), measured 3.16 Mb."""
    system, omega = tdrnot.atom(tdrnot.SphericalGrid(50, 3), tdrnot.Absorber(20, 0.7)), 1.46997
    run = run_of(system, orbitals, Sin2(0.005, omega, 100).field("length"), 170, ["photoelectrons"])
    spectrum = tdrnot.photoelectron_spectrum(run)
    threshold = -2 - solver_for(system, norbs=orbitals).ground_state().energy
    assert spectrum.peaks()[0] == pytest.approx(omega - threshold, abs=2e-3)
    assert spectrum.anisotropy()[spectrum.values.argmax()] == pytest.approx(2, abs=0.02)
    photons = 0.005**2 * omega * 37.5 / (8 * np.pi * fine_structure)
    section = np.trapezoid(spectrum.values, spectrum.energy) / photons * 28.002852
    assert section == pytest.approx(3.16, rel=0.03)
    assert list(spectrum.levels) == ["1s", "2s", "2p"]


def test_a_job_resumes_exports_and_plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = tdrnot.run_job(tdrnot.Job(JOB))
    early = tdrnot.run_job(tdrnot.Job(JOB | {"times": {"end": 24, "step": 2}}), "a.h5")
    assert any("have not left yet" in message for message in early["tdrnot"].warnings)
    tdrnot.resume("a.h5", 50)
    for name, fresh in whole.items():
        run = tdrnot.load("a.h5", name)
        assert run.spectra["density"] == pytest.approx(fresh.spectra["density"], abs=1e-6)
        assert run.ion_levels == pytest.approx(fresh.ion_levels, abs=1e-7)
    assert cli.main(["export", "a.h5", "--quantity", "photoelectrons"]) == 0
    table = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    assert table[:, 1] == pytest.approx(tdrnot.photoelectron_spectrum(tdrnot.load("a.h5")).values)
    figure = tdrnot.plot("a.h5", ["photoelectrons", "ion_levels"])
    plots.save_figure(figure, tmp_path / "a.png", False, 20)


def test_warnings_and_refusals():
    run = run_of(line(81, 10.5), 8, Sin2(1.2, 0.1, 63).field(), 63, ["photoelectrons"])
    assert any("quiver motion" in message for message in run.warnings)
    run = run_of(line(101, 12), 8, Sin2(0.02, 2.4, 20).field(), 50, ["photoelectrons"])
    assert any("return from the wall" in message for message in run.warnings)
    with pytest.raises(ValueError, match="give the system an absorber"):
        run_of(line(81), 8, None, 1, ["photoelectrons"])
    with pytest.raises(ValueError, match="max_energy must be below"):
        run_of(line(81, 11), 8, None, 1, [observables.photoelectrons(500)])
    with pytest.raises(ValueError, match="no photoelectrons"):
        tdrnot.photoelectron_spectrum(run_of(line(81), 8, None, 1, ()))


def test_energies_that_no_run_resolves_are_refused_at_once():
    observe = {"quantities": "photoelectrons", "max_energy": 1e-9}
    with pytest.raises(ValueError, match="observe: max_energy must be at least 6e-06"):
        tdrnot.Job({"absorber": {"start": 20}, "times": {"end": 1}, "observe": observe})
    with pytest.raises(ValueError, match="max_energy"):
        tdrnot.observables.photoelectrons(1e-9)


def test_a_faint_level_whose_spectrum_lacks_its_yield_warns():
    """Li⁺ at 190 eV leaves 0.4% of its ions in 2s, which is above the floor."""
    system = tdrnot.atom(tdrnot.SphericalGrid(32, 3, width=2), tdrnot.Absorber(12, 3.5), charge=3)
    solver, field = tdrnot.Solver(system, orbitals=(6, 3, 1)), Sin2(0.02, 7.0, 15).field("length")
    observe = ["ionization", observables.photoelectrons(6, 100)]
    run = solver.propagate(solver.ground_state(), field, [0, 60], observe, tolerance=1e-5)
    assert run.warning_codes == ["level-spectrum"] and "level 2s" in run.warnings[0]
