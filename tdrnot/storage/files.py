"""Write files so that a crash, a full disk or a second writer leaves nothing lost.

A writer fills a hidden draft beside its file, and renames it. It holds a lock on its next draft
all the while, by which a second writer knows that the file is in use. The lock ends with its
process, so a draft without one is a leftover.
"""

import errno
import fcntl
import glob
import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Self

Content = bytes | memoryview | Iterable[bytes]

_HDF5 = b"\x89HDF\r\n\x1a\n"


def refuse_existing(path: Path, force: bool) -> None:
    if path.is_dir():
        raise ValueError(f"{path} is a folder: name a file")
    if path.exists() and not force:
        raise ValueError(f"{path} exists: choose another name, or replace it with --force")


def refuse_input(path: Path, inputs: Iterable[Path], what: str) -> None:
    """No output may replace what it is made from, under any of its names."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"{path} is {what}: choose another --out")


def refuse_result(path: Path) -> None:
    """A table or an image never replaces a result, even with --force."""
    if path.is_file():
        with suppress(PermissionError), path.open("rb") as file:
            if file.read(len(_HDF5)) == _HDF5:
                raise ValueError(f"{path} is a result, and would be lost: choose another name")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"cannot make the folder {folder}: {error.strerror}") from error


def _is_held(file: BinaryIO) -> bool:
    """Lock a file, and say whether another writer came first. Some file systems have no locks."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


def _version(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except FileNotFoundError:
        return None
    return found.st_ino, found.st_size


class Writer:
    """The one writer of a file, as a context manager. Each `write` replaces the file whole."""

    def __init__(self, path: Path, force: bool) -> None:
        self.path, self._target = path, Path(os.path.realpath(path))
        if self._target.is_symlink():
            raise ValueError(f"{path} is a link that leads in a circle: choose another name")
        refuse_existing(path, force)
        self._draft: BinaryIO | None = None
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            return
        make_folder(self._target.parent)
        try:
            self._draft = self._new_draft()
            self._refuse_rivals(Path(self._draft.name))
            refuse_existing(path, force)
        except BaseException:
            self.close()
            raise
        self._seen = _version(self._target)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _new_draft(self) -> BinaryIO:
        name = f".{self._target.name}.{secrets.token_hex(4)}.part"
        try:
            draft = self._target.with_name(name).open("xb", buffering=0)
        except OSError as error:
            raise self._failure(error) from error
        _is_held(draft)
        return draft

    def _failure(self, error: OSError) -> OSError:
        kept = " Its last version is intact." if self.path.exists() else ""
        return OSError(f"cannot write {self.path}: {error.strerror}.{kept}")

    def _refuse_rivals(self, own: Path) -> None:
        pattern, tried = f".{glob.escape(self._target.name)}.{'[0-9a-f]' * 2}*.part", {own}
        # A rival may move on to its next draft while we look, so look until none is new.
        while others := set(self._target.parent.glob(pattern)) - tried:
            tried |= others
            for other in others:
                if "." in other.name[len(self._target.name) + 2 : -len(".part")]:
                    continue  # The draft of a file with a longer name.
                with suppress(OSError), other.open("r+b") as file:
                    if _is_held(file):
                        raise ValueError(
                            f"another process is writing {self.path}: wait for it to end, or "
                            "choose another name"
                        )
                    other.unlink()

    def write(self, content: Content) -> None:
        chunks = [content] if isinstance(content, bytes | memoryview) else content
        if self._draft is None:
            with self.path.open("wb") as stream:
                stream.writelines(chunks)
            return
        if not os.path.exists(self._draft.name):  # Without locks, a rival took it for a leftover.
            self._draft.close()
            self._draft = self._new_draft()
        draft = self._draft
        try:
            draft.seek(0)
            draft.truncate()
            self._inherit(draft.fileno())
            with open(draft.fileno(), "wb", closefd=False) as buffered:
                buffered.writelines(chunks)
            os.fsync(draft.fileno())
        except OSError as error:
            raise self._failure(error) from error
        if _version(self._target) not in (self._seen, None):
            self._step_aside(draft)
        self._draft = self._new_draft()
        with draft:
            try:
                os.replace(draft.name, self._target)
            except OSError as error:
                os.unlink(draft.name)
                raise self._failure(error) from error
        self._seen = _version(self._target)

    def _inherit(self, descriptor: int) -> None:
        """Keep the file's mode, and its owner and group where we may."""
        with suppress(OSError):
            old = self._target.stat()
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
            os.fchown(descriptor, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)

    def _step_aside(self, draft: BinaryIO) -> None:
        """Locks do not reach across all clusters. If a rival got in, both results are kept."""
        spare = self._target.with_stem(f"{self._target.stem}-{secrets.token_hex(4)}")
        os.replace(draft.name, spare)
        raise OSError(
            f"another process replaced {self.path}, so this one wrote {spare} and stopped"
        )

    def close(self) -> None:
        if self._draft is not None:
            with self._draft, suppress(OSError):
                os.unlink(self._draft.name)


def write_atomically(path: Path, content: Content, force: bool) -> None:
    with Writer(path, force) as writer:
        writer.write(content)
