"""The paper's formulas as printed, in spin orbitals. Proofs compare with them; no kernel does."""

from dataclasses import dataclass
from itertools import product

import sympy as sp
from sympy import Expr

from .model import Model
from .spin import factorize
from .symbols import imaginary, real


@dataclass(frozen=True)
class Paper:
    """The printed sums, evaluated on a model. Index 0 is the paper's 1."""

    model: Model

    @property
    def orbitals(self) -> range:
        return range(self.model.norbs or 0)

    def spatial(self, index: int) -> int:
        return factorize(self.model.spin, index)[0]

    def same_spin(self, a: int, b: int) -> int:
        return int(factorize(self.model.spin, a)[1] == factorize(self.model.spin, b)[1])

    def root(self, a: int) -> Expr:
        return self.model.root(self.spatial(a))

    def n(self, a: int) -> Expr:
        return self.root(a) ** 2

    def phase(self, a: int) -> Expr:
        """e^{iφ} of the pair of a."""
        return self.model.phase(self.spatial(a - a % 2))

    def h(self, a: int, b: int) -> Expr:
        """⟨ã|h|b̃⟩."""
        element = self.model.h(self.spatial(a), self.spatial(b))
        return self.same_spin(a, b) * self.root(a) * self.root(b) * element

    def v(self, a: int, b: int, c: int, d: int) -> Expr:
        """⟨ã b̃|v|c̃ d̃⟩."""
        roots = sp.Mul(*map(self.root, (a, b, c, d)))
        element = self.model.v(*map(self.spatial, (a, b, c, d)))
        return self.same_spin(a, c) * self.same_spin(b, d) * roots * element

    def gamma(self, i: int, j: int, k: int, l: int) -> Expr:
        """γ̃₂,ijkl, Eq. (24)."""
        if j != i ^ 1 or l != k ^ 1:
            return sp.S.Zero
        sign = (-1) ** abs(i - k)
        return sign * self.phase(i) / self.phase(k) / (2 * self.root(i) * self.root(k))

    def _triples(self) -> "product[tuple[int, ...]]":
        return product(self.orbitals, repeat=3)

    def _trace(self, k: int) -> Expr:
        """Σ_ijl γ̃₂,ijkl ⟨k̃l̃|v|ĩj̃⟩."""
        return sum(self.gamma(i, j, k, l) * self.v(k, l, i, j) for i, j, l in self._triples())

    def a(self, n: int) -> Expr:
        """A_n, Eq. (34)."""
        total = sum(self.gamma(n, j, k, l) * self.v(k, l, n, j) for j, k, l in self._triples())
        return -real(total) / self.n(n)

    def b(self, n: int, k: int) -> Expr:
        """B_nk, Eq. (35)."""
        total = sum(
            self.gamma(k, j, p, l) * self.v(p, l, n, j)
            - self.gamma(p, l, n, j) * self.v(k, j, p, l)
            for j, p, l in self._triples()
        )
        return 2 * total / (self.n(k) - self.n(n))

    def b_pair(self, n: int) -> Expr:
        """B_nn', Eq. (38)."""
        total = sum(self.gamma(p, l, n, j) * self.v(n ^ 1, j, p, l) for j, p, l in self._triples())
        return -(self.h(n ^ 1, n) + 2 * total) / self.n(n)

    def c(self, a: int, n: int, k: int) -> Expr:
        """⟨ã|C_nk|k̃⟩, Eq. (36)."""
        pairs = product(self.orbitals, repeat=2)
        return 2 * sum(self.gamma(k, j, n, l) * self.v(a, l, k, j) for j, l in pairs)

    def alpha(self, k: int) -> Expr:
        """α_kk, Eq. (C10)."""
        return (self.h(k, k) + real(self._trace(k))) / self.n(k)

    def occupation_rate(self, k: int) -> Expr:
        """∂ₜn_k, Eq. (C7), with the absorber's term of Sec. III B."""
        return 2 * imaginary(self.h(k, k)) + 4 * imaginary(self._trace(k))

    def orbital_energy(self, k: int) -> Expr:
        """ε_k, Sec. III A."""
        return (self.h(k, k) + self._trace(k)) / self.n(k)

    def _pair_element(self, m: int, i: int) -> Expr:
        """⟨m̃ m̃'|v (|ĩ ĩ'⟩ - |ĩ' ĩ⟩)."""
        return self.v(m, m + 1, i, i + 1) - self.v(m, m + 1, i + 1, i)

    def newton_residual(self, m: int) -> Expr:
        """F_m, Appendix E. In γ₂ ⟨..|v|..⟩ the renormalisation cancels."""

        def pair_energy(a: int) -> Expr:
            pairs = product(self.orbitals, repeat=2)
            total = sum(self.gamma(i, j, a, a + 1) * self.v(a, a + 1, i, j) for i, j in pairs)
            return (self.h(a, a) + self.h(a + 1, a + 1) + 2 * total) / self.n(a)

        return pair_energy(m) - pair_energy(0)

    def newton_jacobian(self, m: int, n: int) -> Expr:
        """∂F_m/∂n_n, the last two formulas of Appendix E."""
        firsts, root, phase, pair = self.orbitals[::2], self.root, self.phase, self._pair_element
        total = -sum(phase(i) * pair(0, i) / (2 * root(0) ** 5 * root(i)) for i in firsts[1:])
        if m != n:
            total += pair(m, n) / (2 * (root(n) * root(m)) ** 3)
            total -= phase(m) * pair(m, 0) / (2 * (root(0) * root(m)) ** 3)
            return total - phase(n) * pair(0, n) / (2 * (root(n) * root(0)) ** 3)
        total -= sum(
            phase(m) * phase(i) * pair(m, i) / (2 * root(m) ** 5 * root(i))
            for i in firsts
            if i != m
        )
        return total - phase(m) * pair(m, 0) / (root(0) * root(m)) ** 3
