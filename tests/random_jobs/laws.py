"""What any job must obey. None of it needs a reference."""

from dataclasses import replace

import numpy as np
from pytest import approx

import tdrnot
from random_jobs.generator import is_turned
from support import codes_of
from tdrnot.model.run import driven_parts
from tdrnot.observables.directions import vector_of

#: With one of these, the run has said that its basis is too coarse for two gauges to agree.
COARSE = {"lmax", "mmax", "radial-elements", "spacing", "unresolved-state", "multipoles"}
#: With one of these, it has said that its spectrum does not hold its yield.
INCOMPLETE = {"still-in-box", "energy-range", "earlier-electrons", "quiver", "absorber-transmits"}


def results(run):
    """What the light has caused, by name, each with the size below which it is noise."""
    found, noise = {}, run.info["tolerance"]
    if driven_parts(run)[0] is run:
        dipole = vector_of(run, "dipole") - (vector_of(run, "probe_dipole") if run.probed else 0)
        found["dipole"] = dipole - dipole[0], 3 * noise
    if run.probed:
        found["probe_dipole"] = vector_of(run, "probe_dipole"), 0
    for part in driven_parts(run):
        prefix = "probed " if part is run.probed else ""
        floor = part.info.get("yield_floor", 0)
        if "ionization" in part.data:
            found[f"{prefix}yield"] = np.nansum(part.ionization[-1:, 1:], axis=1), floor / 10
        if part.spectra:
            found[f"{prefix}spectrum"] = tdrnot.PhotoelectronSpectrum.of(part).values, floor
    return found


def assert_alike(first, second, share, change=lambda name, values: values):
    """Within this share of each result's peak, after ``change`` is applied to the first."""
    ours, theirs = results(first), results(second)
    assert list(ours) == list(theirs)
    # A probe's part that lacks orbitals amplifies the errors of its steps, and says so.
    is_strained = {("broad-probe", False), ("few-orbitals", True)} & set(warnings_of(second))
    for name, (values, noise) in theirs.items():
        own = max(share, 0.03) if is_strained and "probe" in name else share
        difference = np.abs(change(name, ours[name][0]) - values).max()
        assert difference <= own * np.abs(values).max() + noise, (
            name,
            difference / np.abs(values).max(),
        )


def warnings_of(run):
    """Each as its code, and whether it is about the probe's part."""
    of_the_probe = (text.startswith("in the probe") for text in run.warnings)
    return list(zip(run.warning_codes, of_the_probe, strict=True))


def nothing_moves_at_rest(trial):
    def darken(job):
        if is_turned(job.pop("field")):
            job["grid"]["axial"] = False
        job["times"] = {"end": 20}
        job["observe"] = {"quantities": ["velocity", "acceleration", "energy"]}
        job["solver"] = {k: v for k, v in job["solver"].items() if not k.startswith("probe_")}
        job["solver"]["tolerance"] = 1e-6  # The errors of looser steps move it by more than 1e-5.

    (run,) = tdrnot.run_job(trial.fixed.changed(darken).job).values()
    # The absorber takes the initial state's tail, and growing orbitals let it settle further.
    noise = 1e-5 + 30 * (1 - run.norm[-1]) + 2e-3 * ("norbs" in run.data)
    for name in ("velocity", "acceleration"):
        assert np.abs(vector_of(run, name)).max() < noise, name
    for name, values in (("dipole", run.dipole), ("energy", run.energy / run.norm)):
        assert np.abs(values - values[0]).max() < noise, name


def the_gauges_agree(trial):
    if trial.job.system.core:  # It has only the length gauge.
        return
    gauge = "length" if trial.job.settings.solver.gauge == "velocity" else "velocity"
    other = trial.run_of(trial.fixed.changed(lambda job: job["solver"].update(gauge=gauge)))
    if not COARSE.intersection(trial.run.warning_codes + other.warning_codes):
        assert_alike(other, trial.run, 0.03)


def rotated_light_gives_the_rotated_result(trial):
    """An atom's light is turned, and a molecule's is mirrored. On its axis it is reversed."""
    case, turn = trial.fixed, 0.7

    def angle_of(pulse):
        return tdrnot.quantity(pulse.get("angle", 0), "angle")

    def mirror(pulse):
        pulse["angle"] = -angle_of(pulse)
        if "ellipticity" in pulse:
            pulse["ellipticity"] *= -1

    def vectors(change):
        return lambda name, values: change(values) if "dipole" in name else values

    is_many = not (trial.job.system.is_pair or trial.job.system.is_single)
    if case.system in ("line", "one on a line") or is_many:
        reversed_ = case.with_pulses(lambda pulse: pulse.update(amplitude=-pulse["amplitude"]))
        assert_alike(trial.run, trial.run_of(reversed_), 2e-3, vectors(np.negative))
    elif (
        case.system in ("atom", "H", "Li")
        and "initial" not in case.job
        and "norbs" not in trial.run.data
    ):
        case = case.changed(lambda job: job["grid"].update(axial=False, mmax=None))
        # A probe's orbitals may share themselves out more freely once m is not kept.
        plain = trial.run_of(case) if trial.run.probed or trial.job.plan else trial.run
        turned = trial.run_of(case.with_pulses(lambda p: p.update(angle=angle_of(p) + turn)))
        assert_alike(plain, turned, 0.01, vectors(lambda values: values * np.exp(1j * turn)))
        for parts in zip(driven_parts(plain), driven_parts(turned), strict=True):
            before, after = (part.info.get("polarisation", [0, 0])[1] for part in parts)
            assert after == approx(before, abs=1e-6), "the ratio of the light's axes"
        if plain.spectra and len(case.pulses) == 1:
            first, second = (tdrnot.photoelectron_spectrum(run) for run in (plain, turned))
            peak = first.values.argmax()
            if "ellipticity" not in case.pulses[0]:
                assert second.anisotropy()[peak] == approx(first.anisotropy()[peak], abs=0.02)
    elif is_turned(case.pulses):
        assert_alike(trial.run, trial.run_of(case.with_pulses(mirror)), 2e-3, vectors(np.conj))


def a_probe_scales(trial):
    if trial.run.probed is None:
        return
    factor = 1e-5

    def weaken(pulse):
        pulse["amplitude"] *= factor if pulse.get("probe") else 1

    def scaled(name, values):
        return values / factor ** (2 if "probed" in name else 1 if "probe" in name else 0)

    faint = trial.run_of(trial.case.with_pulses(weaken))
    assert faint.info.get("choices") == trial.run.info.get("choices")
    assert_alike(faint, trial.run, 2e-3, scaled)
    assert warnings_of(faint) == warnings_of(trial.run), (faint.warnings, trial.run.warnings)


def a_resumed_run_equals_an_unbroken_one(trial):
    times = trial.job.times
    share = np.random.default_rng(len(str(trial.case))).choice([0.03, 0.15, 0.5, 0.9])
    resumed = trial.broken_and_resumed(times[0] + share * np.ptp(times))
    assert_alike(resumed, trial.run, 5e-3)
    assert warnings_of(resumed) == warnings_of(trial.run), (resumed.warnings, trial.run.warnings)


def _bound_when_dark(run):
    """What was absorbed and is bound, and what the absorber may still take of the bound states."""
    _, recaptured, reaching, *_ = next(row for row in run.excited if row[0])
    return recaptured + reaching


def a_finer_step_changes_nothing(trial):
    case, step = trial.fixed, trial.job.settings.times.step / 4
    finer = trial.run_of(
        replace(case, job=case.job | {"times": case.job["times"] | {"step": step}})
    )
    rows = np.searchsorted(finer.t, trial.run.t - 1e-9)
    pairs = zip(driven_parts(trial.run), driven_parts(finer), strict=True)
    for own, other in pairs:  # The freed count starts from what is bound in the first dark row.
        if own.info.get("count") == "freed" and other.ionization[-1, 1]:
            other.ionization[-1, 1] += _bound_when_dark(other) - _bound_when_dark(own)
    assert_alike(finer, trial.run, 0.01, lambda name, v: v[rows] if "dipole" in name else v)


def spectra_hold_their_yields(trial):
    for part in driven_parts(trial.run):
        if not part.spectra:
            continue
        spectrum = tdrnot.PhotoelectronSpectrum.of(part)
        absorbed = part.absorbed[-1, 0] if "absorbed" in part.data else part.norm[0] - part.norm[-1]
        assert spectrum.values.min() >= 0
        if absorbed > 10 * part.info["yield_floor"] and not INCOMPLETE & set(part.warning_codes):
            held = np.trapezoid(spectrum.values, spectrum.energy)
            by_level = sum(np.trapezoid(x.values, x.energy) for x in spectrum.levels.values())
            # The absorber also takes bound states, which no spectrum has.
            assert 0.5 * absorbed < held < 1.1 * absorbed and by_level < 1.05 * held


def a_ground_state_absorbs(trial):
    """Above its threshold, where the window of a bound line has no side lobes."""
    case = trial.case
    if case.before or "initial" in case.job or len(case.pulses) > 1:
        return
    warned = codes_of(tdrnot.absorption_spectrum, trial.run) | set(trial.run.warning_codes)
    spectrum = tdrnot.absorption_spectrum(trial.run)
    carrier = case.pulses[0].get("frequency", case.binding + 0.35)
    if carrier > case.binding and not warned & {"cut-short", "aliasing"}:
        near = spectrum.values[np.abs(spectrum.energy - carrier) < 0.1]
        assert near.min() > -0.03 * np.nanmax(spectrum.values)


def a_planned_job_gives_no_warning_of_its_own(trial):
    """A probe may be too broad, which no choice of the numerics can mend."""
    if trial.job.plan:
        own = [text for text in trial.run.warnings if text not in trial.job.early_warnings]
        assert not [text for text in own if "[broad-probe]" not in text], own


def a_verified_job_has_every_error(trial):
    run = tdrnot.load(trial.path)
    assert bool(run.errors) == trial.job.verifies
    if not run.errors:
        return
    assert "unmeasured" not in run.warning_codes, run.warnings
    for part in driven_parts(run):
        for name in {"dipole", *trial.job.quantities} & set(part.data) - {"truncation"}:
            error, last = part.errors[name], part.data[name][-1]
            assert np.shape(error) == last.shape and np.all((error >= 0) | np.isnan(last)), name
        assert not part.spectra or np.all(tdrnot.photoelectron_spectrum(part).error >= 0)


def no_probability_is_counted_twice(trial):
    """What is neither freed nor in an excited state is in the ground state, or near the ion."""
    run = trial.run
    if "excitation" in run.info and "ionization" in run.data:
        assert min(run.excitation.values()) >= 0 and run.ionization.min() >= 0
        assert sum(run.excitation.values()) <= 1.01 * run.ionization[-1, 0]


#: These read the run alone, and the others each make a further one.
CHEAP = (
    spectra_hold_their_yields,
    a_ground_state_absorbs,
    a_verified_job_has_every_error,
    no_probability_is_counted_twice,
    a_planned_job_gives_no_warning_of_its_own,
)
COSTLY = (
    nothing_moves_at_rest,
    the_gauges_agree,
    rotated_light_gives_the_rotated_result,
    a_probe_scales,
    a_resumed_run_equals_an_unbroken_one,
    a_finer_step_changes_nothing,
)
