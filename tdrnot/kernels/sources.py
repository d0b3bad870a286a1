"""Where a kernel's source comes from. Only this module uses `codegen`, and only on a miss."""

import hashlib
import importlib.util
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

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
        digests.append(_digest(root, [*root.glob("*.py"), *root.glob("templates/*/*.j2")]))
    return "".join(digests)


def on_demand(norbs: int, spin: str) -> Source:
    def write(folder: Path) -> None:
        import codegen

        codegen.generate(codegen.Spec(norbs, spin), folder)

    return Source(f"{spin}_{norbs}", _generator_digest(), write)


def atom_name(counts: tuple[int, ...], spin: str) -> str:
    return "_".join(["atom", spin, *map(str, counts)])


def atom(counts: tuple[int, ...], spin: str) -> Source:
    def write(folder: Path) -> None:
        import codegen

        codegen.generate(codegen.Spec.atom(counts, spin), folder)

    return Source(atom_name(counts, spin), _generator_digest(), write)


def fixed(name: str) -> Source:
    """A kernel that serves every orbital count."""

    def write(folder: Path) -> None:
        import codegen

        codegen.rendering.generate_fixed(name, folder)

    return Source(name, _generator_digest(), write)


def from_folder(name: str, folder: Path) -> Source:
    """Source that ``python -m codegen`` wrote earlier."""
    files = [folder / "kernel.pyx", *folder.glob("*.pxi"), *folder.glob("*.h")]
    if not files[0].exists():
        raise BuildError(f"{files[0]} is missing: run `python -m codegen` again")
    return Source(
        name,
        _digest(folder, files),
        lambda target: [shutil.copyfile(file, target / file.name) for file in files],
    )
