"""Cython kernels, printed from the expressions in `derivations`.

The stages are `spec` (what to build), `lowering` (sympy to source text) and `rendering`
(templates to files).
"""

from .rendering import generate, generate_exact
from .spec import Spec

__all__ = ["Spec", "generate", "generate_exact"]
