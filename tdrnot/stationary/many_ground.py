"""The ground state of any number of electrons: the lowest of its spin, and never a saddle.

The energy has local minima. They differ in which shell the weak orbitals correlate, and in those
orbitals' l. So the search goes down from several starts, each with noise in every l, and then gives
the weakest orbitals of the best one further tries.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..determinants.spin_functions import PLUS
from ..model.basis import Block
from ..model.determinant_state import DeterminantState
from ..model.many_engine import ManyEngine
from ..support.checks import Complexes, Reals
from ..support.errors import ConvergenceError
from ..support.notices import Code, Hazard, Hazards, code_of, messages
from . import koopmans
from .descent import Descent, Point
from .interface import Search

#: Rounding leaves a residual of this share of the highest one-body energy.
_RESIDUAL_NOISE = 1e-16
#: A trial goes down to this residual, which gives its energy to about 1e-8, in so many steps.
_TRIAL_RESIDUAL, _TRIAL_STEPS = 3e-5, 400
#: Energies closer than this are those of one minimum.
_SAME_MINIMUM = 1e-7
#: The steps of the coefficients alone with which a trial begins.
_FIRST_STEPS = 8
#: How much of the other low functions each orbital has, in each of the first starts.
_MIXINGS = (0.0, 0.5, 2.0)
#: The share of noise in a start's orbitals.
_NOISE = 0.05
#: An orbital with a lower occupation, for each of its copies, only correlates the others.
_WEAK = 0.5
#: The degree of the polynomials that make new orbitals from filled ones, and the factor by which
#: each further l counts less in them.
_DEGREE, _LINE_DECAY = 3, 0.6
#: The search ends with the first round that finds nothing lower, or after so many.
_MOST_ROUNDS = 6
#: The share of the correlation energy that a minimum must gain to be taken without the symmetry.
#: Beryllium's (3, 1) gains 5% by giving up a third of its 2p shell, which nobody means by it.
_WORTH_A_SYMMETRY = 0.1


def _replacements(weak: list[int]) -> list[tuple[int, ...]]:
    """How many orbitals of each block to replace: all weak ones, or one block's weakest."""
    alone = [tuple(row) for row in np.diag(np.minimum(weak, 1)).tolist() if any(row)]
    return list(dict.fromkeys([tuple(weak), *alone]))


class _Trials:
    def __init__(self, engine: ManyEngine) -> None:
        self.engine, self.descent = engine, Descent(engine)
        self.geometry, self.random = engine.system.geometry, np.random.default_rng(0)

    def _ripples(self, weights: Reals, block: Block) -> Complexes:
        """Random functions that lie where these probabilities at the points do."""
        x, count = self.geometry.coordinate, block.rows.stop - block.rows.start
        scaled = x - weights @ x
        scaled = np.tanh(scaled / (3 * np.sqrt(weights @ scaled**2) + 1e-9))
        degree = max(_DEGREE, count)
        shapes = np.sqrt(weights) * np.polynomial.chebyshev.chebvander(scaled, degree).T
        lines = (block.columns.stop - block.columns.start) // len(x)
        factors = self.random.standard_normal((count, lines, degree + 1))
        rows = (factors * _LINE_DECAY ** np.arange(lines)[:, None]) @ shapes
        rows = rows.reshape(count, -1) + 1e-9 * self.random.standard_normal((count, lines * len(x)))
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True) + 0j)

    def _relaxed(self, rows: Complexes, coefficients: Complexes | None = None) -> Point:
        """Without coefficients, it starts from the functions with the lowest energies."""
        noise = self.random.standard_normal(self.engine.functions.size) + 0j
        if coefficients is None:
            self.descent.point(rows, noise)
            hamiltonian = self.descent.kernel.pair_hamiltonian()
            energies = self.engine.tables.determinants.mean_energies(hamiltonian)
            coefficients = (noise + 3) * np.exp(-10 * (energies - energies.min()))
        coefficients = coefficients / np.linalg.norm(coefficients)
        noisy = coefficients + _NOISE * noise / np.linalg.norm(noise)
        first = self.descent.start(rows, noisy, _FIRST_STEPS)
        return self.descent.relax(first, _TRIAL_RESIDUAL, _TRIAL_STEPS)

    def from_low_functions(self, mixing: float) -> Point:
        """With ``mixing``, each orbital has that much of the other low functions in it."""
        starts = []
        for block in self.engine.blocks:
            count = block.rows.stop - block.rows.start
            low = self.engine.low_functions(block)[: 2 * count + 2]
            low = low / np.linalg.norm(low, axis=1, keepdims=True)
            weights = self.geometry.gather((np.abs(low[:count]) ** 2).mean(axis=0))
            others = self.random.standard_normal((count, len(low))) @ low / np.sqrt(len(low))
            starts.append(low[:count] + mixing * others + _NOISE * self._ripples(weights, block))
        return self._relaxed(self.engine.completed(starts, starts))

    def around(self, best: Point) -> Iterator[Point]:
        """Minima from the same filled orbitals, with some or all of the weak ones replaced."""
        best, blocks = self.descent.in_natural_orbitals(best), self.engine.blocks
        state = self.engine.state(best.rows, best.coefficients)
        copies = np.repeat([block.copies for block in blocks], state.counts)
        is_weak = best.density.diagonal().real < _WEAK * copies
        if not is_weak.any():
            return
        filled = self.geometry.gather(np.abs(best.rows[~is_weak | is_weak.all()]) ** 2)
        weak_counts = [int(is_weak[block.rows].sum()) for block in blocks]
        for weights in self._shells(filled):
            for replaced in _replacements(weak_counts):
                kept = [
                    best.rows[block.rows.start : block.rows.stop - count, block.columns]
                    for block, count in zip(blocks, replaced, strict=True)
                ]
                rows = self.engine.completed(kept, [self._ripples(weights, b) for b in blocks])
                coefficients = state.coefficients_in(state.space, rows)
                yield self._relaxed(rows, self.engine.functions.contracted(coefficients))

    def _shells(self, filled: Reals) -> list[Reals]:
        """The probabilities of the filled orbitals, one for each set that lie in the same place."""
        found: list[Reals] = []
        for weights in filled:
            if all(np.sqrt(weights * other).sum() < 0.9 for other in found):
                found.append(weights)
        return found


def _energy(point: Point) -> float:
    return point.energy


def _correlation(descent: Descent, point: Point) -> float:
    """How far the state lies below its leading function."""
    point = descent.in_natural_orbitals(point)
    sizes = np.abs(point.coefficients)
    leading = np.arange(len(sizes)) == sizes.argmax()
    return descent.point(point.rows, leading + 0j).energy - point.energy


def _lowest_minimum(engine: ManyEngine) -> Point:
    """One that keeps the system's symmetry is taken over one that gains little by breaking it."""
    trials = _Trials(engine)
    found = list(map(trials.from_low_functions, _MIXINGS))
    for _ in range(_MOST_ROUNDS):
        best = min(found, key=_energy)
        found += trials.around(best)
        if min(map(_energy, found)) > best.energy - _SAME_MINIMUM:
            break
    found.sort(key=_energy)
    highest = found[0].energy + _WORTH_A_SYMMETRY * _correlation(trials.descent, found[0])
    for point in (each for each in found if each.energy <= highest):
        warned = messages(engine.hazards(engine.state(point.rows, point.coefficients)))
        if Code.NOT_SPHERICAL not in map(code_of, warned):
            return point
    return found[0]


def settled(
    engine: ManyEngine, rows: Complexes, coefficients: Complexes, search: Search
) -> DeterminantState:
    """The minimum below this start, with its energy and its thresholds."""
    tolerance = max(search.tolerance, _RESIDUAL_NOISE * engine.energy_spread)
    descent = Descent(engine)
    point = descent.relax(descent.point(rows, coefficients), tolerance, search.max_steps)
    is_converged, point = point.residual < tolerance, descent.in_natural_orbitals(point)
    state, energy = engine.state(point.rows, point.coefficients), point.energy + engine.core_energy
    if not is_converged:
        raise ConvergenceError(
            f"the ground state did not converge in {descent.steps} steps: the residual is "
            f"{point.residual:.1e}, at E = {energy:.10g}. Raise max_steps or the tolerance, and "
            "check that the potential binds all electrons.",
            state,
        )
    return state.replace(energy=energy, thresholds=koopmans.thresholds(engine, point))


def _mirror_hazards(engine: ManyEngine, best: Point) -> Hazards:
    """Hund's rules may put a Σ⁻ state lower, as in nitrogen. It is sought in the same orbitals."""
    other = replace(engine, mirror_sign=-PLUS)
    if not (engine.space.unpaired and other.functions.size):
        return {}
    start = np.random.default_rng(0).standard_normal(other.functions.size) + 0j
    descent = Descent(other)
    found = descent.relax(descent.start(best.rows, start, 5 * _FIRST_STEPS), 1e-3, _TRIAL_STEPS)
    text = (
        f"this is the lowest Σ⁺ {engine.space.spin}, and only such states run. But a Σ⁻ state of "
        "that spin lies at least {value:.2g} hartree lower. Choose another spin, unless this "
        "excited state is meant."
    )
    return {Code.LOWER_STATE: Hazard(best.energy - found.energy, 1e-4, text)}


def lowest_state(engine: ManyEngine, search: Search) -> tuple[DeterminantState, Hazards]:
    inner = engine.inner()
    best = _lowest_minimum(inner)
    state = settled(engine, engine.from_inner(inner, best.rows), best.coefficients, search)
    return state, engine.hazards(state) | _mirror_hazards(inner, best)
