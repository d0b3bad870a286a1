"""``python -m codegen --norbs 12 --spin triplet``, or ``--orbitals 3,1`` for an atom."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from derivations.shared_orbitals import SPINS

from . import Spec, generate
from .layouts import layouts


def counts(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.strip("()[], ").split(",")))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m codegen",
        description="Write the Cython source of a TDRNOT solver. It compiles on first use.",
    )
    size = parser.add_mutually_exclusive_group(required=True)
    size.add_argument("--norbs", type=int, help="in 1D: spin orbitals N_o, even")
    text = "in three dimensions: spatial orbitals with |m| = 0, 1, ..., as in 6,3,1"
    size.add_argument("--orbitals", type=counts, help=text)
    text = "default: line with --norbs, and atom with --orbitals; _xz takes any polarisation"
    parser.add_argument("--geometry", choices=layouts(), help=text)
    text = "the active electrons, from 2 (the default) to 10"
    parser.add_argument("--electrons", type=int, default=2, help=text)
    text = "two active electrons have a frozen core; a kernel for more needs no such flag"
    parser.add_argument("--core", action="store_true", help=text)
    text = "singlet or triplet; for more electrons also doublet, quartet and so on"
    parser.add_argument("--spin", choices=SPINS, required=True, metavar="SPIN", help=text)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("generated"),
        metavar="DIR",
        help="where the kernel's folder goes (default: ./generated)",
    )
    options = parser.parse_args(arguments)
    if options.core and not options.orbitals:
        parser.error("only an atom has a core: give --orbitals, or leave --core out")
    rest = options.geometry, options.electrons, options.core
    try:
        if options.orbitals:
            spec = Spec.atom(options.orbitals, options.spin, *rest)
        else:
            spec = Spec(options.norbs, options.spin, (), *rest)
    except ValueError as error:
        parser.error(str(error))
    try:
        print(f"Wrote {generate(spec, options.out / spec.name)}")
    except OSError as error:
        parser.error(f"cannot write to {options.out}: {error.strerror}; choose another --out")


if __name__ == "__main__":
    main()
