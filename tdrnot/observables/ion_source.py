"""What the absorber leaves of a state: functions F of the ion, with Σ|F⟩⟨F| = ΨΓΨ†."""

from typing import NamedTuple

import numpy as np

from ..model.basis import Block
from ..model.factorization import mates
from ..model.representations import OrbitalState
from ..model.rows import gram, padded, times_at_points
from ..model.state import State
from ..support.checks import Complexes, Reals

#: So many functions take up an exact state's source.
OUTER_FUNCTIONS = 24
#: An eigenvalue of a Gram matrix is rounding noise below this share of the largest.
_ROUNDING = 1e-15


class Absorbed(NamedTuple):
    """One block's source."""

    ions: Complexes
    #: The electron that goes with each ion, if asked for. They are √Γ times orthonormal ones.
    electrons: Complexes | None


def _of_orbitals(
    state: OrbitalState, block: Block, absorption: Reals, with_electrons: bool
) -> Absorbed:
    basis, amplitudes = state.short_part(block)
    sizes, where = np.abs(amplitudes), np.flatnonzero(absorption)
    by_point = basis.reshape(len(basis), -1, len(absorption))
    outer = (by_point.take(where, axis=2) * np.sqrt(absorption[where])).reshape(len(basis), -1)
    squares, turns = np.linalg.eigh(sizes[:, None] * gram(outer) * sizes)
    roots = np.sqrt(np.maximum(squares, max(_ROUNDING * squares[-1], np.finfo(float).tiny)))
    phases = np.exp(1j * np.angle(amplitudes))
    ions = ((roots * turns)[mates(len(basis), state.spin)].T * phases) @ basis
    if not with_electrons:
        return Absorbed(ions, None)
    length = block.columns.stop - block.columns.start
    electrons = ((turns.conj() / roots).T * sizes) @ basis
    return Absorbed(ions, padded(times_at_points(electrons, absorption), length))


def _of_wave_function(state: State, block: Block, absorption: Reals) -> Absorbed:
    root = state.geometry.spread(np.sqrt(absorption), block)
    where = np.flatnonzero(root)
    outer = np.random.default_rng(0).standard_normal((OUTER_FUNCTIONS, len(where))) + 0j
    strip = state.rows(block)[:, where] * root[where]
    for _ in range(2):  # Subspace iteration.
        outer = np.linalg.qr(strip @ outer.conj().T)[0].conj().T @ strip
    electrons = np.zeros((min(outer.shape), len(root)), complex)
    electrons[:, where] = np.linalg.qr(outer.T)[0].T * root[where]
    return Absorbed(state.contracted(block, electrons), electrons)


def absorbed(state: State, block: Block, absorption: Reals, with_electrons: bool) -> Absorbed:
    """``absorption`` is Γ at the points."""
    if isinstance(state, OrbitalState):
        return _of_orbitals(state, block, absorption, with_electrons)
    return _of_wave_function(state, block, absorption)
