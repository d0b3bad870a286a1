"""Refuse at once an [average] that has no meaning for its job."""

import math
from collections.abc import Sequence

from ..model.description import measured_threshold
from ..model.room import room_of
from ..model.system import System
from ..pulses.polarisation import direction
from .schema import AverageSection, Settings

#: These are probabilities, so those of different atoms add.
_ADDITIVE = ("ionization", "double_ionization", "photoelectrons", "excitation")
#: These are amplitudes of emitted light.
_RADIATED = ("dipole", "velocity", "acceleration", "current")
#: A given bond length may differ by this share from the one at rest, which takes its place.
_SAME_BOND = 0.1


def _check_quantities(settings: Settings) -> None:
    observe = settings.observe
    if "quantities" not in observe.model_fields_set or not observe.quantities:
        raise ValueError('say what to average, as with quantities = ["ionization"] under [observe]')
    for name in (name for name in observe.quantities if name in _RADIATED):
        raise ValueError(
            f"the {name} of many atoms adds as an amplitude, and what leaves the gas depends on "
            "phase matching, which tdrnot does not have. Average yields or photoelectrons, or "
            "remove [average]"
        )
    others = [name for name in observe.quantities if name not in _ADDITIVE]
    for name in others + ["populations"] * bool(observe.populations):
        raise ValueError(f"it holds only {', '.join(_ADDITIVE)}: do not observe {name}")


def _check_focus(
    section: AverageSection, settings: Settings, system: System, photons: Sequence[Sequence[float]]
) -> None:
    if section.length is not None and section.focus != "gaussian":
        raise ValueError('length bounds the gas along the beam: it needs focus = "gaussian"')
    if section.focus != "gaussian" or section.length is not None:
        return
    threshold = measured_threshold(system, settings.solver.spin) or math.inf
    is_linear = any(energy > threshold for own in photons for energy in own)
    if is_linear or any(pulse.probe or pulse.shape == "kick" for pulse in settings.field):
        raise ValueError(
            "one photon of this light frees an electron, and the integral of such a yield over a "
            'whole focus diverges. Set length, in Rayleigh ranges, or focus = "thin"'
        )


def _check_alignment(settings: Settings, system: System) -> None:
    if room_of(system).bond is None:
        raise ValueError("alignment needs a molecule in three dimensions: leave it out")
    first = settings.field[0].angle
    for pulse in settings.field:
        is_across = pulse.vector_potential_x or pulse.electric_x
        if pulse.ellipticity or is_across or direction(pulse.angle - first).imag:
            raise ValueError(
                "alignment needs linear light along one line. Elliptical light and crossed pulses "
                "would also have components along y, which no grid has: remove ellipticity and "
                "angle"
            )


def _check_vibration(section: AverageSection, settings: Settings, system: System) -> None:
    bond = room_of(system).bond
    nuclei = bond.nuclei(system) if bond else None
    if not (bond and nuclei):
        raise ValueError('vibration needs a molecule with a name, such as target = "H2"')
    if section.vibration:
        raise ValueError("only the ground vibration is known: set vibration = 0")
    if (
        measured_threshold(system, settings.solver.spin) is None
        or settings.initial.state != "ground"
    ):
        raise ValueError("vibration needs the molecule's ground state, with its lowest spin")
    if abs(getattr(settings.system, bond.key) / nuclei.distance - 1) > _SAME_BOND:
        raise ValueError(f"vibration chooses the bond lengths itself: remove system.{bond.key}")


def check_average(
    settings: Settings, system: System, photons: Sequence[Sequence[float]], has_threshold: bool
) -> None:
    """``has_threshold`` says whether the job's own text gives ``observe.threshold``."""
    section = settings.average
    assert section
    has_vibration = section.vibration is not None
    if not (section.focus or section.cep or section.alignment or has_vibration):
        raise ValueError("give focus, cep, alignment or vibration, or remove the section")
    if not settings.field or settings.initial.state == "stored":
        raise ValueError(
            "it needs all of the light in this job: give it a [[field]], and no stored state"
        )
    _check_quantities(settings)
    _check_focus(section, settings, system, photons)
    if section.cep and any(pulse.shape in ("custom", "kick") for pulse in settings.field):
        raise ValueError("cep needs pulses that have a phase, which a kick and a custom one lack")
    if section.alignment:
        _check_alignment(settings, system)
    if has_vibration:
        _check_vibration(section, settings, system)
    if has_vibration and has_threshold:
        raise ValueError("each bond length has its own threshold: remove observe.threshold")
    if section.reduced_mass and not has_vibration:
        raise ValueError("reduced_mass needs vibration = 0")
