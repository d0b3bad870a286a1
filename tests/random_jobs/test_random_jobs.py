"""Seeded random jobs, in which the features meet.

`make test` gives some dozens a share of the checks each. `make test-random` gives hundreds all of
them, and TDRNOT_SEEDS=17:18 picks the seeds.
"""

import os
import pprint
import random
from functools import partial

import numpy as np
import pytest

import tdrnot
from random_jobs import commands, experiment, generator, laws
from random_jobs.trial import Trial


def is_quick(case):
    """In 3D, a planned job takes a minute, as does a probe along x or with growing orbitals."""
    has_probe = any(pulse.get("probe") for pulse in case.pulses)
    is_large = generator.is_turned(case.pulses) or case.job["solver"].get("norbs") == "auto"
    is_costly = "accuracy" in case.job or (has_probe and is_large)
    return case.is_line or not is_costly


QUICK = [seed for seed in range(100) if is_quick(generator.case(seed))][:24]
QUICK += range(generator.FIRST_WITH_MANY, generator.FIRST_WITH_MANY + 5)
QUICK += range(generator.FIRST_NAMED, generator.FIRST_NAMED + len(generator.NAMED))
MANY = range(*map(int, os.environ.get("TDRNOT_SEEDS", "0:450").split(":")))


def trial_of(seed, folder):
    case = generator.case(seed)
    pprint.pprint(case)  # Shown if the test fails.
    return Trial(case, folder)


@pytest.mark.parametrize("seed", QUICK)
def test_a_job_obeys_some_laws(seed, tmp_path):
    trial = trial_of(seed, tmp_path)
    for law in (
        *laws.CHEAP,
        laws.COSTLY[QUICK.index(seed) % len(laws.COSTLY)],
        commands.the_usual_figure,
    ):
        law(trial)
    for call in random.Random(seed).sample(commands.on_the_result(trial), 8):
        commands.works_or_refuses(call)


@pytest.mark.parametrize("check", experiment.CHECKS)
@pytest.mark.parametrize("seed", [QUICK[0], generator.FIRST_NAMED + 1])
def test_a_job_takes_what_an_experiment_adds(seed, check, tmp_path):
    check(trial_of(seed, tmp_path))


@pytest.mark.random
@pytest.mark.parametrize("seed", MANY)
def test_a_job_obeys_every_law(seed, tmp_path):
    trial = trial_of(seed, tmp_path)
    on_the_job = partial(commands.ON_THE_JOB[seed % len(commands.ON_THE_JOB)], trial)
    checks = [partial(law, trial) for law in (*laws.CHEAP, *laws.COSTLY, commands.the_usual_figure)]
    checks.append(partial(experiment.CHECKS[seed % len(experiment.CHECKS)], trial))
    checks += [
        partial(commands.works_or_refuses, call)
        for call in (*commands.on_the_result(trial), on_the_job)
    ]
    failures = []
    for check in checks:
        try:
            check()
        except Exception as error:  # One fault must not hide the next.
            failures.append(error)
    if failures:
        raise ExceptionGroup(f"seed {seed} breaks {len(failures)} of its checks", failures)


def test_the_quick_jobs_have_every_feature():
    cases = [generator.case(seed) for seed in QUICK]
    assert {case.system for case in cases} == set(generator.SYSTEMS)
    text = str(cases)
    features = (
        "triplet velocity length angle ellipticity probe auto l_tolerance kick accuracy exact"
    )
    features += " freed verify multipole_radius doublet core"
    assert [word for word in features.split() if f"'{word}'" not in text] == []
    assert any(case.before for case in cases)


def test_an_error_from_deep_inside_is_no_refusal():
    commands.works_or_refuses(partial(tdrnot.quantity, "5 apples", "time"))
    with pytest.raises(ValueError, match="concatenate"):
        commands.works_or_refuses(partial(np.vstack, []))
