"""Feed a probe's part, i∂ₜΨ₁ = HΨ₁ + E DΨ₀, through one piece of a run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..kernels.interface import Inhomogeneity
from ..model.basis import Block
from ..model.dipoles import added, dipole_applied
from ..model.electrons import ElectronState
from ..model.representations import OrbitalState
from ..pulses.impulses import NODES, impulse_vectors
from ..pulses.probe import ProbePulse
from ..support.checks import Complexes, Reals
from .drive import Drive
from .orbital_integrator import half_energy

#: Ψ₀ is interpolated between so many times of a piece, in orbitals that miss this much of it.
_KNOTS, _MISSED = 5, 1e-6
#: Ψ₁ starts as what this much time has given it. From zero, its orbitals would be undefined.
_SEED = 1e-3


class SourceTerm(ABC):
    """``adopt`` brings a state into the representation of Ψ₁."""

    def __init__(
        self, drive: Drive, flash: ProbePulse, adopt: Callable[[ElectronState], ElectronState]
    ) -> None:
        self.drive, self.flash, self.adopt = drive, flash, adopt

    def struck(
        self, first: ElectronState, zeroth: ElectronState, impulse: complex
    ) -> ElectronState:
        """Ψ₁ after a sudden ∫E dt."""
        if not impulse:
            return first
        gain = dipole_applied(zeroth, impulse / abs(impulse)).times(-1j * abs(impulse))
        if gain.norm == 0:
            return first
        return self.adopt(added(first, gain) if first.norm else gain).in_frame(zeroth.frame)

    def refresh(self, first: ElectronState) -> None:  # noqa: B027
        """Before each leg."""

    @abstractmethod
    def inner_times(self, start: float, end: float) -> list[float]:
        """At which it needs Ψ₀, beside the two ends."""

    @abstractmethod
    def fed(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> ElectronState:
        """Ψ₁ at the last of the times, from that at the first."""


class ExactSourceTerm(SourceTerm):
    """The exact equation is linear, so Gauss's rule for its source is a series of impulses."""

    def inner_times(self, start: float, end: float) -> list[float]:
        return [float(start + node * (end - start)) for node in NODES]

    def fed(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> ElectronState:
        (sizes,) = impulse_vectors(self.flash.field, np.array([times[0], times[-1]]))
        for index, size in enumerate([*sizes, 0.0], start=1):
            (first,) = self.drive.states(first, times[index - 1], [times[index]])
            if size:
                first = self.struck(first, zeroth[index], size)
        return first


class _Path:
    """Ψ₀ in one block during a piece: fixed orbitals, and a polynomial for its coefficients."""

    def __init__(
        self, block: Block, states: Sequence[Any], places: Reals, turns: Complexes
    ) -> None:
        present = [(s, s.blocks[block.number]) for s in states if block.number < len(s.blocks)]
        _, sizes, basis = np.linalg.svd(np.vstack([s.rows(b) for s, b in present]), False)
        basis = basis[sizes > _MISSED * states[0].norm ** 0.5]
        matrices = np.zeros((len(states), len(basis), len(basis)), complex)
        for index, (state, own) in enumerate(present, start=len(states) - len(present)):
            matrices[index] = turns[index] * basis.conj() @ state.contracted(own, basis).T
        fitted = np.linalg.solve(np.vander(places), matrices.reshape(len(states), -1))
        self.powers = fitted.reshape(matrices.shape)
        geometry = states[0].geometry
        self.basis = basis
        self._positions = {
            axis: geometry.position_along(axis, basis, block) for axis in geometry.axes
        }

    def moved(self, field: complex) -> Complexes:
        """E · r on the orbitals."""
        parts = [(field / axis).real * moved for axis, moved in self._positions.items()]
        return sum(parts[1:], parts[0])

    def matrix(self, place: float) -> Complexes:
        return np.tensordot(place ** np.arange(len(self.powers))[::-1], self.powers, 1)


class OrbitalSourceTerm(SourceTerm):
    """TDRNOT takes the source within its equations; see `derivations.probe`."""

    def __init__(
        self,
        drive: Drive,
        flash: ProbePulse,
        adopt: Callable[[ElectronState], ElectronState],
        fields: Callable[..., Complexes],
        energy: float,
    ) -> None:
        """``fields`` is the kernel's printed term, and ``energy`` is about that of Ψ₀."""
        super().__init__(drive, flash, adopt)
        self.motion: Any = drive.motion
        self.fields, self.energy = fields, energy

    def refresh(self, first: ElectronState) -> None:
        """Its energy changes as it is fed and as its fast electrons leave."""
        if isinstance(first, OrbitalState) and first.norm > 1e-280:
            resting = first.in_length_gauge().times(first.norm**-0.5)
            self.motion.energy = half_energy(self.motion.kernel, resting)

    def inner_times(self, start: float, end: float) -> list[float]:
        return [float(t) for t in np.linspace(start, end, _KNOTS)[1:-1]]

    def _source(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> Inhomogeneity:
        start, length = times[0], times[-1] - times[0]
        ages = np.array(times) - start
        blocks = first.blocks[: len(zeroth[-1].blocks)]
        paths = [_Path(b, zeroth, ages / length, np.exp(1j * self.energy * ages)) for b in blocks]

        def source(t: float, orbitals: Complexes) -> Complexes:
            found = np.zeros_like(orbitals)
            field = self.flash.field.vector(lambda part: part.strength(t))
            turn = np.exp(-1j * self.energy * (t - start))
            for (_, rows, columns, _), path in zip(blocks, paths, strict=True):
                moved = path.moved(field)
                found[rows, columns] = self.fields(
                    E=1,
                    C0=turn * path.matrix((t - start) / length),
                    Phi0=path.basis.T,
                    Phi0_T=path.basis,
                    zPhi0=moved.T,
                    zPhi0_T=moved,
                    Phi_conj=orbitals[rows, columns].conj().T,
                ).T
            return found

        return source

    def fed(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> ElectronState:
        start, end = times[0], times[-1]
        if first.norm <= 1e-280:
            early = start + min(_SEED, (end - start) / 100)
            first = self.struck(
                first, zeroth[0], impulse_vectors(self.flash.field, np.array([start, early])).sum()
            )
            if first.norm <= 1e-280:  # The light sets in later within the piece.
                sizes = impulse_vectors(self.flash.field, np.array([start, end])).ravel()
                first = self.struck(first, zeroth[0], 1e-7 * sizes[np.abs(sizes).argmax()])
            start = early
        self.refresh(first)
        self.motion.source = self._source(first, times, zeroth)
        try:
            (first,) = self.drive.states(first, start, [end])
        finally:
            self.motion.source = None
        return first
