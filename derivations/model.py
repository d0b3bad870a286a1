"""A generic system with a definite orbital count, on which the proofs are carried out.

Every matrix element is an independent symbol, subject only to Hermiticity and to the exchange
of the two particles. One more orbital than is occupied stands for the whole unoccupied space,
in which the equations are linear.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp
from sympy import Expr, I, Matrix

from . import spin as spins
from . import symbols as s
from .motion import Equations, derive
from .spin import Sector


def reduced(expression: Expr) -> Expr:
    """A normal form of a rational function: zero if and only if it vanishes identically."""
    numerator, denominator = sp.fraction(sp.together(expression))
    numerator = sp.expand(numerator)
    if numerator == 0:
        return numerator
    _, (top, bottom) = sp.sring([numerator, denominator], field=True)
    monomial = bottom.ring({tuple(map(min, zip(*bottom.monoms(), strict=True))): 1})
    quotient, remainder = top.div(bottom.exquo(monomial))
    if remainder:
        return numerator / denominator
    return sp.expand(quotient.as_expr() / monomial.as_expr())


@dataclass(frozen=True)
class Model:
    """Generic matrix elements between the normalised spatial natural orbitals.

    With ``norbs=None`` there are two pairs, and the sums ⟨a, b|v|Ψ⟩ over all pairs are symbols
    themselves. No element of the equations of motion involves more than two pairs, so an identity
    between single elements that holds here holds for every N_o.
    """

    spin: str
    norbs: int | None
    absorber: bool = False
    #: Real orbitals and the constant phases of Eq. (31), as in a ground state.
    real: bool = False
    #: Unoccupied orbitals.
    spare: int = 1

    @property
    def sector(self) -> Sector:
        return spins.sector(self.spin)

    @property
    def occupied(self) -> range:
        return range(self.sector.count(self.norbs or 4))

    @property
    def size(self) -> int:
        return len(self.occupied) + self.spare

    def mate(self, a: int) -> int:
        return int(self.sector.mate(a))

    def root(self, a: int) -> Expr:
        """√n_a."""
        return sp.Symbol(f"r{a // self.sector.width}", positive=True)

    def phase(self, a: int) -> Expr:
        """η_a."""
        if self.real:
            return sp.Integer(self.sector.frozen_phase(a))
        return self.sector.orientation(a) * s.Phase(f"eta{a // self.sector.width}")

    def _element(self, name: str, indices: tuple[int, ...], adjoint: tuple[int, ...]) -> Expr:
        label = name + "_".join(map(str, min(indices, adjoint)))
        if self.real or indices == adjoint:
            return sp.Symbol(label, real=True)
        return sp.Symbol(label) if indices < adjoint else sp.conjugate(sp.Symbol(label))

    def hermitian(self, a: int, b: int) -> Expr:
        """⟨a|H|b⟩."""
        return self._element("H", (a, b), (b, a))

    def gamma(self, a: int, b: int) -> Expr:
        """⟨a|Γ|b⟩."""
        return self._element("Gamma", (a, b), (b, a)) if self.absorber else sp.S.Zero

    def h(self, a: int, b: int) -> Expr:
        """⟨a|h|b⟩."""
        return self.hermitian(a, b) - I * self.gamma(a, b)

    def v(self, a: int, b: int, c: int, d: int) -> Expr:
        """⟨a, b|v|c, d⟩."""
        return self._element("v", min((a, b, c, d), (b, a, d, c)), min((c, d, a, b), (d, c, b, a)))

    @cached_property
    def state(self) -> Matrix:
        """⟨a, b|Ψ⟩, without the sector's constant weight."""
        state = sp.zeros(self.size)
        for a in self.occupied:
            state[a, self.mate(a)] = self.phase(a) * self.root(a)
        return state

    def interaction(self, a: int, b: int) -> Expr:
        """⟨a, b|v|Ψ⟩, in the scale of ``state``."""
        if self.norbs is not None:
            pairs = [(c, self.mate(c)) for c in self.occupied]
            return sum(self.v(a, b, c, d) * self.state[c, d] for c, d in pairs)
        exchange = self.sector.exchange
        generic = sp.Symbol(f"V{min(a, b)}_{max(a, b)}", **({"real": True} if self.real else {}))
        if a == b and exchange == -1:  # An antisymmetric matrix has no diagonal.
            return sp.S.Zero
        return generic * exchange if a > b else generic

    @cached_property
    def action(self) -> Matrix:
        """⟨a, b|H|Ψ⟩, in the scale of ``state``."""
        h = Matrix(self.size, self.size, lambda a, b: self.h(int(a), int(b)))
        v = Matrix(self.size, self.size, lambda a, b: self.interaction(int(a), int(b)))
        return h * self.state + self.state * h.T + v

    def field_term(self, a: int, n: int, equations: Equations) -> Expr:
        """⟨a| Σ_k C_nk |k̃⟩."""
        if self.norbs is None:
            return self._generic_field_term(a, n, equations)
        total = sp.S.Zero
        for k in self.occupied:
            coefficient = self.evaluate(equations.mean_field, {s.n: n, s.k: k})
            (field,) = coefficient.atoms(s.W)
            l, j = map(int, field.args)
            element = self.root(l) * self.root(j) * self.root(k) * self.v(a, l, k, j)
            total += coefficient.xreplace({field: element})
        return total

    def _generic_field_term(self, a: int, n: int, equations: Equations) -> Expr:
        """The same sum for any N_o, from its term at a symbolic k.

        That term must be one multiple, for every k, of the term of ⟨a, l|v|Ψ⟩, which is
        ⟨a, l|v|k, k̄⟩ η_k √n_k. If it is not, the result is a symbol that nothing cancels.
        """
        coefficient, sector = equations.mean_field, self.sector
        (field,) = coefficient.atoms(s.W)
        l, j = field.args
        element = sector.root(l) * sector.root(j) * sector.root(s.k)
        element *= 1 if j == sector.mate(s.k) else s.k
        multiple = sp.expand(
            coefficient.xreplace({field: element}) / s.phase(s.k) / sector.root(s.k)
        )
        if multiple.has(s.k):
            return sp.Symbol("unsummable")
        return self.evaluate(multiple, {s.n: n}) * self.interaction(a, int(l.subs(s.n, n)))

    def evaluate(self, expression: Expr, indices: Mapping[Expr, int]) -> Expr:
        """A derived expression at definite indices, in this model's matrix elements."""
        expression = expression.subs(indices)
        equations = derive(self.spin)
        meaning: dict[type, Callable[..., Expr]] = {
            s.occupation: lambda a: self.root(a) ** 2,
            s.phase: self.phase,
            s.H: lambda a, b: self.root(a) * self.root(b) * self.hermitian(a, b),
            s.Gamma: lambda a, b: self.root(a) * self.root(b) * self.gamma(a, b),
            s.U: lambda a, b: self.root(a) * self.field_term(a, b, equations),
        }
        atoms = expression.atoms(*meaning)
        return expression.xreplace({x: meaning[x.func](*map(int, x.args)) for x in atoms})

    def coefficient(self, equations: Equations, n: int, k: int) -> Expr:
        """A_n, B_nn' or B_nk, whichever multiplies |k̃⟩."""
        if k == n:
            return self.evaluate(equations.diagonal, {s.n: n})
        if k == self.mate(n):
            return self.evaluate(equations.pair_coupling, {s.n: n})
        return self.evaluate(equations.coupling, {s.n: n, s.k: k})


@cache
def right_hand_side(model: Model, equations: Equations) -> Matrix:
    """Eq. (33): column n holds the components of i∂ₜ|ñ⟩."""
    result = sp.zeros(model.size, len(model.occupied))
    for n in model.occupied:
        for a in range(model.size):
            result[a, n] = model.h(a, n) * model.root(n) + model.field_term(a, n, equations)
            if a in model.occupied:
                result[a, n] += model.coefficient(equations, n, a) * model.root(a)
    return result


def overlap_rate(model: Model, velocity: Matrix, a: int, b: int) -> Expr:
    """∂ₜ⟨ã|b̃⟩, where the columns of ``velocity`` are the ∂ₜ|ñ⟩."""
    return model.root(a) * velocity[a, b] + sp.conjugate(velocity[b, a]) * model.root(b)


@cache
def state_rate(model: Model, equations: Equations) -> Matrix:
    """∂ₜΨ, by the product rule on Ψ = Σ_k η_k |k̃, k̃'⟩ / √⟨k̃|k̃⟩."""
    velocity = -I * right_hand_side(model, equations)
    rate = sp.zeros(model.size)
    for a in model.occupied:
        b = model.mate(a)
        turn = model.evaluate(equations.phase_rate, {s.n: a})
        growth = overlap_rate(model, velocity, a, a) / model.root(a) ** 2
        rate[a, b] += model.state[a, b] * (I * turn - growth / 2)
        rate[:, b] += model.phase(a) * velocity[:, a]
        rate[a, :] += model.phase(a) * velocity[:, b].T
    return rate.applyfunc(reduced)
