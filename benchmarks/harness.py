"""Timing, and the record of one measurement."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import tdrnot

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    """``value`` is a ratio unless ``unit`` says otherwise. ``details`` holds what is behind it."""

    measure: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"≥ {self.at_least:g}"
        return "" if self.at_most is None else f"≤ {self.at_most:g}"

    @property
    def met(self) -> bool | None:
        if self.at_least is not None:
            return bool(self.value >= self.at_least)
        return None if self.at_most is None else bool(self.value <= self.at_most)


class AccuracyError(RuntimeError):
    """The two sides of a comparison did not reach the same accuracy, so its ratio means nothing."""


def require(condition: Any, message: str) -> None:
    if not condition:
        raise AccuracyError(message)


def timed(function: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def fastest(
    *functions: Callable[[], object], rounds: int = 30, window: float = 0.02
) -> list[float]:
    """The least seconds per call of each function. They take turns, to meet the same noise."""
    best = [timed(function)[0] for function in functions]
    calls = [max(int(window / seconds), 1) for seconds in best]
    for _ in range(rounds):
        for index, function in enumerate(functions):
            start = time.perf_counter()
            for _ in range(calls[index]):
                function()
            best[index] = min(best[index], (time.perf_counter() - start) / calls[index])
    return best


def fresh_python(script: str, environment: dict[str, str] | None = None) -> tuple[float, str]:
    """The seconds that a new interpreter takes for the script, and what it prints."""
    command = [sys.executable, "-W", "ignore", "-c", script]
    return timed(lambda: subprocess.check_output(command, env=environment, text=True))


def helium(points: int, spacing: float = 0.4) -> tdrnot.System[tdrnot.Grid]:
    """With an absorber in the outer half of the box, as in the reference runs."""
    grid = tdrnot.Grid(points, spacing)
    return tdrnot.helium(grid, tdrnot.Absorber(grid.edge / 2, 0.5))


def working_memory(run: Callable[[], object]) -> int:
    """The kernels allocate through NumPy, so tracemalloc sees all of it."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def cost_of_size(
    runs: Sequence[Callable[[], object]],
    rounds: int,
    seconds: tuple[str, float],
    memory: tuple[str, float],
) -> Iterator[Row]:
    """Of a large run over a small one. ``seconds`` and ``memory`` are each row's name and limit."""
    small, large = fastest(*runs, rounds=rounds)
    details = {"small_s": small, "large_s": large}
    yield Row(seconds[0], large / small, at_most=seconds[1], details=details)
    small, large = map(working_memory, runs)
    details = {"small_bytes": small, "large_bytes": large}
    yield Row(memory[0], large / small, at_most=memory[1], details=details)
