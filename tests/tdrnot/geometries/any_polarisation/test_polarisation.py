"""Light in the plane of z and x, against independent programs and exact symmetries."""

from itertools import groupby

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import tdrnot
from support import codes_of, distance, table
from tdrnot import Absorber, Solver, SphericalGrid, SpheroidalGrid, atom, diatomic
from tdrnot.jobs.runner import build_kernels
from tdrnot.observables import ionization, photoelectrons
from tdrnot.observables.directions import along_light
from tdrnot.pulses import Custom, Gaussian, Kick, Sin2

ACROSS = [r for r in table("vector_pulses.csv") if {r["angle"], r["ellipticity"]} != {"0"}]
EDGES = [0, 0.5, 1.5, 3, 5, 8, 12, 16, 21, 26]


def vector(run, name="dipole"):
    return run.data[name] + 1j * run.data[f"{name}_x"]


@pytest.mark.parametrize("rows", [list(rows) for _, rows in groupby(ACROSS, lambda r: r["omega"])])
def test_reference_pulses(rows):
    first = {
        key: float(value) for key, value in rows[0].items() if key[0] in "daeo" and " " not in value
    }
    keys = {"edges": EDGES, "multipoles": 6, "axial": False}
    if first["distance"]:
        system = diatomic(SpheroidalGrid(first["distance"], lmax=7, mmax=4, **keys))
    else:
        system = atom(SphericalGrid(lmax=6, **keys))

    def electric(t):
        phase, axis = first["omega"] * t, np.exp(1j * np.radians(first["angle"]))
        carrier = np.sin(phase) + 1j * first["ellipticity"] * np.cos(phase)
        return first["amplitude"] * np.sin(np.pi * t / 16) ** 2 * axis * carrier

    field = tdrnot.Field(electric=lambda t: electric(t).real, electric_x=lambda t: electric(t).imag)
    solver, times = Solver(system, orbitals=(3, 1)), [float(row["t"]) for row in rows]
    run = solver.propagate(solver.ground_state(), field, times, ["dipole", "occupations"])
    found = np.column_stack([run.dipole, run.dipole_x, run.occupations[:, 0]])
    expected = [[float(row[key]) for key in ("dipole", "dipole_x", "n1")] for row in rows]
    assert found == pytest.approx(np.array(expected), abs=5e-5)


@pytest.mark.parametrize(
    "gauge, keys, tolerance",
    [
        ("length", {"lmax": 12, "l_tolerance": 1e-12}, 1e-5),
        ("velocity", {"lmax": 8, "mmax": 4}, None),
    ],
)
def test_lbnl_at_45_degrees(gauge, keys, tolerance):
    """LBNL-AMO-MCTDHF 1.36. The velocity and the force must be the dipole's derivatives."""
    solver = Solver(diatomic(SpheroidalGrid(1.4, 30, axial=False, **keys)), orbitals=(3, 1))
    pulse = Custom(
        lambda t: -0.08 * np.sin(np.pi * t / 20) ** 2 * np.sin(0.6 * (t - 10)), angle=np.pi / 4
    )
    times, observe = np.linspace(0, 20, 201), ["dipole", "velocity", "acceleration"]
    field = pulse.field(gauge, 0, 20)
    run = solver.propagate(solver.ground_state(), field, times, observe, tolerance=tolerance)
    assert run.dipole[50::50] == pytest.approx([-0.016022, 0.061561, -0.151090, 0.202152], abs=5e-5)
    assert run.dipole_x[50::50] == pytest.approx(
        [-0.006985, 0.01079, -0.047702, 0.097237], abs=5e-5
    )
    for name, rate in (("dipole", "velocity"), ("velocity", "acceleration")):
        slope = np.gradient(vector(run, name), times)
        assert slope[1:-1] == pytest.approx(vector(run, rate)[1:-1], abs=3e-4)


def ionised(gauge, spin, orbitals, angle, **keys):
    system = atom(SphericalGrid(20, 4, order=7, **keys), Absorber(12, 1.0))
    solver = Solver(system, orbitals=orbitals, spin=spin)
    pulse = Sin2(0.1, 1.5, 15, angle=angle) + Kick(0.02, 3, angle=angle)
    observe = ["dipole", "energy", "current", "ionization", photoelectrons(2.0, 30, levels=3)]
    return solver.propagate(solver.ground_state(), pulse.field(gauge), np.arange(0, 40, 3), observe)


@pytest.mark.parametrize(
    "gauge, spin, orbitals, keys",
    [
        ("length", "singlet", (3, 1), {"l_tolerance": 1e-13}),
        pytest.param("velocity", "singlet", (3, 1), {}, marks=pytest.mark.slow),
        ("velocity", "triplet", (2,), {}),
    ],
)
def test_an_atom_is_the_same_along_any_direction(gauge, spin, orbitals, keys):
    angle = 2.2
    along = ionised(gauge, spin, orbitals, 0.0)
    turned = ionised(gauge, spin, orbitals, angle, axial=False, **keys)
    assert vector(turned) == pytest.approx(along.dipole * np.exp(1j * angle), abs=2e-5)
    for name in ("energy", "ionization", "ion_levels"):
        assert turned.data[name] == pytest.approx(along.data[name], rel=2e-3, abs=2e-5), name
    beyond_core = along.final.grid.r > 3  # Within it, the current shows the error of the steps.
    assert turned.current[:, beyond_core] == pytest.approx(along.current[:, beyond_core], abs=2e-5)
    expected, found = (tdrnot.photoelectron_spectrum(run) for run in (along, turned))
    for label, level in expected.levels.items():
        assert found.levels[label].values == pytest.approx(
            level.values, abs=5e-3 * level.values.max()
        )
    cosines = np.outer(np.sin(found.angles), np.cos(found.azimuths)) * np.sin(angle)
    cosines += np.cos(found.angles)[:, None] * np.cos(angle)
    peak = expected.values.argmax()
    betas = [expected.anisotropy(order)[peak] for order in range(9)]
    shape = np.polynomial.legendre.legval(cosines, betas) * expected.values[peak] / (4 * np.pi)
    assert found.resolved[..., peak] == pytest.approx(shape, abs=5e-3 * shape.max())
    assert found.angular == pytest.approx(found.resolved.mean(axis=1))


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_hookes_atom_follows_the_classical_oscillator(gauge):
    system = tdrnot.System(SphericalGrid(9, 7, width=2, axial=False), lambda r: r**2 / 8)
    pulse = Sin2(0.1, 0.7, 12, angle=0.4, ellipticity=-0.6) + Sin2(0.1, 1.3, 9, angle=2.0)
    solver, times, light = Solver(system, orbitals=(3, 1)), np.arange(15.0), pulse.field("length")
    run = solver.propagate(solver.ground_state(), pulse.field(gauge), times)

    def rates(t, y):
        return [y[1], -y[0] / 4 - light.strength(t) - 1j * light.across.strength(t)]

    path = solve_ivp(rates, (0, 14), [0j, 0j], t_eval=times, rtol=1e-10, atol=1e-12).y[0]
    assert vector(run) == pytest.approx(2 * path, abs=2e-5)


@pytest.mark.slow
def test_bicircular_light_keeps_its_selection_rules():
    system = atom(SphericalGrid(24, 9, axial=False, l_tolerance=1e-12), Absorber(12, 0.7))
    solver, omega = Solver(system, orbitals=(1,)), 0.07
    length = 8 * 2 * np.pi / omega
    pulse = Sin2(0.8, omega, length, ellipticity=1) + Sin2(0.4, 2 * omega, length, ellipticity=-1)
    times = np.arange(0, length, 1.0)
    run = solver.propagate(
        solver.ground_state(), pulse.field("velocity"), times, "acceleration", tolerance=1e-6
    )
    spectrum = tdrnot.harmonic_spectrum(run)
    at = {n: np.abs(spectrum.energy - n * omega).argmin() for n in range(1, 9)}
    for n in (3, 6):
        assert spectrum.values[at[n]] < 1e-2 * min(spectrum.values[[at[n - 1], at[n + 1]]])
    assert spectrum.ellipticity[[at[n] for n in (1, 2, 4, 5, 7, 8)]] == pytest.approx(
        [1, -1] * 3, abs=0.05
    )


def test_polarisability_across_the_axis():
    """4.579, by Raj, Hamaguchi and Witek (2018). The field is turned on slowly."""
    solver = Solver(diatomic(SpheroidalGrid(1.4, 18, 5, axial=False, mmax=2)), orbitals=(3, 1))
    rise = Custom(
        electric=lambda t: 1e-3 * np.sin(np.pi / 2 * np.sin(np.pi * t / 300) ** 2) ** 2,
        angle=np.pi / 2,
    )
    run = solver.propagate(solver.ground_state(), rise.field("length", 0, 150), [0, 150])
    assert -run.dipole_x[-1] / 1e-3 == pytest.approx(4.579, rel=0.005)


SMALL = {"edges": [0, 1, 3, 6, 10], "order": 6, "lmax": 3}


def small_atom(**keys):
    return atom(SphericalGrid(**SMALL | keys), Absorber(6))


@pytest.mark.slow
def test_a_probe_and_its_absorption_are_the_same_along_any_direction():
    def probed(angle, **keys):
        solver = Solver(small_atom(**keys), orbitals=(3, 1))
        field, probe = Sin2(0.1, 0.5, 9, angle=angle), Gaussian(1e-3, 1.5, 2, angle=angle)
        return solver.propagate(
            solver.ground_state(), field.field("length"), np.arange(0, 30, 0.5), probe=probe
        )

    along, turned = probed(0.0), probed(0.9, axial=False)
    size = np.abs(along.probe_dipole).max()
    expected = along.probe_dipole * np.exp(0.9j)
    assert vector(turned, "probe_dipole") == pytest.approx(expected, abs=0.01 * size)
    first, second = (tdrnot.absorption_spectrum(run).values for run in (along, turned))
    assert second == pytest.approx(first, abs=0.01 * np.nanmax(first), nan_ok=True)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_orbitals_grow_and_a_run_resumes_from_its_file(gauge, tmp_path):
    solver = Solver(small_atom(axial=False), "auto", max_norbs=28, occupation_tolerance=2e-3)
    start = Solver(solver.system, orbitals=(1,)).ground_state().boosted(0.01)
    arguments = start, Sin2(0.8, 1.5, 8, ellipticity=0.7).field(gauge)
    times, observe = np.arange(9.0), ["dipole", ionization(5), photoelectrons(2, 10, radius=5)]
    whole = solver.propagate(*arguments, times, observe)
    assert whole.norbs[-1] > whole.norbs[0]
    tdrnot.save(solver.propagate(*arguments, times[:5], observe), tmp_path / "a.h5")
    run = solver.propagate(*arguments, times, observe, resume=tdrnot.load(tmp_path / "a.h5"))
    assert distance(run.final, whole.final) < 1e-3
    assert vector(run) == pytest.approx(vector(whole), abs=1e-4)
    resolved = [tdrnot.photoelectron_spectrum(each).resolved for each in (run, whole)]
    assert resolved[0] == pytest.approx(resolved[1], abs=2e-3 * resolved[1].max())


def test_growing_orbitals_keep_the_ground_state_at_rest():
    solver = Solver(small_atom(axial=False), "auto", max_norbs=28, occupation_tolerance=2e-3)
    ground = solver.ground_state()
    final = solver.propagate(ground, None, [0, 1]).final
    assert abs(final.overlap(ground)) == pytest.approx(final.norm**0.5, abs=1e-8)


def test_too_few_m_warn():
    def codes(mmax):
        solver = Solver(small_atom(lmax=5, axial=False, mmax=mmax), orbitals=(1,))
        field = Sin2(0.3, 0.7, 12, angle=np.pi / 2).field("length")
        return codes_of(solver.propagate, solver.ground_state(), field, np.arange(13))

    assert "mmax" in codes(1) and "mmax" not in codes(None)


def test_a_faint_spectrum_with_too_few_l_warns():
    """So few electrons are freed that they hide behind the tail of the bound ones."""

    def warnings(lmax):
        solver = Solver(atom(SphericalGrid(24, lmax, axial=False), Absorber(12, 1)), orbitals=(1,))
        field, observe = (
            Sin2(0.08, 0.35, 70, ellipticity=1).field("velocity"),
            photoelectrons(1, 20),
        )
        run = solver.propagate(solver.ground_state(), field, [0, 100], observe)
        return " ".join(run.warnings)

    assert "too low for the photoelectrons" in warnings(3) and "[lmax]" not in warnings(7)


def light_across(system, **light):
    solver = (
        Solver(system, orbitals=(1,))
        if system.geometry.counts.key == "orbitals"
        else Solver(system, 2)
    )
    light = {"field": None} | light
    return solver.propagate(solver.ground_state(), times=[0, 1], **light)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: light_across(small_atom(), field=Sin2(0.1, 1, 5, angle=1).field()), "axial=False"),
        (lambda: light_across(small_atom(), probe=Kick(1e-3, angle=1)), "axial=False"),
        (lambda: light_across(tdrnot.helium(), field=Kick(0.1, angle=1).field()), "one dimension"),
        (lambda: tdrnot.ExactSolver(small_atom(axial=False)), "exact solver needs light along z"),
        (lambda: Sin2(0.1, 1, 5, ellipticity=1.2), "ellipticity"),
        (lambda: Sin2(0.1, 1, 5, angle=float("nan")), "angle"),
        (lambda: SphericalGrid(mmax=2), "axial=False"),
        (lambda: Solver(small_atom(axial=False, mmax=1), orbitals=(6, 3, 1)), "mmax = 1"),
        (lambda: tdrnot.Field(electric=np.sin, vector_potential_x=np.sin), "electric"),
    ],
)
def test_nonsense_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_delayed_probe_along_x_gives_what_it_does_along_z():
    grid = SphericalGrid(16, 2, order=6, axial=False)
    solver = Solver(atom(grid, Absorber(11)), orbitals=(3, 1))
    along, across = (
        solver.propagate(
            solver.ground_state(),
            None,
            np.arange(9),
            photoelectrons(1, 10),
            probe=Sin2(1e-3, 1.3, 5, delay=2, angle=angle),
            probe_orbitals=(4, 2),
            tolerance=1e-4,
        )
        for angle in (0, np.pi / 2)
    )
    size = np.abs(along.probe_dipole).max()
    assert across.probe_dipole_x == pytest.approx(along.probe_dipole, abs=0.01 * size)


def one_photon(angle, ellipticity):
    system = atom(SphericalGrid(24, 2, order=7, axial=False), Absorber(12, 1.0))
    solver = Solver(system, orbitals=(1,))
    field = Sin2(0.003, 1.5, 20, angle=angle, ellipticity=ellipticity).field("length")
    observe = ["field", photoelectrons(1.2, 12)]
    return solver.propagate(solver.ground_state(), field, np.arange(45.0), observe, tolerance=1e-4)


@pytest.mark.parametrize(
    "angle, ellipticity, beta, axis",
    [(np.pi / 2, 0, 2, [1, 0, 0]), (-0.6, 0, 2, [-0.5646, 0, 0.8253]), (0, 1, -1, [0, 1, 0])],
)
def test_the_anisotropy_is_about_the_axis_of_the_light(angle, ellipticity, beta, axis, tmp_path):
    run = one_photon(angle, ellipticity)
    del run.info["polarisation"]  # As version 0.3 wrote it.
    tdrnot.save(run, tmp_path / "run.h5")
    spectrum = tdrnot.photoelectron_spectrum(tdrnot.load(tmp_path / "run.h5"))
    assert spectrum.axis == pytest.approx(axis, abs=1e-3) and not codes_of(spectrum.anisotropy)
    assert spectrum.anisotropy()[spectrum.values.argmax()] == pytest.approx(beta, abs=0.02)


@pytest.mark.parametrize("angle, gauge", [(np.pi / 4, "length"), (-0.6, "velocity")])
def test_an_oblique_kick_is_linear_light_along_its_angle(angle, gauge):
    """Its two components are one vector. Taken apart, they look like an ellipse along z or x."""
    system = atom(SphericalGrid(24, 2, order=7, axial=False), Absorber(12, 1.0))
    solver = Solver(system, orbitals=(1,))
    field = Kick(0.01, 1, angle=angle).field(gauge)
    run = solver.propagate(
        solver.ground_state(), field, np.arange(45.0), [photoelectrons(1.2, 12)], tolerance=1e-5
    )
    assert run.info["polarisation"] == pytest.approx([angle, 0], abs=1e-6)
    assert along_light(run).dipole == pytest.approx(run.dipole / np.cos(angle), abs=1e-5)
    spectrum = tdrnot.photoelectron_spectrum(run)
    assert spectrum.anisotropy()[spectrum.values.argmax()] == pytest.approx(2, abs=0.02)


def test_elliptical_light_has_no_axis():
    """Along its major axis lies 1 / (1 + ε²) of the light, so β₂ = 2 - 3ε² / (1 + ε²)."""
    spectrum = tdrnot.photoelectron_spectrum(one_photon(1.0, 0.5))
    with pytest.warns(tdrnot.PhysicsWarning, match="no-axis"):
        assert spectrum.anisotropy()[spectrum.values.argmax()] == pytest.approx(1.4, abs=0.03)


def test_the_kernels_of_an_excited_start_in_light_along_x_can_be_built_ahead():
    pulse = {"shape": "sin2", "frequency": 1, "amplitude": 0.1, "duration": 2, "angle": 1}
    job = {"system": {"model": "atom"}, "grid": {"radius": 12, "lmax": 2}, "field": [pulse]}
    build_kernels(tdrnot.Job(job | {"observe": {"populations": [0, 1]}}))
    assert any(entry.key.startswith("atom_exact") for entry in tdrnot.kernels.cache.entries())
