"""``python -m codegen --norbs 12 --spin triplet``"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from derivations.spin import SPINS

from . import Spec, generate


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m codegen",
        description="Write the Cython source of a TDRNOT solver. It compiles on first use.",
    )
    parser.add_argument("--norbs", type=int, required=True, help="spin orbitals N_o, even")
    parser.add_argument("--spin", choices=SPINS, required=True)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("generated"),
        metavar="DIR",
        help="where the folder SPIN_NORBS goes (default: ./generated)",
    )
    options = parser.parse_args(arguments)
    try:
        spec = Spec(options.norbs, options.spin)
    except ValueError as error:
        parser.error(str(error))
    try:
        print(f"Wrote {generate(spec, options.out / spec.name)}")
    except OSError as error:
        parser.error(f"cannot write to {options.out}: {error.strerror}; choose another --out")


if __name__ == "__main__":
    main()
