"""What a field of any shape will do to a target, from its spectrum and its quiver motion."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..diagnostics.quiver import measure_quiver
from ..model.quiver import Quiver
from ..pulses.field import Field
from ..support.checks import Reals
from ..verification.results import LEAST_FREED
from .target import Target

#: The field is sampled at this spacing, but at no more than so many times.
_SPACING, _MOST_SAMPLES = 0.05, 2**16
#: Its spectrum has at least this resolution, in hartree.
_RESOLUTION = 0.02
#: A way of freeing electrons is left out if it gives less than this share of the other's.
_MINOR = 1e-3
#: A probe frees electrons if this share of its power lies above the threshold.
_IONISING = 1e-4
#: The lowest excited state is bound by at most this share of the binding energy.
_FIRST_LINE = 0.35
#: States that are bound by less than this, times the squared charge, reach far out. It is n = 3.
_RYDBERG = 0.07
#: A kick of this share of the peak of A is no more than the cut end of a Gaussian.
_NO_KICK = 1e-6
#: Light only dresses the electrons if it lies below this share of the binding energy.
_FAR_BELOW = 0.25
#: Light below the threshold counts from this share of ∫E² dt on, or of ∫A² dt.
_NOTABLE = 0.05
#: Twenty evenly spread probabilities, at which the electrons' energies are given.
_SHARES = (np.arange(20) + 0.5) / 20


@dataclass(frozen=True)
class Light:
    quiver: Quiver
    peak_field: float
    #: How long it is on, and whether it kicks.
    duration: float
    kicks: bool
    #: The median frequency of the part that cannot ionise with one photon, if that matters.
    low_frequency: float | None
    #: Energies that the freed electrons have with equal probability, in order.
    energies: Reals
    #: The energy below which nearly all lie, and the highest frequency that frees one at once.
    highest_energy: float
    highest_frequency: float
    #: Roughly the probability of freeing one, and the share of that which takes one photon.
    freed: float
    one_photon_share: float
    #: The energies of the photons that free one, with equal probability, if most take only one.
    #: Like the quiver motion, the peak field and ``freed``, they leave out any probe.
    photons: Reals
    #: Roughly the probability that one photon fills a bound state, and the part of that in Rydberg
    #: states over all that is freed.
    excited: float = 0.0
    rydberg_share: float = 0.0
    #: The median frequency of what lies far below the target's lines, if that is much of it.
    dressing_frequency: float | None = None


def _spectrum(field: Field, start: float, end: float) -> tuple[Reals, Reals, Reals, Reals]:
    """Times and E(t), and frequencies and |E(ω)|² dω."""
    count = int(np.clip((end - start) / _SPACING, 256, _MOST_SAMPLES))
    t, step = np.linspace(start, end, count, retstep=True)
    values = field.sample(t)
    electric = values if field.gauge == "length" else -np.gradient(values, step)
    padded = 2 ** math.ceil(math.log2(max(4 * count, 2 * np.pi / (_RESOLUTION * step))))
    frequencies = 2 * np.pi * np.fft.rfftfreq(padded, step)
    waves = step * np.fft.rfft(electric, padded)
    kicks = [(start, field.onset(start)), *(k for k in field.kicks if start <= k[0] < end)]
    for time, size in kicks[:100]:
        waves -= size * np.exp(-1j * frequencies * (time - start))
    return t, electric, frequencies, np.abs(waves) ** 2 * frequencies[1]


def _both_components(field: Field, start: float, end: float) -> tuple[Reals, Reals, Reals, Reals]:
    """Times and the size of E(t), and frequencies and the power."""
    t, electric, frequencies, power = _spectrum(field, start, end)
    if field.across:
        _, across, _, power_across = _spectrum(field.across, start, end)
        electric, power = np.hypot(electric, across), power + power_across
    return t, np.abs(electric), frequencies, power


def _duration(t: Reals, size: Reals) -> float:
    return float(np.ptp(t[size >= 0.03 * size.max()])) if size.any() else 0.0


def _chances(frequencies: Reals, power: Reals, binding: float) -> Reals:
    """That one photon frees an electron, for an oscillator strength of about one."""
    falling = (binding / np.maximum(frequencies, binding)) ** 3.5  # As a cross section does.
    return np.where(frequencies > binding, power * falling / binding**2, 0.0)


def _below_threshold(frequencies: Reals, power: Reals, target: Target) -> tuple[float, float]:
    """The chances of all bound states and of the Rydberg ones, as the continuum's carries on."""
    depth = target.binding - frequencies
    chances = np.where(depth > 0, power / target.binding**2, 0.0)
    lines, rydberg = depth < _FIRST_LINE * target.binding, depth < _RYDBERG * target.charge**2
    return float(chances[lines].sum()), float(chances[lines & rydberg].sum())


def _kicks(field: Field, start: float) -> float:
    """The size of the largest."""
    sizes = [size for _, size in field.kick_vectors] + [f.onset(start) for f in field.components]
    return max(map(abs, sizes))


def _quantiles(axis: Reals, weights: Reals, shares: Reals) -> Reals:
    total = np.cumsum(weights)
    return np.interp(shares * total[-1], total, axis)


def _keldysh_yield(target: Target, frequency: float, field: float, duration: float) -> float:
    """Keldysh's exponent with the Coulomb factor of tunnelling. It gives the order of magnitude."""
    kappa = math.sqrt(2 * target.binding)
    gamma = kappa * frequency / field
    action = (1 + 0.5 / gamma**2) * math.asinh(gamma) - math.hypot(1, gamma) / (2 * gamma)
    barrier = max(2 * kappa**3 / (field * (1 + gamma)), 1.0)
    exponent = 2 * target.charge / kappa * math.log(barrier) - kappa**2 / frequency * action
    return 0.01 * duration * target.binding * math.exp(min(exponent, 0.0))


def _further_photons(momentum: float, radius: float) -> int:
    """How many a free electron takes, before the Bessel function J_n(kα) has fallen to 0.05."""
    argument, count = momentum * radius / 2, 1
    while count * math.log(argument + 1e-30) - math.lgamma(count + 1) > math.log(0.05):
        count += 1
    return count - 1


def _fastest_by_one(photon: float, binding: float, quiver: Quiver, low: float | None) -> float:
    """The highest energy of an electron that this photon frees, and that the field then drives."""
    drift = math.sqrt(2 * (photon - binding))
    if low is None:
        return photon - binding + _further_photons(drift, quiver.radius) * photon
    return (drift + 1.2 * quiver.momentum) ** 2 / 2 + low


def _is_dressing(frequencies: Reals, power: Reals, binding: float) -> bool:
    """A free electron follows A, so even an infrared that has little of the power may dress it."""
    of_potential = power / np.maximum(frequencies, _RESOLUTION) ** 2
    far_below = of_potential[frequencies < _FAR_BELOW * binding]
    return bool(far_below.sum() > _NOTABLE * of_potential.sum())


def examine(field: Field | None, start: float, end: float, target: Target) -> Light:
    """``field`` is bound to these times, and leaves out any probe."""
    binding, photons = target.binding, np.zeros(0)
    quiver = measure_quiver(field, np.array([start, end]))[0]
    if field is None or not quiver.fastest:
        energies = binding * _SHARES
        return Light(quiver, 0.0, 0.0, False, None, energies, binding, binding, 0.0, 0.0, photons)
    t, size, frequencies, power = _both_components(field, start, end)
    peak, duration = float(size.max()), _duration(t, size)
    above, chances = frequencies > binding, _chances(frequencies, power, binding)
    by_one = float(chances.sum())
    by_many, low = 0.0, None
    has_low = power[~above].sum() > _NOTABLE * power.sum()
    kicks = _kicks(field, start) > _NO_KICK * quiver.peak  # Their A stays, and does not swing.
    if peak and (has_low or (not kicks and _is_dressing(frequencies, power, binding))):
        low = max(float(_quantiles(frequencies[~above], power[~above], np.array(0.5))), 1e-3)
        by_many = _keldysh_yield(target, low, peak, duration)
    parts, highest, fastest_photon = [], 0.0, binding
    if by_one > _MINOR * by_many:
        fastest_photon = float(_quantiles(frequencies[above], chances[above], np.array(0.995)))
        parts.append(_quantiles(frequencies[above], chances[above], _SHARES) - binding)
        if by_one > by_many:
            photons = parts[0] + binding
        for threshold in target.inner:
            parts.append(parts[0][parts[0] > threshold - binding] - (threshold - binding))
        highest = _fastest_by_one(fastest_photon, binding, quiver, low)
    if low is not None and by_many >= _MINOR * by_one:
        typical = low + quiver.momentum**2 / 8
        circling = (quiver.roundness * quiver.peak) ** 2 / 2  # They keep the minor axis's A.
        parts.append(circling * (0.4 + _SHARES) - typical * np.log(1 - _SHARES))
        further = _further_photons(math.sqrt(2 * low) + quiver.momentum, quiver.radius)
        highest = max(highest, (2 + further) * low * (1 + 0.3 * quiver.roundness))
    excited, rydberg = _below_threshold(frequencies, power, target)
    return Light(
        quiver=quiver,
        peak_field=peak,
        duration=duration,
        kicks=kicks,
        low_frequency=low,
        energies=np.sort(np.concatenate(parts)) if parts else binding * _SHARES,
        highest_energy=max(highest, 0.2 * binding),
        highest_frequency=fastest_photon,
        freed=min(by_one + by_many, 1.0),
        one_photon_share=by_one / max(by_one + by_many, 1e-300),
        photons=photons,
        excited=excited,
        rydberg_share=rydberg / max(by_one + by_many, 1e-300),
        dressing_frequency=low if low and low < _FAR_BELOW * binding else None,
    )


def with_probe(light: Light, probe: Field, start: float, end: float, target: Target) -> Light:
    """The same with a probe's electrons. It is linear, so only the shape of its spectrum counts."""
    t, size, frequencies, power = _both_components(probe, start, end)
    binding, above = target.binding, frequencies > target.binding
    chances = _chances(frequencies, power, binding)[above]
    rydberg_share = _below_threshold(frequencies, power, target)[1] / max(chances.sum(), 1e-300)
    light = replace(
        light,
        duration=max(light.duration, _duration(t, size)),
        rydberg_share=max(light.rydberg_share, rydberg_share),
    )
    if power[above].sum() <= _IONISING * power.sum():
        return light
    fastest_photon = float(_quantiles(frequencies[above], chances, np.array(0.995)))
    energies = _quantiles(frequencies[above], chances, _SHARES) - binding
    highest = max(
        _fastest_by_one(fastest_photon, binding, light.quiver, light.low_frequency), 0.2 * binding
    )
    if light.freed > LEAST_FREED:  # The field's own electrons count as well.
        energies = np.sort(np.r_[energies, light.energies])
        highest = max(highest, light.highest_energy)
        fastest_photon = max(fastest_photon, light.highest_frequency)
    return replace(
        light,
        energies=energies,
        highest_energy=highest,
        highest_frequency=fastest_photon,
        one_photon_share=1.0,
    )
