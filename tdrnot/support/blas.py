"""Hold BLAS to one thread while a solver works, so that idle threads do not spin on its cores.

NumPy and SciPy each bring a BLAS of their own, and SciPy's may be loaded in the middle of a run.
Runs in several threads may overlap, so the limit is lifted only when the last of them ends.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.RLock()
_users = 0
_modules = 0
_libraries: list[Any] = []
#: The thread count to give back, by the library's file.
_saved: dict[str, int] = {}


def keep_limit() -> None:
    """Extend the limit to any library that was imported since the last call."""
    global _modules, _libraries
    with _lock:
        if len(sys.modules) != _modules:
            _modules = len(sys.modules)
            _libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        for library in _libraries:
            if _users and library.filepath not in _saved:
                _saved[library.filepath] = library.num_threads
                library.set_num_threads(1)


@contextmanager
def single_thread() -> Iterator[None]:
    global _users
    with _lock:
        _users += 1
    try:
        keep_limit()
        yield
    finally:
        with _lock:
            _users -= 1
            for library in _libraries:
                if not _users and library.filepath in _saved:
                    library.set_num_threads(_saved.pop(library.filepath))
