"""A progress bar on a terminal, and plain lines in a batch job's log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_SHARE = 0.2
_LOG_SECONDS = 60.0


@contextmanager
def progress_bar(
    label: str,
    start: float,
    end: float,
    enabled: bool = True,
    reached: float | None = None,
    unit: str = " a.u.",
) -> Iterator[Callable[..., object]]:
    """Yields a function to call with each position reached. It ignores further arguments."""
    done = 0.0 if reached is None else reached - start
    if not enabled:
        yield lambda *_: None
    elif sys.stderr.isatty():
        from tqdm import tqdm

        layout = (
            "{desc}: {percentage:3.0f}%|{bar}| {n:.0f}/{total:.0f}{unit} [{elapsed}<{remaining}]"
        )
        with tqdm(desc=label, total=end - start, initial=done, unit=unit, bar_format=layout) as bar:
            yield lambda position, *_: bar.update(min(position - start, bar.total) - bar.n)
    else:
        began = logged_at = time.monotonic()
        logged = done / (end - start)

        def log(position: float, *_: object) -> None:
            nonlocal logged, logged_at
            share, now = (position - start) / (end - start), time.monotonic()
            if share >= min(logged + _LOG_SHARE - 1e-9, 1) or now - logged_at >= _LOG_SECONDS:
                logged, logged_at = share, now
                line = (
                    f"{label}: {position:.6g} of {end:.6g}{unit} ({share:.0%}), {now - began:.0f} s"
                )
                print(line, file=sys.stderr, flush=True)

        yield log
