"""The regular Coulomb functions F_l(η, ρ), which SciPy lacks.

They follow from a downward recurrence in l, normalised by Steed's continued fraction; see the NIST
Digital Library of Mathematical Functions, sections 33.4 and 33.8.
"""

import numpy as np

from ...support.checks import Complexes, Reals

#: From this argument on, three terms of Stirling's series give ln Γ to 1e-14.
_STIRLING_FROM = 40


def phase_shifts(lmax: int, eta: Reals) -> Reals:
    """arg Γ(l + 1 + iη) as [l, η]. Importing `scipy.special` would take a sixth of a short job."""
    top = max(lmax, _STIRLING_FROM)
    z = top + 1 + 1j * eta
    logarithm = (z - 0.5) * np.log(z) - z + 1 / (12 * z) - 1 / (360 * z**3) + 1 / (1260 * z**5)
    steps = np.arctan2(eta, np.arange(top + 1)[:, None])
    steps[0] = logarithm.imag - steps[1:].sum(axis=0)
    return np.asarray(np.cumsum(steps, axis=0)[: lmax + 1])


def _outgoing_slope(eta: Reals, rho: Reals) -> Complexes:
    """H′/H of the outgoing wave with l = 0, by Lentz's method."""
    eta, rho = np.broadcast_arrays(eta, rho)
    value = 2 * (rho - eta + 1j)
    # Slow electrons take far more terms, so each point stops as soon as it has converged.
    left, etas, gaps = np.arange(value.size), eta.ravel(), (rho - eta).ravel()
    upper, lower = value.flatten(), np.zeros(value.size, complex)
    for n in range(1, 100_000):
        above = (n + 1 + 1j * etas) * (n + 1j * etas)
        below = 2 * (gaps + 1j * (n + 1))
        upper, lower = below + above / upper, 1 / (below + above * lower)
        value.flat[left] *= upper * lower
        goes_on = np.abs(upper * lower - 1) >= 1e-13
        if not goes_on.any():
            break
        left, etas, gaps, upper, lower = (x[goes_on] for x in (left, etas, gaps, upper, lower))
    return 1j * (1 - eta / rho) + 1j / rho * (1 + 1j * eta) * 1j * eta / value


def regular(lmax: int, eta: Reals, rho: Reals) -> Reals:
    """F_l as [l, ...], for arrays that broadcast."""
    shape = np.broadcast_shapes(eta.shape, rho.shape)
    reach = np.sqrt(rho**2 + 2 * rho * abs(eta)).max()
    values = np.ones(shape)
    slopes = np.zeros(shape)
    found = np.zeros((lmax + 1, *shape))
    for l in range(int(max(lmax, reach) + 8 * np.cbrt(reach)) + 20, 0, -1):
        root, centre = np.sqrt(1 + (eta / l) ** 2), l / rho + eta / l
        below = (centre * values + slopes) / root
        values, slopes = below, centre * below - root * values
        if l % 8 == 0:  # They grow fast enough to overflow.
            size = np.hypot(values, slopes)
            values, slopes, found[l:] = values / size, slopes / size, found[l:] / size
        if l <= lmax + 1:
            found[l - 1] = values
    outgoing = _outgoing_slope(eta, rho)
    # Deep under a repulsive barrier the flux is lost in rounding, and F is as good as zero.
    flux = np.maximum(outgoing.imag, 1e-100)
    wronskian = (slopes - outgoing.real * values) ** 2 / flux + flux * values**2
    return np.asarray(found / np.sqrt(wronskian))
