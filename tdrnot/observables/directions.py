"""Read a run whose light has two components, one direction at a time."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.labels import VECTORS
from ..model.run import Run
from ..pulses.polarisation import ellipse, joined_kicks


def recorded_kicks(kicks: Iterable[tuple[float, complex]]) -> dict[str, list[list[float]]]:
    """The kicks in the form that a run's info has."""
    kicks = list(kicks)
    found = {"kicks": [[t, size.real] for t, size in kicks if size.real]}
    if across := [[t, size.imag] for t, size in kicks if size.imag]:
        found["kicks_x"] = across
    return found


def kick_vectors(run: Run) -> list[tuple[float, complex]]:
    return joined_kicks(run.info.get("kicks", []), run.info.get("kicks_x", []))


def vector_of(run: Run, name: str) -> Any:
    """A recorded observable as z + ix."""
    across = run.data.get(f"{name}_x")
    return run.data[name] if across is None else run.data[name] + 1j * across


def _impulse_vectors(run: Run) -> Any:
    if run.impulses is None or run.impulses_x is None:
        return run.impulses
    return run.impulses + 1j * run.impulses_x


def along(run: Run, axis: complex) -> Run:
    """The components along a unit vector, as if that were z."""
    data = {name: (vector_of(run, name) / axis).real for name in VECTORS if name in run.data}
    kicks = [[t, (size / axis).real] for t, size in kick_vectors(run)]
    impulses = None if run.impulses is None else (_impulse_vectors(run) / axis).real
    info = run.info | {"kicks": kicks, "kicks_x": []}
    return replace(run, data=data, info=info, impulses=impulses, impulses_x=None)


def recorded_polarisation(axis: complex, roundness: float) -> dict[str, list[float]]:
    """For a run's info: the angle of the major axis in (-90°, 90°], and the ratio of the axes."""
    angle = cmath.phase(axis) if axis.real else math.pi / 2
    return {"polarisation": [angle, roundness]}


def recorded_ellipse(run: Run) -> tuple[complex, float]:
    """The light's major axis and the ratio of its axes, from the kicks and the impulses."""
    light = [size for _, size in kick_vectors(run)]
    if run.impulses is not None:
        light += _impulse_vectors(run).ravel().tolist()
    return ellipse(np.array(light, complex))


def principal_parts(run: Run) -> list[Run]:
    """The run's components along the light's two axes. Light along z gives the run itself."""
    if "dipole_x" not in run.data:
        return [run]
    axis = recorded_ellipse(run)[0]
    return [along(run, axis), along(run, 1j * axis)]


def along_light(run: Run) -> Run:
    return principal_parts(run)[0]
