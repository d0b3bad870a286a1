"""Notice when a run was recorded too seldom, or too briefly, for a spectrum of its dipole."""

import numpy as np

from ..model.run import Run
from ..model.state import State
from ..support.notices import Code, Hazard, Hazards
from . import transforms
from .directions import along_light, kick_vectors, vector_of

#: After the field, the run must last for this many radians of the mean excitation energy, ...
_RINGING_PHASE = 63.0
#: ... unless the dipole has fallen below this share of its peak.
_RINGING = 0.02


def mean_excitation(state: State) -> float:
    """The mean energy that a kick gives, for each excitation: 2⟨p²⟩, by the sum rules."""
    momentum = state.geometry.momentum
    return 2 * state.expectation(momentum, momentum).real / max(state.norm, 1e-300)


def _aliasing(run: Run, highest: float) -> Hazards:
    step = run.t[1] - run.t[0]
    text = (
        f"the recording step {step:g} is too long for this spectrum: frequencies above "
        f"{np.pi / step:.3g} fold back into it. Use a step below {np.pi / max(highest, 1e-9):.2g}."
    )
    return {Code.ALIASING: Hazard(highest, np.pi / step, text)}


def _has_no_state(run: Run) -> bool:
    return not isinstance(run.final, State)


def _highest_driven(run: Run) -> float:
    """Roughly the highest frequency at which the field drives a notable dipole."""
    run = along_light(run)
    kicks = sum(abs(size) for _, size in run.info.get("kicks", []))
    if run.impulses is None or not run.impulses.any():
        return 1.5 * mean_excitation(run.final) if kicks else 0.0
    field, t = run.data["field"], run.t
    true = transforms.waveform_transform(run)
    folded = np.abs(transforms.transform(t, field * transforms.fade(t, t)) - true).max()
    peak = np.abs(true).max()
    lit_rows = np.count_nonzero(np.abs(field) > 1e-3 * np.abs(field).max())
    if folded > 3 * peak and lit_rows > 4:  # The carrier itself lies beyond the spectrum.
        return max(2 * np.pi / (t[1] - t[0]), 1.5 * mean_excitation(run.final))
    return 1.5 * mean_excitation(run.final) if kicks + folded > 0.01 * peak else 0.0


def response_hazards(run: Run) -> Hazards:
    return {} if _has_no_state(run) else _aliasing(run, _highest_driven(run))


def harmonic_hazards(run: Run) -> Hazards:
    if _has_no_state(run):
        return {}
    ponderomotive = run.info.get("quiver_momentum", 0.0) ** 2 / 4
    cutoff = 3.17 * ponderomotive + mean_excitation(run.final) / 2
    return _aliasing(run, max(1.1 * cutoff, _highest_driven(run)))


def end_of_field(run: Run) -> float:
    ends = [run.t[0], *(time for time, _ in kick_vectors(run))]
    if "field" in run.data:
        strength = np.abs(vector_of(run, "field"))
        ends += list(run.t[strength > 1e-3 * strength.max()][-1:])
    return float(max(ends))


def absorption_hazards(run: Run) -> Hazards:
    if _has_no_state(run):
        return {}
    dipole = vector_of(run, "dipole")
    change = np.abs(dipole - dipole[0])
    last = run.t >= run.t[-1] - max(0.02 * np.ptp(run.t), 1.0)
    needed = end_of_field(run) + _RINGING_PHASE / max(mean_excitation(run.final), 1e-9)
    ringing = change[last].max() / max(change.max(), 1e-300) if run.t[-1] < needed else 0.0
    text = (
        "the run ends while the dipole still rings at {value:.0%} of its peak, which distorts the "
        f"cross section. Run to t = {needed:.0f} at least, and longer for narrow lines."
    )
    return response_hazards(run) | {Code.CUT_SHORT: Hazard(float(ringing), _RINGING, text)}
