"""Warnings. Each message ends with a stable code in brackets, which docs/warnings.md explains."""

import re
import warnings
from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple


class Code(StrEnum):
    # The basis.
    UNRESOLVED_STATE = "unresolved-state"
    SPACING = "spacing"
    LMAX = "lmax"
    MMAX = "mmax"
    MULTIPOLES = "multipoles"
    MULTIPOLE_RADIUS = "multipole-radius"
    RADIAL_ELEMENTS = "radial-elements"
    HARMONIC_LMAX = "harmonic-lmax"
    HARMONIC_ELEMENTS = "harmonic-elements"
    # The orbitals.
    FEW_ORBITALS = "few-orbitals"
    CEILING = "ceiling"
    NOT_SPHERICAL = "not-spherical"
    FROZEN_CORE = "frozen-core"
    LEVEL_SPECTRUM = "level-spectrum"
    OTHER_LEVELS = "other-levels"
    ION_AT_REST = "ion-at-rest"
    # The start.
    START_CUT = "start-cut"
    START_MOVES = "start-moves"
    LOWER_STATE = "lower-state"
    UNBOUND = "unbound"
    START_IN_ABSORBER = "start-in-absorber"
    PAST_RADIUS = "past-radius"
    EARLY_PULSE = "early-pulse"
    EARLIER_LOSSES = "earlier-losses"
    EARLIER_ELECTRONS = "earlier-electrons"
    EARLIER_LIGHT = "earlier-light"
    # The box.
    BOX_EDGE = "box-edge"
    QUIVER = "quiver"
    ABSORBER_REFLECTS = "absorber-reflects"
    ABSORBER_TRANSMITS = "absorber-transmits"
    ABSORBED_MOMENTA = "absorbed-momenta"
    ABSORBED_DENSITY = "absorbed-density"
    FROZEN_ION = "frozen-ion"
    # Spectra.
    STILL_IN_BOX = "still-in-box"
    ENERGY_RANGE = "energy-range"
    FIELD_EXTENDED = "field-extended"
    ALIASING = "aliasing"
    CUT_SHORT = "cut-short"
    FAINT_LIGHT = "faint-light"
    FORMS_DIFFER = "forms-differ"
    NEGATIVE = "negative-cross-section"
    NO_AXIS = "no-axis"
    VAGUE_SIDEBAND = "vague-sideband"
    # Probes.
    STRONG_PROBE = "strong-probe"
    BROAD_PROBE = "broad-probe"
    UNPROBED_IONS = "unprobed-ions"
    USE_PROBE = "use-probe"
    DOUBLY_EXCITED = "doubly-excited"
    # Measured errors.
    AIM_MISSED = "aim-missed"
    UNMEASURED = "unmeasured"
    # Input and machines.
    OUT_OF_REACH = "out-of-reach"
    BARE_WAVELENGTH = "bare-wavelength"
    BARE_PHASE = "bare-phase"
    BARE_GDD = "bare-gdd"
    NET_AREA = "net-area"
    ROUGH_SPECTRUM = "rough-spectrum"
    PEAK_FIELD = "peak-field"
    NO_CARRIER = "no-carrier"
    SCAN_POINTS = "scan-points"
    NO_WORKERS = "no-workers"
    NO_THREADS = "no-threads"

    def message(self, text: str) -> str:
        return f"{text} [{self}]"


def code_of(message: str) -> str | None:
    found = re.search(r" \[([a-z-]+)\]$", message)
    return found[1] if found else None


class PhysicsWarning(UserWarning):
    """A result was reached, but a setting may have spoilt it. ``code`` says which kind."""

    @property
    def code(self) -> str | None:
        return code_of(str(self))


class Hazard(NamedTuple):
    """A sign of trouble. Over ``limit`` it warns, with ``text`` formatted with ``value``."""

    value: float
    limit: float
    text: str


Hazards = dict[Code, Hazard]


def worse_of(first: Hazards, second: Hazards) -> Hazards:
    """For each code, the greater hazard."""
    return first | {code: max(hazard, first.get(code, hazard)) for code, hazard in second.items()}


def messages(hazards: Mapping[Code, Hazard]) -> list[str]:
    """The warnings of those hazards that are over their limits."""
    return [
        code.message(hazard.text.format(value=hazard.value))
        for code, hazard in hazards.items()
        if hazard.value > hazard.limit
    ]


def warn(texts: Iterable[str], stacklevel: int = 2) -> None:
    """Give each as a `PhysicsWarning`. ``stacklevel`` counts from the caller."""
    for text in texts:
        warnings.warn(text, PhysicsWarning, stacklevel=stacklevel + 1)
