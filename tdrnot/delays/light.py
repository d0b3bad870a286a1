"""What the light of one point says of its sidebands: the delay, the orders and the overlap."""

from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ..jobs.job import Job
from ..support.checks import Complexes, Reals

#: The light is sampled at so many times in a cycle of its highest harmonic.
_PER_CYCLE = 8
#: A harmonic is there if it has this share of the strongest one's energy.
_PRESENT = 1e-4
#: The order between two harmonics may have this share of the weaker one's spectral density.
_DARK = 0.1
#: The harmonics are at least so many times the infrared's frequency.
_LOWEST_ORDER = 2.5


class Overlap(NamedTuple):
    """Of the infrared with the two harmonics beside a sideband."""

    #: The sideband's mean signal is in proportion to this.
    size: float
    #: The same over what it would be at the infrared's peak.
    share: float
    #: The ponderomotive energy, by which the sideband lies lower.
    shift: float


class TwoColours:
    """The pulse with the lowest carrier is the infrared, and the harmonics are all far above it."""

    def __init__(self, job: Job) -> None:
        self.job, sections = job, job.settings.field
        lowest = [min(own, default=np.inf) for own in job.photons]
        infrared = [k for k, own in enumerate(lowest) if own < _LOWEST_ORDER * min(lowest)]
        others = [k for k in range(len(sections)) if k not in infrared]
        if len(infrared) != 1 or not others:
            raise ValueError(
                'sidebands need one infrared pulse and its harmonics, as with shape = "train". '
                "Give each custom pulse its frequency."
            )
        pulses = list(job.pulses.values())
        self.frequency, self.phase = (
            lowest[infrared[0]],
            float(np.mean(sections[infrared[0]].phase)),
        )
        self._infrared = pulses[infrared[0]]
        self._harmonics = reduce(add, (pulses[k] for k in others))

        def centre(index: int) -> float:
            given = sections[index].centre
            return pulses[index].middle() if given is None else given + sections[index].shift

        # An endless infrared has only the time from which its phase counts.
        is_endless = np.isinf(self._infrared.end) and np.isfinite(self._infrared.begin)
        own = self._infrared.begin if is_endless else centre(infrared[0])
        #: The infrared's centre less that of the harmonics.
        self.delay = own - float(np.mean([centre(k) for k in others]))

    @cached_property
    def _spectra(self) -> tuple[Reals, Complexes, Complexes]:
        """Frequencies over the infrared's, and the FFT of each colour as [component, frequency]."""
        start, end = self.job.times[0], min(self.job.light_ends, self.job.times[-1])
        highest = max(self.job.highest_photon, 100 * self.frequency)
        t = np.arange(start, end, 2 * np.pi / (_PER_CYCLE * highest))
        fields = (pulse.field("length", start, end) for pulse in (self._infrared, self._harmonics))
        infrared, harmonics = (
            np.fft.fft([part.sample(t) for part in field.components], 2 * len(t))
            for field in fields
        )
        orders = 2 * np.pi * np.fft.fftfreq(2 * len(t), t[1] - t[0]) / self.frequency
        return orders, infrared, harmonics

    def _intensity(self, spectrum: Complexes, order: int) -> Reals:
        """The squared envelope of what lies within one order of this one."""
        band = np.abs(self._spectra[0] - order) < 1
        return np.asarray(np.sum(np.abs(2 * np.fft.ifft(band * spectrum)) ** 2, axis=0))

    @property
    def detuning(self) -> float:
        """About the share by which a sideband's oscillation is slower than 2ω.

        The electron favours the infrared's lower frequencies. This is their relative variance,
        which is 1.5 times the effect in helium.
        """
        orders, infrared, _ = self._spectra
        power = np.sum(np.abs(infrared) ** 2, axis=0) * (np.abs(orders - 1) < 1)
        return float(np.average((orders - 1) ** 2, weights=power))

    @cached_property
    def orders(self) -> list[int]:
        """Those that have no light themselves, and a harmonic on each side."""
        orders, _, harmonics = self._spectra
        nearest, power = np.rint(orders).astype(int), np.sum(np.abs(harmonics) ** 2, axis=0)
        is_close = (np.abs(orders - nearest) < 0.25) & (nearest > 0)
        energies = np.bincount(nearest[is_close], power[is_close])
        weaker = np.minimum(energies[:-2], energies[2:])
        is_sideband = (weaker > _PRESENT * energies.max()) & (energies[1:-1] < _DARK * weaker)
        return [int(order) for order in 1 + np.flatnonzero(is_sideband)]

    def overlap(self, order: int) -> Overlap:
        _, of_infrared, of_harmonics = self._spectra
        infrared = self._intensity(of_infrared, 1)
        beside = self._intensity(of_harmonics, order - 1) + self._intensity(of_harmonics, order + 1)
        size = float(beside @ infrared)
        if size == 0:
            return Overlap(0.0, 0.0, 0.0)
        mean = float(beside @ infrared**2) / size
        share = size / (beside.sum() * infrared.max())
        return Overlap(size, float(share), mean / (4 * self.frequency**2))
