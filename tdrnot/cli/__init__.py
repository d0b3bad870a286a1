"""The ``tdrnot`` command.

Exit codes: 0 for success, 1 if the work failed or did not converge, 2 for bad input, and 128 plus
the signal's number after Ctrl-C or SIGTERM.

May import: support, model, kernels, storage, plots, reading, jobs, scans, delays,
reproduce.
"""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from ..support import interrupts
from ..support.errors import BuildError, ConvergenceError, PropagationError
from .parser import build_parser

#: Python looks for garbage after so many new objects. Imports make many, and no garbage.
_NEW_OBJECTS = 100_000


def _spare_the_collector() -> None:
    """Its searches through the imported modules, also at the exit, are a fifth of a short job."""
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # The process is this command's own.
        _spare_the_collector()
    options = build_parser().parse_args(arguments)
    from . import commands

    stopped_by = 0
    said = set()

    def interrupt(number: int, _: object) -> None:
        nonlocal stopped_by
        if stopped_by and number == signal.SIGTERM:
            return  # It must not cut short the checkpoint that the first signal asked for.
        stopped_by = number
        raise KeyboardInterrupt

    def warn(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"tdrnot: warning: {message}", file=sys.stderr)

    def fail(error: BaseException | str, code: int) -> int:
        notes = "".join(f" {note}" for note in getattr(error, "__notes__", []))
        text = str(error) or "interrupted"
        stop = "" if text.endswith((".", "?")) else "."
        print(f"tdrnot: error: {text}{stop}{notes}", file=sys.stderr)
        return code

    previous = {signal.SIGTERM: signal.signal(signal.SIGTERM, interrupt)}
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # Background jobs ignore it.
        previous[signal.SIGINT] = signal.signal(signal.SIGINT, interrupt)
    try:
        with interrupts.rescued(), warnings.catch_warnings():
            warnings.showwarning = warn
            return getattr(commands, options.command.replace("-", "_"))(options) or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (PropagationError, ConvergenceError, BuildError, OSError) as error:
        return fail(error, 1)
    except MemoryError:
        return fail("out of memory: use fewer points, orbitals or recorded times", 1)
    except ValueError as error:
        return fail(error, 2)
    except KeyboardInterrupt as error:
        return fail(error, 128 + (stopped_by or signal.SIGINT))
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
