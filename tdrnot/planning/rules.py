"""The physical estimates that a job starts from. Its checks refine what they get wrong."""

import math

import numpy as np

from ..model.system import DEFAULT_RADIUS
from ..observables.absorber import flight_time
from .light import Light
from .target import Target

#: A classical electron that returns to the ion stays within two quiver radii. This has 5% more.
_FURTHEST_RETURN = 2.1
#: Above this Keldysh parameter, the light fills excited states on its way, and does not tunnel.
_MULTIPHOTON = 1.0
#: A sideband's phase is off by about this many radians if its electron is collected at k/ω, and by
#: the power -3/2 of the distance further out. It is helium's, against second-order theory.
_PHASE_AT_ONE_LENGTH = 0.15
#: With so many updates of the ion within a pulse, helium's yields and spectra are good to 0.2%.
_STEPS_OF_THE_OUTFLOW = 12


def counting_radius(target: Target) -> float:
    """The initial state lies within it."""
    return max(DEFAULT_RADIUS, 2.0 * math.ceil(target.extent / 2))


def tunnel_exit(target: Target, light: Light) -> float:
    """Where the barrier ends at the field's peak, unless the quiver motion is shorter."""
    return min(target.binding / light.peak_field, 2 * light.quiver.radius)


def furthest_return(light: Light) -> float:
    return _FURTHEST_RETURN * light.quiver.radius


def shell_extent(target: Target, shell: float) -> float:
    """Where a Rydberg state ends: its turning point, and two lengths of its tail."""
    return 2 * shell * (shell + 1) / max(target.charge, 1.0)


def is_multiphoton(target: Target, light: Light) -> bool:
    """Whether it frees electrons by a count of photons (L. V. Keldysh, JETP 20, 1307 (1965))."""
    if light.low_frequency is None or light.one_photon_share > 0.5:
        return False
    return math.sqrt(2 * target.binding) > _MULTIPHOTON * light.quiver.momentum


def dressing_distance(momentum: float, frequency: float, phase_error: float) -> float:
    """Up to here, the ion and an infrared field together still change an electron's phase."""
    return float(momentum / frequency * (_PHASE_AT_ONE_LENGTH / phase_error) ** (2 / 3))


def allowed_echo(aim: float, duration: float, round_trip: float) -> float:
    """The amplitude that the absorber may reflect.

    If the light outlasts the way there and back, the echo interferes with the source, and changes a
    yield by twice its amplitude. Else it only adds its own square.
    """
    return aim / 10 if duration > round_trip else aim


def time_to_leave(target: Target, distance: float, energy: float) -> float:
    """Until an electron of this energy has come so far. It takes a few orbits to get going."""
    flight = flight_time(distance, target.charge / distance, energy)
    return flight + 8 / math.sqrt(target.binding)


def outflow_step(light: Light) -> float:
    """The electrons reach the absorber over about the pulse's length, and so many steps show it."""
    return light.duration / _STEPS_OF_THE_OUTFLOW


def highest_momentum(target: Target, light: Light, returns: bool) -> float:
    """That of most freed electrons, or of those that return to the ion if they matter."""
    quiver, momentum = light.quiver.momentum, math.sqrt(2 * light.energies[-1])
    if light.one_photon_share > 1e-3:
        momentum = max(momentum, math.sqrt(2 * (light.highest_frequency - target.binding)))
    if returns:  # They have 3.17 U_p, and what the ion's pull adds at 8 bohr.
        return max(momentum, math.sqrt(3.17 * quiver**2 / 2 + (target.charge + 1) / 4), quiver)
    return max(momentum, 0.75 * quiver)


def photons_absorbed(target: Target, light: Light) -> float:
    """Each may add one to l. Of many, most do not, so seven stand for any more."""
    photons = 1 + 4 * min(light.quiver.momentum, 0.5)
    if light.low_frequency:
        photons += min(target.binding / light.low_frequency, 7)
    return photons


def step_tolerance(aim: float, probability: float, is_fast: bool) -> float:
    """A step's error counts against the amplitude of what must be right.

    The errors add up sooner if the phase of one photon turns quickly.
    """
    share = 0.015 if is_fast else 0.06
    return float(np.clip(share * aim * math.sqrt(probability), 1e-10, aim / 100))
