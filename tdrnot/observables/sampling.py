"""Notice when a run was too coarse, too brief or too weakly driven for a spectrum of its dipole."""

import numpy as np

from ..model.electrons import ElectronState
from ..model.run import Run
from ..support.notices import Code, Hazard, Hazards
from . import transforms
from .bands import Band
from .directions import along_light, kick_vectors, vector_of

#: After the field, the run must last for this many radians of the mean excitation energy, ...
_RINGING_PHASE = 63.0
#: ... unless the dipole has fallen below this share of its peak.
_RINGING = 0.02
#: The noise in a ground state's dipole, in double and in single precision. Both are measured.
DIPOLE_NOISE = {"double": 1e-10, "single": 1e-7}
#: Light must be this many times as strong, as a kick, which leaves its dipole right to about 1%.
_ABOVE_NOISE = 50.0


def mean_excitation(state: ElectronState) -> float:
    """The mean energy that a kick gives, for each excitation: 2⟨p²⟩, by the sum rules."""
    momentum = state.geometry.momentum
    return 2 * state.expectation(momentum, momentum).real / max(state.norm, 1e-300)


def aliasing(run: Run, highest: float) -> Hazards:
    step = run.t[1] - run.t[0]
    text = (
        f"the recording step {step:g} is too long for this spectrum: frequencies above "
        f"{np.pi / step:.3g} fold back into it. Use a step below {np.pi / max(highest, 1e-9):.2g}."
    )
    return {Code.ALIASING: Hazard(highest, np.pi / step, text)}


def _has_no_state(run: Run) -> bool:
    return not isinstance(run.final, ElectronState)


def highest_driven(run: Run) -> float:
    """Roughly the highest frequency at which the field drives a notable dipole."""
    if _has_no_state(run):
        return 0.0
    run, lines = along_light(run), 1.5 * mean_excitation(run.final)
    kicks = sum(abs(size) for _, size in run.info.get("kicks", []))
    if run.impulses is None or not run.impulses.any():
        return lines if kicks else 0.0
    field, t = run.data["field"], run.t
    window, nyquist = transforms.shortest_window(t), np.pi / (t[1] - t[0])
    true = transforms.waveform_transform(run, window)
    folded = np.abs(transforms.transform(t, field * window(t)) - true).max()
    peak = np.abs(true).max()
    is_sampled = np.count_nonzero(np.abs(field) > 1e-3 * np.abs(field).max()) > 4
    if is_sampled and folded > 3 * peak:  # The carrier itself lies beyond the spectrum.
        return max(2 * nyquist, lines)
    carrier = transforms.frequencies(t)[np.abs(true).argmax()]
    if is_sampled and folded > 0.05 * peak and carrier > nyquist / 2:  # A good part of it does.
        return max(1.5 * carrier, 1.2 * nyquist, lines)
    return lines if kicks + folded > 0.01 * peak else 0.0


def faint_light(run: Run, strength: float) -> Hazards:
    """Check that light which acts like a kick of this size stands above the rounding."""
    noise = run.info.get("dipole_noise", DIPOLE_NOISE["double"])
    cure = ', or set precision = "double"' if noise > DIPOLE_NOISE["double"] else ""
    text = (
        f"the light acts like a kick of only {strength:.1g}, so rounding spoils its dipole. Make "
        f"it a probe, which may be as weak as you like, or make it stronger{cure}."
    )
    return {Code.FAINT_LIGHT: Hazard(_ABOVE_NOISE * noise if strength else 0.0, strength, text)}


def earlier_light(run: Run) -> Hazards:
    text = (
        "the initial state comes from an earlier run, and the dipole that it had already counts as "
        "absorption here. Use one run for all pulses, with the weak one as the only probe."
    )
    return {Code.EARLIER_LIGHT: Hazard(float(run.info.get("continues", False)), 0.0, text)}


def response_hazards(run: Run) -> Hazards:
    largest_kick = max((abs(size) for _, size in kick_vectors(run)), default=0.0)
    if run.info.get("waveform", True):  # Then the kicks are not all of the light.
        largest_kick = 0.0
    return aliasing(run, highest_driven(run)) | faint_light(run, largest_kick)


def harmonic_hazards(run: Run) -> Hazards:
    if _has_no_state(run):
        return {}
    ponderomotive = run.info.get("quiver_momentum", 0.0) ** 2 / 4
    cutoff = 3.17 * ponderomotive + mean_excitation(run.final) / 2
    return aliasing(run, max(1.1 * cutoff, highest_driven(run)))


def end_of_field(run: Run) -> float:
    ends = [run.t[0], *(time for time, _ in kick_vectors(run))]
    if "field" in run.data:
        strength = np.abs(vector_of(run, "field"))
        ends += list(run.t[strength > 1e-3 * strength.max()][-1:])
    return float(max(ends))


def absorption_hazards(run: Run, band: Band, window: transforms.Window) -> Hazards:
    """Check the band of the highest frequency, and its window."""
    if _has_no_state(run):
        return {}
    dipole = vector_of(run, "dipole")
    change = np.abs(dipole - dipole[0])
    last = np.abs(run.t - window.end) <= max(0.02 * np.ptp(run.t), 1.0, run.t[1] - run.t[0])
    wait = _RINGING_PHASE / max(mean_excitation(run.final), 1e-9)
    ringing = (
        change[last].max() / max(change.max(), 1e-300) if window.end < band.end + wait else 0.0
    )
    cure = f"Run to t = {band.end + wait:.0f} at least, and longer for narrow lines."
    if window.end < run.t[-2]:
        cure = f"Its duration, which the points of a scan share, must be {wait:.0f} at least."
    text = (
        "the spectrum ends while the dipole still rings at {value:.0%} of its peak, which distorts "
        f"the cross section. {cure}"
    )
    found = aliasing(run, highest_driven(run)) | faint_light(run, band.peak) | earlier_light(run)
    return found | {Code.CUT_SHORT: Hazard(float(ringing), _RINGING, text)}
