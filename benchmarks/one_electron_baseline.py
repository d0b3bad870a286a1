"""What a skilled user would write with NumPy and SciPy for one electron in an atom.

Both of the usual methods split the field from the atom. The field is diagonal at the Gauss angles.
The atom's step is its exact exponential for each l, as in Tong and Chu, Chem. Phys. 217, 119
(1997), or a Crank-Nicolson step by LAPACK's band solver.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm, lapack

import tdrnot
from tdrnot.geometries.partial_waves import gaunt
from tdrnot.support.checks import Complexes, Reals

from .atom_baseline import NumpyAtom, real_times

Step = Callable[[Complexes], Complexes]


def exponential_step(atom: NumpyAtom, step: float) -> Step:
    matrices = np.array([expm(-1j * step * (atom.kinetic + np.diag(own))) for own in atom.local])
    return lambda u: (matrices @ u[..., None])[..., 0]


def crank_nicolson_step(atom: NumpyAtom, step: float) -> Step:
    """(1 - x) / (1 + x) is 2 / (1 + x) - 1, which saves the product with h."""
    span = atom.span
    band = np.vstack([np.zeros_like(atom.band[:span]), 0.5j * step * atom.band])
    band[2 * span] += 1
    factors, pivots, _ = lapack.zgbtrf(band, span, span)
    return lambda u: (
        lapack.zgbtrs(factors, span, span, 2 * u.ravel(), pivots)[0].reshape(u.shape) - u
    )


def propagator(
    system: tdrnot.System[tdrnot.SphericalGrid],
    energy: float,
    make_step: Callable[[NumpyAtom, float], Step],
    times: Reals,
) -> Callable[[Complexes, tdrnot.Field], Complexes]:
    """Its matrices are made here, so that they are not timed. ``energy`` is taken off h."""
    atom, step = NumpyAtom(system, (1,), energy), float(times[1] - times[0])
    whole, half = make_step(atom, step), make_step(atom, step / 2)
    cosines, to_waves = np.linalg.eigh(gaunt.multipole(system.grid.lmax, 1, 0, 0))
    to_angles, middles = to_waves.T.copy(), times[1:] - step / 2
    # Half of the angles mirror the others, which halves the sines and cosines.
    lower, count = -step * np.outer(cosines[: (len(cosines) + 1) // 2], atom.r), len(cosines) // 2
    turn = np.empty(atom.shape[1:], complex)

    def propagate(start: Complexes, field: tdrnot.Field) -> Complexes:
        u = half(start.reshape(turn.shape))
        for number, force in enumerate(field.sample(middles), 1):
            phases, first = force * lower, turn[: len(lower)]
            np.cos(phases, out=first.real)
            np.sin(phases, out=first.imag)
            np.conjugate(turn[count - 1 :: -1], out=turn[len(lower) :])
            u = real_times(to_waves, real_times(to_angles, u) * turn)
            u = whole(u) if number < len(middles) else half(u)
        return np.asarray(u.ravel() * np.exp(-1j * energy * np.ptp(times)))

    return propagate
