"""What an experiment adds to any job: other descriptions of its light, frames and averages."""

import math

import numpy as np
from pytest import approx

import tdrnot
from random_jobs.commands import command, on_the_result, works_or_refuses
from random_jobs.laws import assert_alike
from tdrnot.model.run import driven_parts


def _redescribe(pulse, may_end_sooner):
    """The same pulse by its centre and a shift, with a chirp that is too slight to matter."""
    half = {"sin2": 0.5, "flat_top": 0.5, "gaussian": 3.5, "kick": 0}[pulse["shape"]]
    middle = pulse.pop("delay") + half * pulse.get("duration", pulse.get("fwhm", 0))
    pulse |= {"centre": middle - 8, "shift": 8}
    if pulse["shape"] == "sin2":
        pulse |= {"shape": "train", "orders": [2], "frequency": pulse["frequency"] / 2}
    if pulse["shape"] == "gaussian" and may_end_sooner:
        pulse["gdd"] = "1e-6 au"


def the_same_light_in_other_words_does_the_same(trial):
    """A chirp fades a Gaussian's wings out, and a freed count starts from the first dark row."""
    may_end_sooner = trial.job.settings.observe.count != "freed"
    other = trial.run_of(trial.fixed.with_pulses(lambda pulse: _redescribe(pulse, may_end_sooner)))
    assert_alike(other, trial.run, 0.01)


def frames_change_nothing_and_make_a_movie(trial):
    def film(job):
        job["observe"]["quantities"] += ["orbitals", "density" if is_line else "plane_density"]
        job["observe"] |= {"frame_step": 1e4, "frame_orbitals": 2}

    is_line, path = trial.case.is_line, trial.new_path()
    (run,) = tdrnot.run_job(trial.job_of(trial.fixed.changed(film)), path).values()
    assert_alike(run, trial.run, 5e-3)
    command("movie", path, "--out", trial.new_path(".gif"))


def an_average_lies_among_its_samples(trial):
    """One of so low a tolerance takes only its first samples."""
    has_phases = all(pulse["shape"] != "kick" for pulse in trial.case.pulses)
    kinds = [{"focus": "thin"}, *[{"cep": True}] * has_phases]
    if trial.case.system in ("H2", "H2+", "HeH+"):
        kinds += [{"alignment": "random"}, {"vibration": 0}]
    average = kinds[len(str(trial.case)) % len(kinds)] | {"tolerance": 1}
    asked = {"ionization", *{"photoelectrons"}.intersection(trial.job.quantities)}
    keys = {"average": average, "observe.quantities": sorted(asked), "observe.populations": []}

    def check():
        job = trial.job_of(trial.fixed).with_values(keys | {"observe.threshold": None})
        (run,) = tdrnot.run_job(job, path := trial.new_path()).values()
        samples, part = run.info["samples"], driven_parts(run)[-1]
        freed = np.nansum(part.ionization[-1, 1:])
        assert freed == approx(np.dot(samples["weight"], samples["probability"]))
        assert min(samples["weight"]) >= 0 and math.isfinite(part.errors["ionization"][1])
        assert "focus" in average or sum(samples["weight"]) == approx(1)
        command("plot", path, "--out", trial.new_path(".png"))
        for call in on_the_result(trial.showing(path)):
            works_or_refuses(call)

    works_or_refuses(check)


#: Each seed takes one of these.
CHECKS = (
    the_same_light_in_other_words_does_the_same,
    frames_change_nothing_and_make_a_movie,
    an_average_lies_among_its_samples,
)
