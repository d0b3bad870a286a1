"""A molecule's operators as integrals over the angles, with none of the package's tables."""

from itertools import product

import numpy as np
from scipy.special import factorial, lpmv

ETA, WEIGHTS = np.polynomial.legendre.leggauss(40)


def theta(l, m):
    m = abs(m)
    if l < m:
        return 0 * ETA
    return (-1) ** m * np.sqrt((l + 0.5) * factorial(l - m) / factorial(l + m)) * lpmv(m, l, ETA)


class Literal:
    """Dense matrices on [l, point], with zeros where l < |m|."""

    def __init__(self, system):
        self.system, self.grid, self.elements = system, system.grid, system.grid.elements
        self.a, self.s, self.u = self.grid.distance / 2, self.grid.r, self.elements.u
        self.volume = self.u**2 - (self.a * ETA[:, None]) ** 2

    def thetas(self, m):
        return np.array([theta(l, m) for l in range(self.grid.lmax + 1)])

    def integral(self, m, source, values):
        return np.einsum("lj,kj,j,ja->alk", self.thetas(m), self.thetas(source), WEIGHTS, values)

    def dense(self, by_point):
        size = (self.grid.lmax + 1) * len(self.s)
        return np.einsum("alk,ab->lakb", by_point, np.eye(len(self.s))).reshape(size, size)

    def root(self, m):
        """L⁻¹."""
        own = self.integral(m, m, self.volume)[:, abs(m) :, abs(m) :]
        inverse = np.linalg.inv(np.linalg.cholesky(own))
        return self.dense(np.pad(inverse, ((0, 0), (abs(m), 0), (abs(m), 0))))

    def local(self, m, source, values):
        matrix = self.dense(self.integral(m, source, self.volume * values))
        return self.root(m) @ matrix @ self.root(source).T

    def one_body(self, m, drift, force):
        elements, ls, eta = self.elements, np.arange(self.grid.lmax + 1), ETA[:, None]
        z, rho = self.u * eta, self.s * np.sqrt(1 - eta**2)
        nuclei = zip(self.system.charges, (-self.a, self.a), strict=True)
        local = -sum(charge / np.hypot(rho, z - place) for charge, place in nuclei)
        local = local + force * z - 1j * self.system.absorption
        twice = np.kron(np.eye(len(ls)), elements.dense(elements.stiffness))
        twice += np.diag(np.add.outer(ls * (ls + 1), (m * self.a / self.s) ** 2).ravel())
        cosine = self.integral(m, m, eta)[0]
        turning = np.tril(cosine) * -ls[:, None] + np.triu(cosine) * ls
        slope = np.kron(cosine, elements.dense(elements.derivative))
        slope += np.kron(turning, np.diag(self.u))
        moving = self.root(m) @ (twice / 2 - 1j * drift * slope) @ self.root(m).T
        return moving + self.local(m, m, local)

    def action(self, state, top):
        """HΨ of each block up to |m| = top, with a drift of 0.3 and a force of 0.2."""
        points, size, psi = len(self.s), self.grid.geometry.size, {}
        for m, array in enumerate(state.to_wave_function().arrays):
            psi[m] = psi[-m] = np.pad(array, (m * points, 0)) / np.sqrt(2 if m else 1)
        found, lines = [], self.grid.lmax + 1
        for m in range(top + 1):
            h, own = self.one_body(m, 0.3, 0.2), psi.get(m, np.zeros((size, size)))
            total = h @ own + own @ h.T
            for source, k in product(psi, range(self.grid.geometry.top + 1)):
                if (order := abs(m - source)) <= k:
                    g = self.local(m, source, theta(k, order)[:, None])
                    radial = np.tile(self.elements.coulomb(k, order=order), (lines, lines))
                    total += radial * (g @ psi[source] @ g.T) / (k + 0.5)
            found.append(np.sqrt(2 if m else 1) * total)
        return found
