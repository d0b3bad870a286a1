"""The per-user cache of compiled kernels.

An entry is a folder, built beside its final place and published by renaming. Builders of one
entry take turns through `flock`, which ends with its process. A hit only reads.
"""

import hashlib
import importlib.util
import json
import os
import platform
import re
import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from ..support.errors import BuildError
from . import building, toolchain
from .sources import Source

_KIND = r"exact|exact_three|ion|(singlet|triplet|e\d+_[a-z]+)(_\d+)+"
_KEY = re.compile(rf"([a-z]+_){{0,2}}({_KIND})_[0-9a-f]{{24}}")
_MANIFEST = "manifest.json"
_HOST = hashlib.sha256(platform.node().encode()).hexdigest()[:8]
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


def _hash(*parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _family(source: Source) -> str:
    """The start of the key, which builds by any compiler and for any CPU share."""
    return f"{source.name}_{_hash(source.name, source.digest, *toolchain.fingerprint())[:16]}"


def key_of(source: Source, compiler: toolchain.Compiler) -> str:
    return _family(source) + _hash(repr(compiler), *toolchain.cpu_flags())[:8]


def _checksum(folder: Path) -> str:
    return hashlib.sha256((folder / toolchain.LIBRARY).read_bytes()).hexdigest()


def _manifest(folder: Path) -> dict[str, str] | None:
    """The entry's record, if the entry is whole."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
        return manifest if manifest["sha256"] == _checksum(folder) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _is_abandoned(build: Path) -> bool:
    """Locks may be local to each node, so only a dead process or old age shows that."""
    with suppress(OSError):
        if time.time() - build.stat().st_mtime > 86400:
            return True
    if not (owner := re.search(rf"\.build-{_HOST}-(\d+)-", build.name)):
        return False
    try:
        os.kill(int(owner[1]), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _remove_leftovers(folder: Path) -> None:
    for leftover in filter(_is_abandoned, folder.parent.glob(f".{folder.name}.build*")):
        shutil.rmtree(leftover, ignore_errors=True)


def _build(source: Source, compiler: toolchain.Compiler, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with building.turn(folder):
        if _manifest(folder):
            return
        _remove_leftovers(folder)
        prefix = f".{folder.name}.build-{_HOST}-{os.getpid()}-"
        with tempfile.TemporaryDirectory(prefix=prefix, dir=folder.parent) as top:
            work = Path(top) / "entry"
            work.mkdir()
            source.write(work)
            flags = building.build(compiler, work, folder.parent)
            version = compiler.version.partition("\n")[0]
            manifest = {"sha256": _checksum(work), "compiler": version, "flags": " ".join(flags)}
            manifest["cpu"] = json.dumps(toolchain.cpu_flags())
            (work / _MANIFEST).write_text(json.dumps(manifest, indent=1))
            try:
                if folder.exists() and not _manifest(folder):
                    folder.rename(Path(top) / "damaged")
                work.rename(folder)
            except OSError:
                if not _manifest(folder):  # Else, without locks, another builder came first.
                    raise


def _built_elsewhere(source: Source) -> Path | None:
    """The newest CPU's build among those that this CPU can run."""
    usable = []
    for folder in directory().glob(f"{_family(source)}*"):
        needs = set(json.loads(manifest["cpu"])) if (manifest := _manifest(folder)) else None
        if needs is not None and needs <= set(toolchain.cpu_flags()):
            usable.append((len(needs), folder))
    return max(usable)[1] if usable else None


def _entry_for(source: Source) -> Path:
    """This machine's own build. If it cannot make one, another's that it can run."""
    try:
        compiler = toolchain.find_compiler()
    except toolchain.NoCompiler:
        if found := _built_elsewhere(source):
            return found
        raise
    folder = directory() / key_of(source, compiler)
    if folder in _loaded or _manifest(folder):
        return folder
    try:
        _build(source, compiler, folder)
    except OSError as error:
        if found := _built_elsewhere(source):
            return found
        raise BuildError(
            f"cannot write to the kernel cache {folder.parent} ({error.strerror}): "
            "set TDRNOT_CACHE to a writable folder with free space"
        ) from error
    return folder


def load(source: Source) -> ModuleType:
    """The compiled module, whose name is its key. It is built if the cache lacks it."""
    folder = _entry_for(source)
    if folder in _loaded:
        return _loaded[folder]
    spec = importlib.util.spec_from_file_location(toolchain.MODULE, folder / toolchain.LIBRARY)
    assert spec and spec.loader
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError as error:
        raise BuildError(
            f"cannot load the kernel in {folder} ({error}): run `tdrnot cache clear`, or set "
            "TDRNOT_CACHE to a file system that may hold programs"
        ) from error
    module.__name__ = folder.name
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
    """Remove the kernels, their parts and abandoned builds, and nothing else. Returns the count."""
    count = len(entries())
    names = (path.name.removeprefix(".").partition(".")[0] for path in directory().glob("*"))
    for key in set(filter(_KEY.fullmatch, names)):
        folder = directory() / key
        with building.turn(folder):
            _remove_leftovers(folder)
            if folder.exists():
                shutil.rmtree(folder)
    for part in directory().glob("part_*"):
        if building.PART.fullmatch(part.name):
            part.unlink(missing_ok=True)
    return count
