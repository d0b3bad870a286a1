"""Where a kernel's source comes from. Only this module uses `codegen`, and only on a miss."""

import hashlib
import importlib.util
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..support.errors import BuildError


@dataclass(frozen=True)
class Source:
    name: str
    #: A hash that changes whenever `write` would write something else.
    digest: str
    write: Callable[[Path], object]


def _digest(root: Path, files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(f"{file.relative_to(root)}\0".encode() + file.read_bytes() + b"\0")
    return digest.hexdigest()


def _generator_digest() -> str:
    """A hash of the generator and the derivations, taken without importing them."""
    digests = []
    for package, landmark in (("codegen", "templates"), ("derivations", "motion.py")):
        spec = importlib.util.find_spec(package)
        root = Path(spec.origin).parent if spec and spec.origin else None
        if root is None or not (root / landmark).exists():
            raise BuildError(
                f"the name {package!r} does not lead to tdrnot's package: rename or uninstall "
                f"the other {package!r}, then reinstall tdrnot"
            )
        digests.append(_digest(root, [*root.glob("*.py"), *root.glob("templates/*/*.*")]))
    return "".join(digests)


def kernel_name(prefix: str, kind: str, sizes: Iterable[int] = ()) -> str:
    """Such as "atom_singlet_3_1". ``kind`` is the spin, or else "ion" or "exact"."""
    return prefix + "_".join([kind, *map(str, sizes)])


def on_demand(
    norbs: int,
    spin: str,
    orbitals: tuple[int, ...] = (),
    geometry: str | None = None,
    prefix: str = "",
    electrons: int | None = None,
) -> Source:
    """The TDRNOT kernel. The first four arguments are those of `codegen.Spec`.

    With ``electrons``, it is the kernel of determinants, even for two.
    """

    def write(folder: Path) -> None:
        import codegen

        spec = codegen.Spec(norbs, spin, orbitals, geometry, electrons or 2, core=electrons == 2)
        codegen.generate(spec, folder)

    name = kernel_name(f"{prefix}e{electrons}_" if electrons else prefix, spin, orbitals or [norbs])
    return Source(name, _generator_digest(), write)


def fixed(kind: Literal["ion", "exact", "exact_three"], geometry: str, prefix: str) -> Source:
    """A kernel that serves every orbital count."""

    def write(folder: Path) -> None:
        from codegen import rendering

        getattr(rendering, f"generate_{kind}")(folder, geometry)

    return Source(kernel_name(prefix, kind), _generator_digest(), write)


def from_folder(name: str, folder: Path) -> Source:
    """Source that ``python -m codegen`` wrote earlier."""
    if not (folder / "kernel.pyx").exists():
        raise BuildError(f"{folder / 'kernel.pyx'} is missing: run `python -m codegen` again")
    files = [*units_in(folder), *folder.glob("*.pxi"), *folder.glob("*.h")]
    return Source(
        name,
        _digest(folder, files),
        lambda target: [shutil.copyfile(file, target / file.name) for file in files],
    )


def units_in(folder: Path) -> list[Path]:
    """The files that are each compiled to an object. C that Cython left there is none of them."""
    plain = [file for file in folder.glob("*.c") if not file.with_suffix(".pyx").exists()]
    return sorted([*folder.glob("*.pyx"), *plain])
