"""``python -m derivations``: run the proofs, or write the derived equations as LaTeX."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .latex import document
from .proofs import PROOFS, Proof


def verdict(proof: Proof) -> str:
    if not proof.holds():
        return "FAILED"
    return "proved" if proof.control_fails() else "FAILED (its negative control passes)"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m derivations", description="Prove the equations of TDRNOT."
    )
    parser.add_argument("names", nargs="*", metavar="PROOF", help="run only these proofs")
    parser.add_argument("--latex", type=Path, metavar="FILE", help="also write the equations")
    options = parser.parse_args(arguments)
    known = [proof.name for proof in PROOFS]
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no proof is named {unknown[0]!r}; choose from {', '.join(known)}")
    if options.latex:
        try:
            options.latex.write_text(document(), encoding="utf-8")
        except OSError as error:
            parser.error(f"cannot write {options.latex}: {error.strerror}")
    failures = 0
    for proof in PROOFS:
        if proof.name in (options.names or known):
            result = verdict(proof)
            failures += result != "proved"
            scope = f"paper: {proof.equation}; N_o: {proof.coverage}"
            print(f"{result}  {proof.name}: {proof.statement}  [{scope}]", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
