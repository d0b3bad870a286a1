"""Write files so that a crash or a full disk leaves the old version whole."""

import glob
import os
from contextlib import suppress
from pathlib import Path


def refuse_existing(path: Path, force: bool) -> None:
    if path.is_dir():
        raise ValueError(f"{path} is a folder: name a file")
    if path.exists() and not force:
        raise ValueError(f"{path} exists: choose another name, or replace it with --force")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"cannot make the folder {folder}: {error.strerror}") from error


def write_atomically(path: Path, content: bytes | memoryview, force: bool) -> None:
    """Write beside the file, flush to the disk, and rename."""
    refuse_existing(path, force)
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        path.write_bytes(content)
        return
    target = path.resolve()
    make_folder(target.parent)
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        kept = " Its last version is intact." if path.exists() else ""
        raise OSError(f"cannot write {path}: {error.strerror}.{kept}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_leftovers(path: Path) -> None:
    """Remove the drafts of a writer that was killed."""
    target = path.resolve()
    for draft in target.parent.glob(f".{glob.escape(target.name)}.*.part"):
        with suppress(OSError):
            draft.unlink()
