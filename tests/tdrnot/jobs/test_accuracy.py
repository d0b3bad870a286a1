"""A job that states only its physics."""

import pickle
import tomllib

import numpy as np
import pytest

import tdrnot
from tdrnot import cli
from tdrnot.planning import planner
from tdrnot.planning.box import absorber_for

pytestmark = pytest.mark.filterwarnings("error::tdrnot.PhysicsWarning")

XUV = {"shape": "sin2", "frequency": "40 eV", "intensity": "1e12 W/cm2", "duration": "10 cycles"}
BOTH = {"quantities": ["ionization", "photoelectrons"]}
HELIUM = {"accuracy": "normal", "system": {"model": "atom"}, "field": XUV, "observe": BOTH}
LINE = {"accuracy": "draft", "field": XUV | {"frequency": "28 eV"}, "observe": BOTH}


def test_helium_has_its_measured_cross_section():
    """3.16 Mb at 40 eV: Samson et al., J. Phys. B 27, 887 (1994)."""
    job = tdrnot.Job(HELIUM)
    run = tdrnot.run_job(job)["tdrnot"]
    frequency = tdrnot.quantity("40 eV", "frequency")
    fluence = 137.036 / (4 * np.pi) * np.trapezoid(run.field**2, run.t)
    assert run.ionization[-1, 1] * frequency / fluence * 28.003 == pytest.approx(3.16, rel=0.03)
    spectrum = tdrnot.photoelectron_spectrum(run)
    assert np.trapezoid(spectrum.values, spectrum.energy) == pytest.approx(
        run.ionization[-1, 1], rel=0.03
    )
    assert run.info["choices"] == job.plan.values and not run.warnings


@pytest.mark.parametrize(
    "level, aim", [("draft", 0.1), pytest.param("high", 0.01, marks=pytest.mark.slow)]
)
def test_the_line_meets_its_aim(level, aim):
    job = tdrnot.Job(LINE | {"accuracy": level})
    by_hand = {
        "grid": {"points": 481, "spacing": 0.25},
        "absorber": {"start": 25, "strength": 0.5},
        "solver": {"norbs": 16, "tolerance": 1e-7},
        "times": {"end": 150, "step": 10},
        "field": LINE["field"],
        "observe": {"quantities": "ionization"},
    }
    ours, truth = (tdrnot.run_job(each)["tdrnot"] for each in (job, tdrnot.Job(by_hand)))
    assert ours.ionization[-1, 1] == pytest.approx(truth.ionization[-1, 1], rel=aim)


@pytest.mark.parametrize(
    "base, given",
    [
        (LINE, {"grid.spacing": 0.3, "absorber.strength": 0.4, "solver.norbs": "auto"}),
        (LINE, {"grid.points": 301, "times.end": 200, "observe.max_energy": 2}),
        (HELIUM, {"grid.edges": [0, 1, 3, 6, 10, 15, 20, 25, 30, 35], "solver.orbitals": [3, 1]}),
        (
            HELIUM,
            {"grid.radius": 50, "grid.lmax": 2, "absorber.start": 25, "solver.gauge": "velocity"},
        ),
    ],
)
def test_a_given_key_wins(base, given):
    job = tdrnot.Job(base).with_values(given)
    assert not set(given) & set(job.plan.choices)
    for key, value in given.items():
        section, name = key.split(".")
        assert getattr(getattr(job.settings, section), name) == value
    assert job.system.absorber.start < job.system.grid.edge


def planned_for(pulse, quantities="ionization"):
    job = {"accuracy": "normal", "field": {"shape": "sin2", "intensity": "5e13 W/cm2"} | pulse}
    return tdrnot.plan(job | {"observe": {"quantities": quantities}}).values


@pytest.mark.parametrize(
    "pulse, quantities, steps",
    [
        ({"wavelength": "400 nm", "duration": "4 cycles"}, "ionization", (4, 4)),
        ({"wavelength": "400 nm", "fwhm": "2 fs", "shape": "gaussian"}, "ionization", (4, 4)),
        ({"wavelength": "400 nm", "duration": "4 cycles"}, "photoelectrons", (2, 2)),
        ({"wavelength": "400 nm", "duration": "4 cycles"}, "double_ionization", (2, 1)),
        ({"frequency": "28 eV", "duration": "3 fs"}, "ionization", (2, 2)),
        ({"frequency": "28 eV", "duration": "3 fs"}, ["ionization", "dipole"], (1, 1)),
        ({"frequency": "28 eV", "duration": "3 cycles"}, "ionization", (1, 1)),
    ],
)
def test_a_job_for_yields_stops_as_seldom_as_its_light_allows(pulse, quantities, steps):
    values = planned_for(pulse, quantities)
    assert (values["times.step"], values["observe.ion_step"]) == steps


def test_the_box_holds_the_rydberg_states_that_the_light_fills():
    above, near = (planned_for({"frequency": f, "duration": "3 fs"}) for f in ("28 eV", "20.5 eV"))
    assert above["absorber.start"] < 20 and near["absorber.start"] >= 70


def test_the_printed_plan_is_the_same_job(tmp_path, capsys):
    text = 'accuracy = "draft"\n[[field]]\nshape = "custom"\n'
    text += 'electric = "0.01 * exp(-(t - 40)^2 / 50) * sin(t)"\n'
    (tmp_path / "job.toml").write_text(text + '[observe]\nquantities = "ionization"\n')
    assert cli.main(["plan", str(tmp_path / "job.toml")]) == 0
    printed, first = capsys.readouterr().out, tdrnot.Job.read(tmp_path / "job.toml")
    again = tdrnot.Job(tomllib.loads(printed))
    assert again.settings.model_dump() == first.settings.model_dump() and not again.plan.choices
    assert all(choice.reason in printed for choice in tdrnot.plan(first).choices.values())
    assert 70 < first.times[-1] < 150 and "MB" in printed


def test_choices_are_stored_and_kept(tmp_path, monkeypatch):
    job = tdrnot.Job(LINE)
    tdrnot.run_job(job, tmp_path / "run.h5")
    monkeypatch.setattr(planner, "make_plan", None)
    longer = tdrnot.resume(tmp_path / "run.h5", job.times[-1] + 10)["tdrnot"]
    assert longer.final.grid == job.system.grid and longer.final_time == job.times[-1] + 10
    assert pickle.loads(pickle.dumps(job)).digest == job.digest
    assert job.plan.choices["grid.spacing"].reason in tdrnot.summary(tmp_path / "run.h5")


def test_the_points_of_a_scan_share_their_axes(tmp_path):
    vary = {"field.frequency": ["25 eV", "33 eV", "nonsense"]}
    result = tdrnot.scan(tdrnot.Job(LINE), vary, tmp_path)
    low, high = (tdrnot.load(point.path) for point in result.points[:2])
    assert np.array_equal(low.spectra["energy"], high.spectra["energy"]) and len(result.failed) == 1
    assert low.info["norbs"] == high.info["norbs"] and low.final.grid != high.final.grid
    assert [p.path for p in tdrnot.scan(tdrnot.Job(LINE), vary, tmp_path).points] == [
        p.path for p in result.points
    ]


def test_converge_keeps_a_box_that_suffices():
    ladder = tdrnot.converge(tdrnot.Job(LINE), ["single_ionization"], 0.05, relative=True)
    assert ladder.converged and len({rung.run.final.grid for rung in ladder.rungs}) == 1
    assert ladder.checks[-1].run.final.grid.edge > 1.4 * ladder.rungs[0].run.final.grid.edge


@pytest.mark.parametrize(
    "change",
    [
        {
            "initial": {"state": "excited"},
            "field": XUV | {"frequency": "10 eV", "intensity": "1e10 W/cm2"},
        },
        {"system": {"model": "moshinsky"}, "observe": {}, "times": {"end": 50}},
        {"field": {"shape": "kick", "amplitude": 1e-3}, "observe": {}},
        {"field": [], "times": {"end": 5}, "observe": {}},
    ],
)
def test_other_kinds_of_job_run_without_a_warning(change):
    run = tdrnot.run_job(tdrnot.Job(LINE | change))["tdrnot"]
    assert run.info["complete"] and run.norm[-1] > 0.9


def test_a_stored_start_keeps_its_grid(tmp_path):
    first = tdrnot.Job(LINE | {"observe": {"quantities": "ionization"}})
    tdrnot.run_job(first, tmp_path / "first.h5")
    second = first.with_values(
        {"initial.state": "stored", "initial.file": str(tmp_path / "first.h5")}
    )
    assert second.system.grid == first.system.grid


def test_what_cannot_be_reached_is_said_before_the_work():
    infrared = {
        "shape": "sin2",
        "wavelength": "1600 nm",
        "intensity": "1e15 W/cm2",
        "duration": "300 cycles",
    }
    job = tdrnot.Job(HELIUM | {"field": infrared, "observe": {"quantities": ["double_ionization"]}})
    reasons = " ".join(text for text in job.early_warnings if "[out-of-reach]" in text)
    assert "double ionisation" in reasons and "days" in reasons
    with pytest.raises(ValueError, match="this light is out of reach"):
        job.with_values({"field.wavelength": "10 um"})


@pytest.mark.parametrize(
    "change, advice",
    [
        ({"accuracy": "best"}, "draft, normal, high"),
        ({"field": {"shape": "custom", "electric": "sin(t)"}}, "times.end"),
        ({"solver": {"accuracy": "high"}}, "top of the file"),
        ({"grid": {"lmax": 3}}, "belongs to"),
    ],
)
def test_bad_input(change, advice):
    with pytest.raises(ValueError, match=advice):
        tdrnot.Job(LINE | change)


def test_slower_electrons_get_a_wider_and_weaker_absorber():
    slow, fast = (absorber_for(np.array([energy]), 0.01, 0.01) for energy in (0.05, 3.0))
    assert slow.width > 2 * fast.width and slow.strength < fast.strength / 5


@pytest.mark.parametrize(
    "pumps", [[], [{"shape": "sin2", "peak_field": 0.06, "frequency": 0.2, "duration": 60}]]
)
def test_the_plan_does_not_depend_on_a_probes_strength(pumps):
    probe = {"shape": "gaussian", "frequency": 3, "fwhm": 8, "probe": True}
    weak, faint = (
        tdrnot.Job(LINE | {"field": [*pumps, probe | {"peak_field": size}]}).plan.values
        for size in (1e-2, 1e-9)
    )
    assert weak == faint and faint["observe.max_energy"] > 3 - 0.755 + 0.3


@pytest.mark.parametrize(
    "system, line",
    [
        ({"model": "moshinsky"}, 1),
        ({"model": "moshinsky", "frequency": 0.02, "coupling": 0.001}, 0.02),
        ({"model": "atom", "potential": "r^2 / 8"}, 0.5),
    ],
)
def test_a_trap_rings_for_a_few_dozen_periods_of_its_line(system, line):
    pulse = {"shape": "sin2", "peak_field": 1e-3 * line, "frequency": line, "duration": 20}
    plan = tdrnot.Job({"accuracy": "draft", "system": system, "field": pulse}).plan
    assert plan.values["times.end"] == pytest.approx(20 + 150 / line, rel=0.05)
    assert not plan.warnings and "absorber.start" not in plan.values


def test_strong_light_on_the_doubly_excited_states_warns():
    def codes(**keys):
        pulse = XUV | {"frequency": "60 eV", "intensity": "3e15 W/cm2"}
        job = HELIUM | {
            "accuracy": "draft",
            "field": pulse,
            "observe": {"quantities": "ionization"},
        }
        return [text.rpartition(" ")[2] for text in tdrnot.Job(job | keys).plan.warnings]

    assert codes() == ["[doubly-excited]"] and not codes(solver={"method": "exact", "mmax": 1})


def test_a_printed_plan_warns_as_its_job_does():
    triplet = {"solver": {"spin": "triplet"}, "field": XUV | {"frequency": 0.5, "duration": 20}}
    job = tdrnot.Job(
        HELIUM | triplet | {"accuracy": "draft", "observe": {"quantities": "ionization"}}
    )
    printed = tdrnot.Job(tomllib.loads(str(job.plan)))
    assert printed.counts == job.counts and not tdrnot.run_job(printed)["tdrnot"].warnings


def test_a_stored_start_with_electrons_on_their_way_is_within_reach(tmp_path):
    job = LINE | {"observe": {"quantities": "ionization"}}
    tdrnot.run_job(
        tdrnot.Job(job | {"field": LINE["field"] | {"intensity": "5e13 W/cm2"}}), tmp_path / "a.h5"
    )
    later = tdrnot.Job(job | {"initial": {"state": "stored", "file": "a.h5"}}, tmp_path)
    assert not later.early_warnings


@pytest.mark.parametrize("key, value", [("charges", []), ("charges", [0, 0]), ("distance", -1)])
def test_a_bad_molecule_is_refused_before_it_is_planned(key, value):
    with pytest.raises(ValueError, match=f"system: .*{key}"):
        tdrnot.Job(LINE | {"system": {"model": "diatomic", key: value}})


def test_a_spacing_of_zero_is_refused_by_name():
    with pytest.raises(ValueError, match="spacing must be positive"):
        tdrnot.Job(LINE | {"grid": {"spacing": 0}})
