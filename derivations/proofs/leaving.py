"""The ion and the photoelectron hold exactly what the absorber takes."""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr, I, Matrix

from .. import outflow
from ..model import Model, state_rate
from ..motion import derive
from . import faults
from .framework import GENERAL, ONCE, proof


def _elements(model: Model, name: str) -> Matrix:
    return Matrix(model.size, model.size, lambda a, b: getattr(model, name)(int(a), int(b)))


@proof("none", faults.ION_SOURCE, counts=(2, 4), absorber=True)
def ion_source(model: Model) -> Iterator[Expr]:
    """The ion gains what the pair loses, and without interaction each electron moves alone."""
    psi, h = model.state, _elements(model, "h")
    gain = outflow.source() * psi * _elements(model, "gamma").T * psi.H
    rate = state_rate(model, derive(model.spin))
    yield (rate * psi.H + psi * rate.H + gain).trace()
    free, density = -I * (h * psi + psi * h.T), 2 * psi * psi.H
    yield from 2 * (free * psi.H + psi * free.H) + gain + I * (h * density - density * h.H)


@proof("none", faults.FLUX, counts=GENERAL, absorber=True)
def surface_flux(model: Model) -> Iterator[Expr]:
    """The amplitude of a free electron and an ion in the part that was absorbed grows by the flux.

    Both move under the Hermitian h, the interaction between them is left out, and only the free
    one is in the absorber.
    """
    size, sign = model.size, model.sector.exchange
    hermitian, gamma = _elements(model, "hermitian"), _elements(model, "gamma")
    psi = Matrix(size, size, lambda a, b: sp.Symbol(f"P{a}_{b}"))
    psi += sign * psi.T
    # The ion is the first basis function, which lies where there is no absorber.
    inner = sp.diag(0, sp.eye(size - 1))
    gamma, ion, free = inner * gamma * inner, sp.eye(size)[:, 0], Matrix(sp.symbols(f"k:{size}"))
    absorbed = Matrix(size, size, lambda a, b: sp.Symbol(f"D{a}_{b}"))

    def moved(state: Matrix, h: Matrix) -> Matrix:
        return -I * (h * state + state * h.T)

    pair = (free * ion.T + sign * ion * free.T) / sp.sqrt(2)
    absorbed_rate = moved(psi + absorbed, hermitian) - moved(psi, hermitian - I * gamma)
    rate = (moved(pair, hermitian).H * absorbed + pair.H * absorbed_rate).trace()
    yield rate - outflow.flux() * (free.H * gamma * psi * ion.conjugate())[0]


@proof("none", faults.VOLKOV, **ONCE)
def volkov_waves(model: Model) -> Iterator[Expr]:
    """The derived phase solves a free electron's equation in both gauges, for any A(t)."""
    x, t, across, final = sp.symbols("x t across final", real=True)
    potential, phase, k = sp.Function("A")(t), sp.Function("phase")(t), outflow.momentum
    for drift, force in ((potential, 0), (0, -potential.diff(t))):
        wave = sp.exp(I * (k + potential - final - drift) * x - I * phase)
        h = -wave.diff(x, 2) / 2 + across * wave - I * drift * wave.diff(x) + force * x * wave
        values = {outflow.energy: k**2 / 2 + across, outflow.shift: potential - final}
        rate = outflow.volkov_rate().subs(values | {outflow.drift: drift})
        yield sp.expand(sp.simplify((I * wave.diff(t) - h) / wave).subs(phase.diff(t), rate))
