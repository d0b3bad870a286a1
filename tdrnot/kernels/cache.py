"""The per-user cache of compiled kernels.

An entry is a folder, built beside its final place and published by renaming. Builders of one
entry take turns through `flock`, which ends with its process. A hit only reads.
"""

import errno
import fcntl
import hashlib
import importlib.util
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from ..errors import BuildError
from . import toolchain
from .sources import Source

_KEY = re.compile(r"(exact|(singlet|triplet)_\d+)_[0-9a-f]{24}")
_MANIFEST = "manifest.json"
_loaded: dict[Path, ModuleType] = {}


@dataclass(frozen=True)
class Entry:
    key: str
    size: int  # In bytes.
    compiler: str


def directory() -> Path:
    """TDRNOT_CACHE, or else ``tdrnot`` in the user's cache folder."""
    if chosen := os.environ.get("TDRNOT_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tdrnot"


def key_of(source: Source, compiler: toolchain.Compiler) -> str:
    parts = json.dumps([source.name, source.digest, *toolchain.fingerprint(compiler)])
    return f"{source.name}_{hashlib.sha256(parts.encode()).hexdigest()[:24]}"


def _checksum(folder: Path) -> str:
    return hashlib.sha256((folder / toolchain.LIBRARY).read_bytes()).hexdigest()


def _manifest(folder: Path) -> dict[str, str] | None:
    """The entry's record, if the entry is whole."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
        return manifest if manifest["sha256"] == _checksum(folder) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


@contextmanager
def _turn(folder: Path) -> Iterator[bool]:
    """Wait for other builders of an entry. Yields whether the file system has locks."""
    with open(folder.with_name(f".{folder.name}.lock"), "a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
            locked = True
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise
            locked = False
        yield locked


def _remove_leftovers(folder: Path) -> None:
    for leftover in folder.parent.glob(f".{folder.name}.build*"):
        shutil.rmtree(leftover, ignore_errors=True)


def _build(source: Source, compiler: toolchain.Compiler, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with _turn(folder) as locked:
        if _manifest(folder):
            return
        if locked:
            _remove_leftovers(folder)
        with tempfile.TemporaryDirectory(prefix=f".{folder.name}.build", dir=folder.parent) as top:
            work = Path(top) / "entry"
            work.mkdir()
            source.write(work)
            flags = toolchain.build(compiler, work, folder.name)
            version = compiler.version.partition("\n")[0]
            manifest = {"sha256": _checksum(work), "compiler": version, "flags": " ".join(flags)}
            (work / _MANIFEST).write_text(json.dumps(manifest, indent=1))
            try:
                if folder.exists() and not _manifest(folder):
                    folder.rename(Path(top) / "damaged")
                work.rename(folder)
            except OSError:
                if not _manifest(folder):  # Else, without locks, another builder came first.
                    raise


def load(source: Source) -> ModuleType:
    """The compiled module, whose name is its key. It is built if the cache lacks it."""
    compiler = toolchain.find_compiler()
    folder = directory() / key_of(source, compiler)
    if folder in _loaded:
        return _loaded[folder]
    if not _manifest(folder):
        try:
            _build(source, compiler, folder)
        except OSError as error:
            raise BuildError(
                f"cannot write to the kernel cache {folder.parent} ({error.strerror}): "
                "set TDRNOT_CACHE to a writable folder with free space"
            ) from error
    spec = importlib.util.spec_from_file_location(folder.name, folder / toolchain.LIBRARY)
    assert spec and spec.loader
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError as error:
        raise BuildError(
            f"cannot load the kernel in {folder} ({error}): run `tdrnot cache clear`, or set "
            "TDRNOT_CACHE to a file system that may hold programs"
        ) from error
    return _loaded.setdefault(folder, module)


def entries() -> list[Entry]:
    """The cached kernels."""
    found = []
    for folder in sorted(directory().glob("*")):
        if _KEY.fullmatch(folder.name):
            size = sum(file.stat().st_size for file in folder.glob("*"))
            found.append(
                Entry(folder.name, size, (_manifest(folder) or {}).get("compiler", "damaged"))
            )
    return found


def clear() -> int:
    """Remove every kernel and every unfinished build, and nothing else. Returns the count."""
    count = len(entries())
    names = (path.name.removeprefix(".").partition(".")[0] for path in directory().glob("*"))
    for key in set(filter(_KEY.fullmatch, names)):
        folder = directory() / key
        with _turn(folder):
            _remove_leftovers(folder)
            if folder.exists():
                shutil.rmtree(folder)
    return count
