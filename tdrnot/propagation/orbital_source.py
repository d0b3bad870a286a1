"""TDRNOT takes a probe's source term within its equations; see `derivations.probe`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

import numpy as np

from ..kernels.interface import Inhomogeneity
from ..model.basis import Block
from ..model.electrons import ElectronState
from ..model.representations import OrbitalState
from ..model.state import State, two_electrons
from ..pulses.field import Field
from ..pulses.survey import margin
from ..support.checks import Complexes, Reals
from .integrator import EMPTY, Integrator
from .orbital_integrator import Forcing, OrbitalIntegrator, half_energy
from .source_term import ProbingLight, SourceTerm

#: Ψ₀ is interpolated between so many times of an interval, in orbitals that miss this much of it.
_KNOTS, _MISSED = 5, 1e-6
#: Ψ₁ starts as what this much time has given it. From zero, its orbitals would be undefined.
_SEED = 1e-3
#: If the light sets in later than that, Ψ₁ starts as this share of the interval's largest impulse.
_LATE_SEED = 1e-7


class _Interpolated:
    """Ψ₀ in one block during an interval: fixed orbitals, and a polynomial for its coefficients."""

    def __init__(
        self, block: Block, states: Sequence[State], places: Reals, turns: Complexes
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


class FirstOrderIntegrator(Integrator[OrbitalState]):
    """It wraps a plain integrator. The energy of Ψ₁ changes, so it is found for each segment."""

    def __init__(self, plain: OrbitalIntegrator, source: Inhomogeneity | None = None) -> None:
        self.plain, self.source = plain, source
        self.tolerance, self.most_stops = plain.tolerance, plain.most_stops
        self.precision = plain.precision

    def advance(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        energy = half_energy(self.plain.kernel, state.in_length_gauge().times(state.norm**-0.5))
        return self.plain.advance_in(Forcing(field, energy, self.source), state, start, stops)

    def work(self) -> dict[str, Any]:
        return self.plain.work()


class OrbitalSourceTerm(SourceTerm):
    integrator: FirstOrderIntegrator

    def __init__(
        self,
        plain: OrbitalIntegrator,
        adopt: Callable[[ElectronState], ElectronState],
        light: ProbingLight,
        printed: Callable[..., Complexes],
    ) -> None:
        """``printed`` is the term as the kernel has it from the derivation."""
        super().__init__(FirstOrderIntegrator(plain), adopt, light)
        self.printed, self.energy = printed, light.energy

    def inner_times(self, start: float, end: float) -> list[float]:
        return [float(t) for t in np.linspace(start, end, _KNOTS)[1:-1]]

    def _source(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> Inhomogeneity:
        start, length = times[0], times[-1] - times[0]
        ages = np.array(times) - start
        # Without its fast phase, Ψ₀ changes slowly enough for a polynomial.
        states, turns = list(map(two_electrons, zeroth)), np.exp(1j * self.energy * ages)
        blocks = first.blocks[: len(zeroth[-1].blocks)]
        by_block = [_Interpolated(block, states, ages / length, turns) for block in blocks]

        def source(t: float, orbitals: Complexes) -> Complexes:
            found = np.zeros_like(orbitals)
            field = self.probe.field.vector(lambda part: part.strength(t))
            turn = np.exp(-1j * self.energy * (t - start))
            for (_, rows, columns, _), part in zip(blocks, by_block, strict=True):
                moved = part.moved(field)
                found[rows, columns] = self.printed(
                    E=1,
                    C0=turn * part.matrix((t - start) / length),
                    Phi0=part.basis.T,
                    Phi0_T=part.basis,
                    zPhi0=moved.T,
                    zPhi0_T=moved,
                    Phi_conj=orbitals[rows, columns].conj().T,
                ).T
            return found

        return source

    def _seeded(
        self, first: ElectronState, zeroth: ElectronState, start: float, end: float
    ) -> tuple[ElectronState, float]:
        """A Ψ₁ that is not zero, and its time."""
        early = start + min(_SEED, (end - start) / 100)
        first = self.after_impulse(first, zeroth, self._impulses(start, early).sum())
        if first.norm <= EMPTY:
            largest = max(self._impulses(start, end), key=abs)
            first = self.after_impulse(first, zeroth, _LATE_SEED * largest)
        return first, early

    def advanced(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> ElectronState:
        start, end = times[0], times[-1]
        if first.norm <= EMPTY:
            if end - start <= margin(end):  # The probe begins a rounding error after a stop.
                return first
            first, start = self._seeded(first, zeroth[0], start, end)
        driven = FirstOrderIntegrator(self.integrator.plain, self._source(first, times, zeroth))
        (reached,) = driven.states(cast(OrbitalState, first), self.field, start, [end])
        return reached
