"""The ordinary jobs that a job with [average] stands for."""

import json
import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..jobs import schema
from ..jobs.job import Job
from ..jobs.light import STRENGTHS
from ..model.room import room_of
from ..reading import units
from . import rules
from .focus import Focus
from .vibration import ground_vibration

#: A sample, by the value of each variable that is averaged over.
Place = Mapping[str, float]

#: Two jobs share a sample if its keys agree to so many digits.
_DIGITS = 10
#: Bond lengths are rounded to so many decimals, so that they are the same on any machine.
_BOND_DECIMALS = 4
_LAB_INTENSITY = units.scale("W/cm2", "intensity")


def _rounded(values: Any) -> Any:
    if np.ndim(values):
        return [_rounded(value) for value in values]
    return float(f"{values:.{_DIGITS}g}")


def _strength(pulse: schema.FieldSection) -> tuple[str, Any, int]:
    """Its key, its value, and the power of that which is an intensity."""
    key = "scale" if pulse.shape == "custom" else pulse.one_of(*STRENGTHS)
    return key, getattr(pulse, key), 1 if key == "intensity" else 2


class Samples:
    """The intensity of a sample is the decimal logarithm of its first pulse's, in W/cm².

    A pulse that is not given by its intensity has the square of its strength in place of that.
    """

    def __init__(self, job: Job) -> None:
        assert job.settings.average
        self.job, self.section = job, job.settings.average
        self.focus = None
        if self.section.focus:
            self.focus = Focus(self.section.focus == "thin", self.section.length or math.inf)

    @cached_property
    def peak(self) -> float:
        sizes = [
            np.abs(v).max() ** power for _, v, power in map(_strength, self.job.settings.field)
        ]
        return round(math.log10(next(filter(None, sizes), 1.0) / _LAB_INTENSITY), _DIGITS + 2)

    @cached_property
    def _multiples(self) -> list[Any]:
        """A harmonic's phase follows that of the lowest carrier so many times over."""
        pulses = zip(self.job.settings.field, self.job.photons, strict=True)
        carriers = [(pulse.carrier or own[0], own) for pulse, own in pulses]
        lowest = min(carrier for carrier, _ in carriers)
        return [np.rint(np.array(own) / lowest) for _, own in carriers]

    @cached_property
    def is_inverted(self) -> bool:
        """Whether the phases from π on are left out, as they only invert every momentum."""
        if not self.section.cep or self.job.system.is_polar:
            return False
        return all((own % 2 == 1).all() for own in self._multiples)

    @cached_property
    def ladders(self) -> dict[str, rules.Ladder]:
        """For each variable but the intensity."""
        found: dict[str, rules.Ladder] = {}
        if self.section.cep:
            found["cep"] = partial(rules.phases, math.pi if self.is_inverted else math.tau)
        if self.section.alignment:
            found["alignment"] = partial(rules.angles, not self.job.system.is_polar)
        if self.section.vibration is not None:
            found["vibration"] = partial(rules.distribution, *ground_vibration(self.job))
        return found

    def _pulse_keys(self, index: int, place: Place) -> dict[str, Any]:
        pulse, keys = self.job.settings.field[index], {}
        if "focus" in place:
            key, value, power = _strength(pulse)
            keys[key] = _rounded(np.multiply(value, 10 ** ((place["focus"] - self.peak) / power)))
        if "cep" in place:
            phases = _rounded(
                np.fmod(pulse.phase + place["cep"] * self._multiples[index], math.tau)
            )
            keys["phase"] = phases if pulse.shape == "train" else phases[0]
        if "alignment" in place:  # A pulse may point the other way than the first.
            turned = pulse.angle - self.job.settings.field[0].angle + place["alignment"]
            keys["angle"] = math.remainder(turned, math.tau)
        return {f"field.{index + 1}.{key}": value for key, value in keys.items()}

    def job_at(self, place: Place) -> Job:
        keys: dict[str, Any] = {}
        for index in range(len(self.job.settings.field)):
            keys |= self._pulse_keys(index, place)
        if "vibration" in place and (bond := room_of(self.job.system).bond):
            keys[f"system.{bond.key}"] = round(place["vibration"], _BOND_DECIMALS)
        return self.job.sample(keys)

    @cached_property
    def family(self) -> str:
        """It is the same for jobs that differ only in the peak intensity of their focus."""
        if self.focus is None:
            return self.job.digest
        keys: dict[str, Any] = {}
        for index in range(len(self.job.settings.field)):
            keys |= self._pulse_keys(index, {"focus": 0.0})
        return json.dumps(self.job.document_with(keys), sort_keys=True, default=str)

    def described(self, place: Place) -> dict[str, float]:
        """As a result keeps it. The focus has the share of this job's peak intensity."""
        return {k: 10 ** (v - self.peak) if k == "focus" else v for k, v in place.items()}
