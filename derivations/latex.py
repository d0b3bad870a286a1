"""The derived equations as a LaTeX document."""

from itertools import product

from sympy import Expr, KroneckerDelta, Symbol
from sympy.printing.latex import LatexPrinter

from . import matrix_form
from .motion import CONVENTIONS, derive
from .pairing import renormalized_2dm
from .spin import SPINS
from .stationary import newton_scheme, orbital_energy

_NAMES = {
    "occupation": "n",
    "phase": r"\eta",
    "Gamma": r"\Gamma",
    "pair_energy": "e",
    "pair_interaction": "V",
}
_MATRICES = {"S_T": r"{S^\mathsf{T}}", "h_T": r"{h^\mathsf{T}}"}

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper, landscape, margin=15mm]{geometry}
\usepackage{amsmath}
\begin{document}
\section*{Equations of motion}
\[ i\partial_t|\tilde n\rangle = h|\tilde n\rangle + \mathcal A_n|\tilde n\rangle
 + \sum_{k\ne n}\mathcal B_{nk}|\tilde k\rangle + \sum_k\mathcal C_{nk}|\tilde k\rangle \]
Indices start at 0. With $h = H - i\Gamma$, $H_{kn} = \langle\tilde k|H|\tilde n\rangle$,
$\Gamma_{kn} = \langle\tilde k|\Gamma|\tilde n\rangle$,
$W_{lj} = \langle\tilde l|v|\tilde j\rangle$ and
$U_{kn} = \sum_j\langle\tilde k|\mathcal C_{nj}|\tilde j\rangle$.
The phase $\eta_k$ is $e^{i\varphi_k}$, with a minus sign for the second orbital of a pair.
"""


class _Printer(LatexPrinter):
    def _print_Function(self, expr: Expr, exp: str | None = None) -> str:
        name, indices = expr.func.__name__, [self._print(index) for index in expr.args]
        if name == "partner":
            return indices[0] + "'"
        text = f"{_NAMES.get(name, name)}_{{{' '.join(indices)}}}"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_KroneckerDelta(self, expr: KroneckerDelta, exp: str | None = None) -> str:
        return rf"\delta_{{{' '.join(self._print(index) for index in expr.args)}}}"

    def _print_Symbol(self, expr: Symbol, style: str = "plain") -> str:
        return _MATRICES.get(expr.name, expr.name)


def _section(title: str, rows: dict[str, Expr]) -> str:
    printer = _Printer({"imaginary_unit": "ri"})
    lines = [rf"{left} &= {printer.doprint(right)}" for left, right in rows.items()]
    body = " \\\\\n".join(lines)
    return f"\\subsection*{{{title}}}\n\\begin{{align*}}\n{body}\n\\end{{align*}}\n"


def document() -> str:
    """The equations of two electrons, ready for pdflatex."""
    parts = [_PREAMBLE, _section("Spin orbitals", {r"\tilde\gamma_{2,ijkl}": renormalized_2dm()})]
    for spin, convention in product(SPINS, CONVENTIONS):
        equations = derive(spin, convention)
        rows = {
            r"\mathcal A_n": equations.diagonal,
            r"\mathcal B_{nk}": equations.coupling,
            r"\mathcal B_{nn'}": equations.pair_coupling,
            r"\mathcal C_{nk}": equations.mean_field,
            r"\alpha_{nn}": equations.alpha,
            r"\dot n_n": equations.occupation_rate,
            r"\dot\varphi_n": equations.phase_rate,
        }
        parts.append(_section(f"Spatial orbitals: {spin}, {convention} convention", rows))
    matrices, newton = matrix_form.derive(), newton_scheme()
    title = r"Matrix form: $i\dot\Phi = h\Phi + GR + \Phi K$, $i\dot C = Z$"
    rows = {"R": matrices.field_mixing, "K": matrices.orbital_mixing}
    parts.append(_section(title, rows | {"Z": matrices.coefficient_rate}))
    title = r"Ground state: $F_m = f_m + \sum_i f_{mi}$, $J_{mj} = \sum_i J_{mji}$ over pairs"
    rows = {r"\epsilon_n": orbital_energy(), "f_m": newton.residual}
    rows |= {"f_{mi}": newton.residual_summand}
    terms = newton.jacobian_summand.as_ordered_terms()
    rows |= {"J_{mji}": Symbol("J' + J''"), "J'": sum(terms[:4]), "J''": sum(terms[4:])}
    return "".join([*parts, _section(title, rows), "\\end{document}\n"])
