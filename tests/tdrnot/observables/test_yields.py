"""Yields and photoelectron spectra are right with ordinary settings, or say why not."""

import numpy as np
import pytest

import tdrnot
from support import solver_for
from tdrnot import observables, plots
from tdrnot.observables.absorber import scattering
from tdrnot.pulses import Sin2

SMALL_ATOM = tdrnot.atom(tdrnot.SphericalGrid(32, 3, width=3), tdrnot.Absorber(14, 2.0))
BOTH = ["ionization", "photoelectrons"]


def run_of(system, norbs, pulse, end, observe, gauge="length"):
    solver, times = solver_for(system, norbs=norbs), np.linspace(0, end, 5)
    return solver.propagate(
        solver.ground_state(), pulse.field(gauge), times, observe, tolerance=1e-6
    )


def line(points, *absorber):
    return tdrnot.helium(tdrnot.Grid(points), tdrnot.Absorber(*absorber))


def test_reflection_and_transmission_are_those_of_a_wave_packet():
    system = tdrnot.System(tdrnot.Grid(1601, 0.2, "fd8"), 0, 0, tdrnot.Absorber(150, 5))
    x, k = system.grid.x, 0.5
    packet = np.exp(-((x - 70) ** 2) / 900 + 1j * k * x) / (450 * np.pi) ** 0.25
    start = tdrnot.OrbitalState(system.grid, "singlet", [packet], [[1]])
    left = tdrnot.Solver(system, 2).propagate(start, None, [0, 380], (), tolerance=1e-5).norm[-1]
    (reflected, _), (_, crossed) = scattering(system, np.array([k**2 / 2, 200]))
    assert reflected == pytest.approx(left**0.25, rel=0.03)
    assert crossed == pytest.approx(np.exp(-5 * 10 / 3 / 20), rel=1e-3)


@pytest.mark.parametrize("observe", [BOTH, ["ionization"]])
@pytest.mark.parametrize(
    "absorber, frequency, codes",
    [
        ((20, 0.5), 1.1, []),
        ((46, 8), 1.1, ["absorber-reflects"]),
        ((42, 0.2), 1.2, ["absorber-transmits"]),
    ],
)
def test_an_absorber_that_echoes_warns(absorber, frequency, codes, observe):
    run = run_of(line(251, *absorber), 8, Sin2(0.003, frequency, 80), 300, observe)
    assert [code for code in run.warning_codes if "absorber" in code] == codes


def test_an_absorber_within_the_quiver_motion_warns_where_that_matters():
    pulse = Sin2(1.7, 0.057, 330)
    assert (
        "quiver"
        in run_of(line(121, 13, 0.8), None, pulse, 330, ["ionization"], "velocity").warning_codes
    )
    harmonics = {"field": {"shape": "sin2", "amplitude": 1.2, "frequency": 0.057, "duration": 440}}
    harmonics |= {"observe": {"quantities": "acceleration"}}
    near, far = (tdrnot.Job(harmonics | {"absorber": {"start": start}}) for start in (15, 45))
    assert near.early_warnings[0].endswith("[quiver]") and not far.early_warnings


def test_double_ionisation_at_90_ev_and_shake_up_that_cannot_be_trusted():
    """With nothing dropped from the ion, the ratio is 0.0253."""
    observe = ["ionization", observables.photoelectrons(3.5, 175)]
    run = run_of(SMALL_ATOM, (6, 3, 1), Sin2(0.02, 3.3075, 20), 70, observe)
    assert run.ionization[-1, 2] / run.ionization[-1, 1] == pytest.approx(0.0253, rel=0.04)
    assert run.warning_codes == ["level-spectrum"]


@pytest.mark.parametrize(
    "system, norbs", [(SMALL_ATOM, (6, 3, 1)), (line(161, 16), 8), (line(161, 16), 12)]
)
def test_the_floor_covers_closed_channels(system, norbs):
    run = run_of(system, norbs, Sin2(0.005, 1.1, 100), 170, ["ionization"])
    _, single, double = run.ionization[-1]
    assert max(double, run.ion_levels[-1, 2]) < run.info["yield_floor"] < 0.01 * single


def test_the_initial_states_tail_is_no_yield():
    weak, strong = (
        run_of(SMALL_ATOM, (3, 1), Sin2(a, 1.47, 20), 70, ["ionization"]) for a in (1e-5, 1e-3)
    )
    assert weak.ionization[-1, 1] == pytest.approx(1e-4 * strong.ionization[-1, 1], rel=0.01)
    assert weak.ion_levels[-1, 0] == pytest.approx(1e-4 * strong.ion_levels[-1, 0], rel=0.01)


def test_streaking_needs_no_more_angles_than_the_state():
    """The electron is born where A = 0.198, and ends with the opposite momentum."""
    period = 2 * np.pi / 0.0152
    pulse = Sin2(0.01, 2.0, 30, delay=period / 2 - 25) + Sin2(0.2, 0.0152, period, phase=np.pi / 2)
    system = tdrnot.atom(tdrnot.SphericalGrid(54, 4), tdrnot.Absorber(28, 1.0))
    found = tdrnot.photoelectron_spectrum(
        run_of(system, (3, 1), pulse, period, [observables.photoelectrons(2.5, 125)])
    )
    along = ((found.weights * np.cos(found.angles)) @ found.angular) @ np.sqrt(2 * found.energy)
    assert along / found.values.sum() == pytest.approx(-0.198, rel=0.03)


def test_a_screened_atom_has_a_finite_spectrum():
    grid, absorber = tdrnot.SphericalGrid(45, 2), tdrnot.Absorber(20, 0.9)
    system = tdrnot.System(grid, lambda r: -2 * np.exp(-r / 10) / r, absorber=absorber)
    run = run_of(system, (6, 3, 1), Sin2(0.01, 1.6, 30), 100, BOTH)
    found = tdrnot.photoelectron_spectrum(run)
    assert np.trapezoid(found.values, found.energy) == pytest.approx(run.absorbed[-1, 0], rel=0.02)


PUMP_PROBE = {
    "grid": {"points": 161},
    "absorber": {"start": 14},
    "field": [
        {"shape": "sin2", "frequency": 1.5, "amplitude": 0.1, "duration": 20},
        {"shape": "kick", "amplitude": 0.2, "delay": 30},
        {"shape": "sin2", "frequency": 1.5, "amplitude": 0.1, "duration": 20, "delay": 50},
    ],
    "observe": {"quantities": ["ionization"]},
}


def test_a_stored_start_goes_on_with_its_ion(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tdrnot.run_job(tdrnot.Job(PUMP_PROBE | {"times": {"end": 44}}), "pump.h5")
    stored = {"initial": {"state": "stored", "file": "pump.h5"}, "times": {"start": 44, "end": 60}}
    job = tdrnot.Job(PUMP_PROBE | stored | {"solver": {"gauge": "length"}})
    tdrnot.run_job(job, "probe.h5")
    second, whole = (tdrnot.resume(name, 90)["tdrnot"] for name in ("probe.h5", "pump.h5"))
    assert second.absorbed[0, 0] > 0.01 and second.warning_codes == whole.warning_codes
    assert second.ionization[-1] == pytest.approx(whole.ionization[-1], rel=0.01)
    assert second.ion_levels[-1] == pytest.approx(whole.ion_levels[-1], rel=0.01)
    collecting = job.with_values({"observe.quantities": ["photoelectrons"]})
    assert "earlier-electrons" in tdrnot.run_job(collecting)["tdrnot"].warning_codes


def test_a_start_whose_losses_are_not_known_warns():
    solver = tdrnot.Solver(line(161, 14), 8)
    first = solver.propagate(solver.ground_state(), Sin2(0.1, 1.5, 20).field(), [0, 44])
    assert (
        "earlier-losses" in solver.propagate(first.final, None, [0], ["ionization"]).warning_codes
    )


def test_the_floor_is_in_summaries_and_plots(tmp_path):
    scan = tdrnot.scan(tdrnot.Job(PUMP_PROBE), {"times.end": [20, 25]}, tmp_path)
    path = scan.points[0].path
    assert f"{tdrnot.load(path).info['yield_floor']:.2g}: smaller yields" in tdrnot.summary(path)
    for figure in (tdrnot.plot(path, ["ionization"]), plots.plot_scan([tmp_path])):
        assert figure.axes[0].get_legend().get_texts()[-1].get_text() == "yield floor"


def test_an_absurd_max_energy_is_refused_with_the_job():
    atom = {"system": {"model": "atom"}, "absorber": {"start": 20}, "times": {"end": 1}}
    with pytest.raises(ValueError, match="max_energy must be below"):
        tdrnot.Job(atom | {"observe": {"quantities": "photoelectrons", "max_energy": 1e6}})
