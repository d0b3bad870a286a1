"""Where a molecule's nuclei are in its ground vibration, from its own curve of energies."""

import warnings

import numpy as np

from ..jobs.job import Job
from ..model.room import room_of
from ..planning.matching import ground_state
from ..support.checks import Reals
from ..support.notices import PhysicsWarning

#: The curve is computed at so many bond lengths, between these shares of the one at rest. The
#: ground vibration of a proton has fallen to 1e-4 of its peak there.
_DISTANCES, _SHORTEST, _LONGEST = 9, 0.5, 1.8
#: The points of the nuclei's wave function.
_POINTS = 120
#: The bound electrons lie well within this distance.
_EXTENT = 8.0


def _energy(job: Job, distance: float) -> float:
    """With the repulsion of the nuclei."""
    room, spin = room_of(job.system), job.settings.solver.spin
    assert room.bond
    model = vars(job.settings.system) | {room.bond.key: distance}
    keys = room.planning.threshold_keys(_EXTENT, 0.0, model) | {f"system.{room.bond.key}": distance}
    system = Job({"system": job.document["system"], "times": {"end": 1}}).with_values(keys).system
    size = None if system.is_single else room.planning.threshold_steps(spin)[-1].size
    return (ground_state(system, spin, size).energy or 0.0) + (system.nuclear_repulsion or 0.0)


def ground_vibration(job: Job) -> tuple[Reals, Reals]:
    """Evenly spaced bond lengths, and the probability of each."""
    bond = room_of(job.system).bond
    nuclei = bond.nuclei(job.system) if bond else None
    assert nuclei
    low, high = _SHORTEST * nuclei.distance, _LONGEST * nuclei.distance
    distances = (low + high) / 2 + (high - low) / 2 * np.polynomial.chebyshev.chebpts1(_DISTANCES)
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        energies = [_energy(job, distance) for distance in distances.tolist()]
    # R · E has no pole, so a polynomial follows it.
    curve = np.polynomial.Chebyshev.fit(distances, distances * energies, _DISTANCES - 1)
    points = np.linspace(low, high, _POINTS + 2)[1:-1]
    numbers = np.arange(1, _POINTS + 1)
    sines = np.sqrt(2 / (_POINTS + 1)) * np.sin(np.pi * np.outer(numbers, numbers) / (_POINTS + 1))
    mass = job.settings.average.reduced_mass if job.settings.average else None
    kinetic = (np.pi * numbers / (high - low)) ** 2 / (2 * (mass or nuclei.reduced_mass))
    vectors = np.linalg.eigh(sines * kinetic @ sines + np.diag(curve(points) / points))[1]
    return points, vectors[:, 0] ** 2
