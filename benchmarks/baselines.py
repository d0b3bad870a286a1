"""What a skilled user would write with NumPy and SciPy, for the Numerov grid."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.linalg import lapack, toeplitz

import tdrnot
from tdrnot.geometries.line.grid import CORNER
from tdrnot.support.checks import Complexes, Reals

Waveform = Callable[[float], float]


class NumpyEvaluation:
    """∂ₜ|ñ⟩ in the PINO convention with an absorber, for `scipy.integrate.solve_ivp`.

    The convolutions are one batch, use W's Hermitian symmetry, and carry two real densities in
    one transform. Contractions go through BLAS, and the tridiagonal matrices are factored once.
    """

    def __init__(
        self,
        system: tdrnot.System[tdrnot.Grid],
        spin: str,
        count: int,
        drift: Waveform,
        shift: float = 0.0,
    ) -> None:
        points, self.dx = system.grid.points, system.grid.spacing
        self.count, self.points, self.drift = count, points, drift
        self.local = system.potential - shift - 1j * system.absorption
        self.absorbing = np.flatnonzero(system.absorption)
        self.absorption = system.absorption[self.absorbing]
        size = fft.next_fast_len(2 * points - 2)
        distance = np.minimum(np.arange(size), size - np.arange(size))
        self.spectrum = fft.fft(np.pad(system.interaction, (0, size))[distance]).real + 0j
        centres = np.full(points, 10.0), np.r_[4 + CORNER, np.full(points - 2, 4), 4 + CORNER]
        self.masses = [lapack.zpttrf(d, np.ones(points - 1, complex))[:2] for d in centres]
        index = np.arange(count)
        self.triplet = spin == "triplet"
        self.mate = index ^ self.triplet
        self.signs = (-1.0) ** index if self.triplet else np.where(index == 0, 1.0, -1.0)
        self.same_pair = (index[:, None] == index) | (index[:, None] == self.mate)
        self.starts = np.r_[0, np.cumsum(np.arange(count - 1, 0, -1))]
        self.padded = np.zeros((self.starts[-1] + count // 2, size), complex)

    def mean_field(self, u: Complexes, sources: Complexes) -> Complexes:
        points, starts, padded, bras = self.points, self.starts, self.padded, u.conj()
        for a in range(self.count - 1):
            np.multiply(bras[a], u[a + 1 :], out=padded[starts[a] : starts[a + 1], :points])
        densities = (bras * u).real
        padded[starts[-1] :, :points] = densities[::2] + 1j * densities[1::2]
        spectra = fft.fft(padded)
        spectra *= self.spectrum
        w = fft.ifft(spectra, overwrite_x=True)[:, :points]
        fields = np.empty_like(u)
        fields[::2] = w[starts[-1] :].real * sources[::2]
        fields[1::2] = w[starts[-1] :].imag * sources[1::2]
        lower = w[: starts[-1]].conj()
        for a in range(self.count - 1):
            rows = slice(starts[a], starts[a + 1])
            fields[a] += (w[rows] * sources[a + 1 :]).sum(axis=0)
            fields[a + 1 :] += lower[rows] * sources[a]
        return fields

    def one_body(self, u: Complexes, drift: float) -> Complexes:
        # T = (6/Δx²)(12 B⁻¹ - 1), for B = tridiag(1, 10, 1).
        smooth = lapack.zpttrs(*self.masses[0], u.T)[0].T
        difference = np.empty_like(u)
        difference[:, :-1], difference[:, -1] = u[:, 1:], -CORNER * u[:, -1]
        difference[:, 0] += CORNER * u[:, 0]
        difference[:, 1:] -= u[:, :-1]
        slope = lapack.zpttrs(*self.masses[1], difference.T, overwrite_b=True)[0].T
        result = (self.local - 6 / self.dx**2) * u
        result += 72 / self.dx**2 * smooth
        result += -3j * drift / self.dx * slope
        return result

    def __call__(self, t: float, y: Complexes) -> Complexes:
        u, mate = y.reshape(self.count, self.points), self.mate
        bras = u.conj()
        n = np.einsum("ax,ax->a", bras, u).real
        weights = self.signs / np.sqrt(n)
        fields = weights[:, None] * self.mean_field(u, (weights[:, None] * u)[mate])[mate]
        moved = self.one_body(u, self.drift(t))
        elements = bras @ fields.T
        outer = u[:, self.absorbing]
        gamma = (outer.conj() * self.absorption) @ outer.T
        partners = gamma[np.ix_(mate, mate)].T * weights[:, None] / weights
        gaps = np.where(self.same_pair, np.inf, n - n[:, None])
        mixing = (elements - elements.conj().T - 2j * (gamma + partners)) / gaps
        np.fill_diagonal(mixing, -(elements.diagonal().real / 2 + 1j * partners.diagonal()) / n)
        if self.triplet:
            within = np.einsum("ax,ax->a", bras[mate], moved)
            mixing[mate, np.arange(self.count)] = -within / n
        moved += fields
        moved += mixing.T @ u
        moved *= -1j
        return moved.ravel()


class SplitOperator:
    """Strang splitting with `scipy.fft`, on the Numerov dispersion, in the velocity gauge."""

    def __init__(self, system: tdrnot.System[tdrnot.Grid], step: float) -> None:
        dx, self.step = system.grid.spacing, step
        angle = 2 * np.pi * fft.fftfreq(system.grid.points)
        self.kinetic: Reals = 6 / dx**2 * (1 - np.cos(angle)) / (5 + np.cos(angle))
        self.momentum: Reals = 3 / dx * np.sin(angle) / (2 + np.cos(angle))
        local = system.potential - 1j * system.absorption
        self.half = np.exp(-0.5j * step * (local[:, None] + local + toeplitz(system.interaction)))
        self.whole = self.half**2

    def run(self, values: Complexes, drift: Waveform, duration: float) -> Complexes:
        steps = round(duration / self.step)
        psi = values * self.half
        for index in range(steps):
            energies = self.kinetic + drift((index + 0.5) * self.step) * self.momentum
            phase = np.exp(-1j * self.step * energies)
            psi = fft.fft2(psi, overwrite_x=True)
            psi *= phase
            psi *= phase[:, None]
            psi = fft.ifft2(psi, overwrite_x=True)
            psi *= self.whole if index < steps - 1 else self.half
        return psi
