"""Carry natural orbitals through real time, bridging the singular points of their equations.

The paper's equations divide by n_k - n_n and by n_k. Near such a point the same motion is
integrated as Ψ = Φ C Φᵀ, and the natural orbitals are recovered by factorizing C.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..kernels.interface import Inhomogeneity, OrbitalKernel, StateVector
from ..model.factorization import align, by_orbital, combined, factorize_blocks, mates, triangle
from ..model.orbitals import renormalized, with_frozen_phases
from ..model.representations import OrbitalState
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from ..support.checks import PAIR_WIDTH, Complexes, Reals
from ..support.errors import PropagationError
from .integrator import Integrator, Stepping, work_of
from .splitting import split_stiff_part

#: The natural form hands over where |√n_k - √n_n| / (√n_k + √n_n) or √(n_k / n_1) fall below
#: these. With ``form="natural"`` it goes on until the equations have lost all their digits.
_HANDOVER = {"auto": (0.05, 1e-6), "natural": (1e-8, 1e-12), "matrix": (np.inf, np.inf)}
FORMS = tuple(_HANDOVER)
#: C⁻¹ is damped for amplitudes below this, relative to ‖Ψ‖.
DAMPING = 1e-10
#: An orbital's error counts as if its amplitude were at least this.
ERROR_FLOOR = 1e-2
#: However loose the tolerance, a step's error in one orbital is at most this. Beyond it, an
#: instability of the weak orbitals would go unnoticed.
ORBITAL_ERROR = 1e-2
PRECISIONS = ("auto", "double")
#: From this tolerance on, "auto" takes the mean field in single precision, ...
SINGLE_TOLERANCE = 1e-5
#: ... while the least amplitude times the tolerance is above this. The noise is divided by the
#: amplitude, and would shorten the steps.
_SINGLE_NOISE = 1e-9
#: A segment whose orbitals end further from orthogonal than this many tolerances is not used.
_DRIFT = 1e3
#: Below this tolerance the interpolant's rounding would show, so steps land on every stop.
_DENSE_TOLERANCE = 1e-11
#: The same for implicit steps, whose interpolant is of a lower order than they are.
_DENSE_STIFF_TOLERANCE = 1e-5
#: Implicit steps that pass stops closer than this get such a share of the tolerance. For helium
#: at 390 nm, that keeps the yield within 0.2% of what landing on them gives.
_CLOSE_STOPS, _PASSING_SHARE = 1.0, 0.25
#: The most stops in a segment, and the most numbers that their states may hold together.
_STOPS, _HELD = 32, 2**22
#: From this tolerance on, steps may be of order 4. A tighter one asks for small phase errors too.
WIDE_TOLERANCE = 1e-6


class Scheme(NamedTuple):
    """How the equations are written and stepped. `Solver` explains the first three."""

    convention: str
    form: str
    precision: str
    #: The signs that the amplitudes keep in the PINO convention.
    frozen: Reals
    is_stiff: bool
    #: The spread of the one-body energies if steps of order 4 may be taken, and else 0.
    spread: float


class Forcing(NamedTuple):
    """What acts on the orbitals beside their own mean field."""

    field: Field | None
    #: About half of the state's energy.
    energy: float
    #: What a probe adds to the mean field. It needs the matrix form.
    source: Inhomogeneity | None = None


class Stop(NamedTuple):
    time: float
    state: OrbitalState


class Segment(NamedTuple):
    """What stays the same from a segment's start to its last stop."""

    field: Field | None
    source: Inhomogeneity | None
    start: float
    #: The norm that the state had, and the energy that is taken off h. Both are put back later.
    scale: float
    shift: float


def _in_frame_of(
    segment: Segment, source: Inhomogeneity, t: float, orbitals: Complexes
) -> Complexes:
    return np.asarray(
        source(t, orbitals) * (np.exp(2j * segment.shift * (t - segment.start)) / segment.scale)
    )


def half_energy(kernel: OrbitalKernel, state: OrbitalState) -> float:
    moved, fields = kernel.action(state.basis, state.matrix)
    paired = state.matrix.T
    energy = np.vdot(paired @ state.basis, 2 * paired @ moved + fields).real
    return float(energy) / max(2 * state.norm, 1e-300)


class OrbitalIntegrator(Integrator[OrbitalState]):
    def __init__(
        self, kernel: OrbitalKernel, state: OrbitalState, stepping: Stepping, scheme: Scheme
    ) -> None:
        """``state`` is about what it will move, in the length gauge."""
        self.kernel, self.tolerance, self.stiff = kernel, stepping.tolerance, scheme.is_stiff
        self.frozen, self.convention, self.form = scheme.frozen, scheme.convention, scheme.form
        #: This is taken off h while stepping, which removes a fast global phase.
        self.energy = half_energy(kernel, state)
        self.time_in_matrix_form = 0.0
        kernel.damping = DAMPING
        kernel.error_floor = max(ERROR_FLOOR, self.tolerance / ORBITAL_ERROR)
        kernel.least_gap, kernel.least_root = _HANDOVER[self.form]
        may_round = scheme.precision == "auto" and not stepping.needs_double
        if may_round and self.tolerance >= SINGLE_TOLERANCE:
            self.precision = "single"
        interpolates = self.tolerance >= _DENSE_TOLERANCE
        if self.stiff:
            interpolates = self.tolerance >= _DENSE_STIFF_TOLERANCE and not stepping.sees_fast_modes
        if interpolates:
            self.most_stops = int(np.clip(_HELD // state.basis.size, 1, _STOPS))
        if not self.stiff and self.tolerance >= WIDE_TOLERANCE:
            kernel.spread = scheme.spread

    def work(self) -> dict[str, Any]:
        return work_of(self.kernel) | {
            "time_in_matrix_form": self.time_in_matrix_form,
            "full_evaluations": self.kernel.full_evaluations,
        }

    def advance(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        return self.advance_in(Forcing(field, self.energy), state, start, stops)

    def advance_in(
        self, forcing: Forcing, state: OrbitalState, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        last, passed = Stop(start, state), 0
        try:
            for stop in self._segment(last, forcing, stops):
                last, passed = stop, passed + 1
                yield stop.state
        except Exception:
            if len(stops) > 1:
                yield from self._stop_by_stop(last, forcing, stops[passed:])
            raise

    def _stop_by_stop(
        self, last: Stop, forcing: Forcing, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        """After a failure, this saves the stops that came before it."""
        self.kernel.step = max(self.kernel.step, 1e-2)
        for end in stops:
            (last,) = self._segment(last, forcing, [end])
            yield last.state

    def _segment(self, first: Stop, forcing: Forcing, stops: Sequence[float]) -> Iterator[Stop]:
        """The paper's equations go as far as they can, and the matrix form does the rest."""
        scale = float(np.linalg.norm(first.state.amplitudes))
        shift = forcing.energy - energy_offset(forcing.field, (first.time + stops[-1]) / 2)
        segment, passed = Segment(forcing.field, forcing.source, first.time, scale, shift), 0
        state = first.state
        last = Stop(first.time, state.like(state.short_basis, state.amplitudes / scale))
        if self.precision == "single":
            weakest = np.abs(last.state.amplitudes).min()
            self.kernel.use_single_precision(weakest * self.tolerance > _SINGLE_NOISE)
        if self.form == "natural" or self._is_regular(last.state):
            for stop in self._natural_form(segment, last, stops):
                last = stop
                if stop.time == stops[passed]:  # Else it is the point of the handover.
                    passed += 1
                    yield self._restored(segment, stop)
        if passed < len(stops):
            for stop in self._matrix_form(segment, last, stops[passed:]):
                yield self._restored(segment, stop)

    def _restored(self, segment: Segment, stop: Stop) -> Stop:
        """The state with the norm and the phase that the kernel left out."""
        time, state = stop
        turn = np.exp(-1j * segment.shift * (time - segment.start))
        if self.convention == "pino":
            return Stop(
                time, state.like(turn * state.short_basis, segment.scale * state.amplitudes)
            )
        return Stop(time, state.like(state.short_basis, turn**2 * segment.scale * state.amplitudes))

    def _stepped(
        self, field: Field | None, start: float, stops: Sequence[float], allowed: tuple[str, ...]
    ) -> list[tuple[float, StateVector]]:
        """The time and the state vector at each stop that is passed, and where the kernel ends."""
        kernel, tolerance = self.kernel, self.tolerance
        if self.stiff and len(stops) > 1 and stops[-1] - start < _CLOSE_STOPS * len(stops):
            tolerance *= _PASSING_SHARE
        visited: list[tuple[float, StateVector]] = []
        if self.most_stops > 1:  # The kernel takes its visits from the end of the list.
            kernel.visits, kernel.visited = list(reversed(stops[:-1])), visited
        step_kernel(kernel, field, start, stops[-1], tolerance, self.stiff, allowed)
        return [*visited, (kernel.time, kernel.store_short())]

    def _is_regular(self, state: OrbitalState) -> bool:
        """Whether the paper's equations are regular, with a margin against switching back."""
        if self.form == "matrix":
            return False
        gap, root = _HANDOVER[self.form]
        sizes = np.abs(state.amplitudes)
        for block in state.blocks:
            size = sizes[block.rows][:: PAIR_WIDTH[state.spin]]
            if not (size[:-1] - size[1:] > 1.5 * gap * (size[:-1] + size[1:])).all():
                return False
        return bool(sizes.min() > 1.5 * root * sizes[0])

    def _natural_form(self, segment: Segment, last: Stop, stops: Sequence[float]) -> Iterator[Stop]:
        """The stops that the paper's equations reach, and the point at which they hand over."""
        state, may_hand_over = last.state, self.form == "auto"
        angles = () if self.convention == "pino" else np.angle(state.amplitudes)
        self.kernel.reload(self.convention, renormalized(state), angles, segment.shift)
        self._split_stiff_part(state, with_coefficients=False)
        allowed = ("singular", "stalled") if may_hand_over else ()
        for time, (rows, phases) in self._stepped(segment.field, last.time, stops, allowed):
            found = self._from_rows(state, rows, phases)
            if found is None and may_hand_over:
                return
            if found is None:
                raise PropagationError(
                    f"the run stopped at t = {last.time:.6g}: the natural orbitals lost their "
                    "orthogonality. Use form='auto'",
                    last.time,
                )
            last = Stop(time, found)
            yield last

    def _from_rows(
        self, state: OrbitalState, rows: Complexes, angles: Complexes
    ) -> OrbitalState | None:
        """The state of these renormalized orbitals, unless they have drifted from orthogonality."""
        try:  # Gram-Schmidt removes the integration error's share in the overlaps.
            lower = triangle(rows, state.blocks)
        except np.linalg.LinAlgError:
            return None
        roots, width = np.linalg.norm(lower, axis=1), PAIR_WIDTH[state.spin]
        # These equations assume orthogonality, and an absorber can amplify a lack of it.
        if not np.linalg.norm(lower - np.diag(roots)) <= _DRIFT * self.tolerance * roots.max():
            return None
        sizes = np.sqrt(roots * roots[mates(len(roots), state.spin)] / width)
        phases = self.frozen if self.convention == "pino" else np.exp(1j * angles.real)
        amplitudes = by_orbital((sizes * phases + 0j)[::width], state.spin)
        order = np.arange(len(rows))
        for _, own, _, _ in state.blocks:
            order[own] = own.start + np.argsort(-sizes[own], kind="stable")  # Past a crossing.
        basis = combined(np.linalg.inv(lower)[order], rows, state.blocks)
        return self._in_convention(state, basis, amplitudes[order])

    def _matrix_form(self, segment: Segment, last: Stop, stops: Sequence[float]) -> Iterator[Stop]:
        self.kernel.reload("matrix", last.state.short_basis, last.state.matrix, segment.shift)
        self.kernel.step = max(self.kernel.step, 1e-6)
        self._split_stiff_part(last.state, with_coefficients=True)
        if segment.source:
            self.kernel.drive(partial(_in_frame_of, segment, segment.source))
        for time, (rows, matrix) in self._stepped(segment.field, last.time, stops, ()):
            before = last.state
            basis, amplitudes = factorize_blocks(rows, matrix, before.blocks, before.spin)
            basis, amplitudes = align(basis, amplitudes, before.short_basis, before.spin)
            self.time_in_matrix_form += time - last.time
            last = Stop(time, self._in_convention(before, basis, amplitudes))
            yield last

    def _split_stiff_part(self, state: OrbitalState, with_coefficients: bool) -> None:
        if self.stiff:
            split_stiff_part(self.kernel, state, with_coefficients)

    def _in_convention(
        self, before: OrbitalState, basis: Complexes, amplitudes: Complexes
    ) -> OrbitalState:
        state = before.like(basis, amplitudes)
        return with_frozen_phases(state, self.frozen) if self.convention == "pino" else state
