"""All that a plan follows from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..model.needs import Choices
from ..model.room import Room
from .light import Light
from .target import Target

#: The relative error that each level aims at.
AIMS = {"draft": 0.1, "normal": 0.03, "high": 0.01}


@dataclass(frozen=True)
class Case:
    room: Room
    accuracy: str
    spin: str
    quantities: frozenset[str]
    #: The keys that the job gives, in atomic units, and the distance to the wall if they fix it.
    given: Mapping[str, Any]
    edge: float | None
    #: The values of [system].
    model: Mapping[str, Any]
    target: Target
    light: Light
    #: When the last pulse is over.
    pulses_end: float
    #: Whether some of the light is a probe, and whether all of it is.
    has_probe: bool = False
    only_probes: bool = False
    #: When the probe is over, and for how long after that a scan needs its dipole.
    probe_end: float = -math.inf
    ringing: float = 0.0
    #: Of any target but a bare pair: its core, its orbitals, and whether its threshold is matched.
    model_choices: Choices = field(default_factory=dict)

    @property
    def aim(self) -> float:
        return AIMS[self.accuracy]

    @property
    def spectra(self) -> bool:
        return "photoelectrons" in self.quantities

    @property
    def harmonics(self) -> bool:
        return "acceleration" in self.quantities

    @property
    def both_electrons(self) -> bool:
        return "double_ionization" in self.quantities

    @property
    def yields(self) -> bool:
        """Whether it asks what has become of the electrons in the end."""
        wanted = {"photoelectrons", "double_ionization", "ionization", "excitation"}
        return not wanted.isdisjoint(self.quantities)

    @property
    def is_response(self) -> bool:
        """Whether it asks only for the dipole of weak light, in a probe or for want of one."""
        is_weak_photon = (
            not (self.target.is_pair or self.harmonics) and self.light.one_photon_share > 0.5
        )
        return not self.yields and (self.has_probe or is_weak_photon)
