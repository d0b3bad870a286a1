"""Keep Ctrl-C and SIGTERM from getting lost.

Python raises `KeyboardInterrupt` in whatever code is running. If that is a finaliser or a
weak-reference callback, the exception is printed and dropped, and the program goes on. h5py runs
such a callback for every object that it opens.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_dropped = False


@contextmanager
def held() -> Iterator[None]:
    """Put off the Python handlers of Ctrl-C and SIGTERM until the block ends.

    A signal mask would not do: another thread, such as one of BLAS, could take the signal.
    """
    arrived: list[int] = []
    try:
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():  # Handlers run only there.
                for number in (signal.SIGINT, signal.SIGTERM):
                    if callable(handler := signal.getsignal(number)):
                        restore.callback(signal.signal, number, handler)
                        signal.signal(number, lambda caught, _: arrived.append(caught))
            yield
    finally:
        for caught in arrived:
            signal.raise_signal(caught)


@contextmanager
def rescued() -> Iterator[None]:
    """Keep an interrupt that Python drops, until `raise_dropped` or the end of the block."""
    previous = sys.unraisablehook

    def keep(event: "sys.UnraisableHookArgs") -> None:
        global _dropped
        if issubclass(event.exc_type, KeyboardInterrupt):
            _dropped = True
        else:
            previous(event)

    sys.unraisablehook = keep
    try:
        yield
    finally:
        sys.unraisablehook = previous
        raise_dropped()


def raise_dropped() -> None:
    """Long work calls this wherever it can stop."""
    global _dropped
    if _dropped:
        _dropped = False
        raise KeyboardInterrupt
