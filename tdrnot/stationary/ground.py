"""The ground state in a fixed number of orbitals."""

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.engines import OrbitalEngine
from ..model.orbitals import by_spin_orbital, renormalized, with_frozen_phases
from ..model.representations import OrbitalState
from ..support import blas
from ..support.checks import Reals
from . import newton
from .imaginary_time import Flow, lowest_flow
from .interface import Search

#: Rounding leaves a residual of this share of the highest one-body energy.
_RESIDUAL_NOISE = 1e-17


def _thresholds(flow: Flow) -> Reals:
    """By the extended Koopmans theorem, the ion's levels are those of h within the orbitals."""
    levels = [np.linalg.eigvalsh(flow.h[b.rows, b.rows]).repeat(b.copies) for b in flow.blocks]
    return np.sort(np.concatenate(levels)) - flow.energy


def lowest_state(engine: OrbitalEngine, kernel: OrbitalKernel, search: Search) -> OrbitalState:
    """The state with its energy and its orbital energies. The kernel must have no absorber."""
    tolerance = max(search.tolerance, _RESIDUAL_NOISE * engine.energy_spread)
    with blas.single_thread():
        flow = lowest_flow(engine, kernel, search.max_steps)
        if search.method == "newton":
            newton.solve(flow, engine.frozen_phases, tolerance, search.max_steps)
        else:
            flow.relax(tolerance, search.max_steps)
        state = with_frozen_phases(flow.state(), engine.frozen_phases)
    # ε_k divides by √n_k, so it is undefined for an orbital that is empty within the residual.
    defined = np.abs(state.amplitudes) > 100 * max(flow.error, 1e-14)
    rows = renormalized(state) + 1e-30 * state.basis * ~defined[:, None]
    energies = np.where(defined, kernel.orbital_energies(rows), np.nan)
    state = state.replace(energy=flow.energy, orbital_energies=by_spin_orbital(state, energies))
    return state.replace(thresholds=_thresholds(flow))
