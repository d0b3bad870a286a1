"""Photoelectron spectra, collected as the electrons enter the absorber."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.room import room_of
from ..model.run import Run
from ..model.system import DEFAULT_RADIUS, System
from ..support import checks as check
from ..support import machine, notices
from ..support.checks import Reals
from .collection import collection_hazards
from .context import Context, Observable
from .floor import yield_floor
from .radius import check_radius, outside_of
from .yields import DEFAULT_LEVELS, MAX_LEVELS, note_share

DEFAULT_MAX_ENERGY, DEFAULT_POINTS, MAX_POINTS = 3.0, 600, 100_000
#: Of a spectrum's energies. A run would have to last 15 ns to resolve it.
_LEAST_SPACING = 1e-8


class _Axis(NamedTuple):
    """The energies of a spectrum, and how far they lie above those that are collected."""

    energies: Reals
    shift: float


def photoelectrons(
    max_energy: float = DEFAULT_MAX_ENERGY,
    points: int = DEFAULT_POINTS,
    *,
    levels: int = DEFAULT_LEVELS,
    radius: float = DEFAULT_RADIUS,
    shift: float = 0.0,
    ion_energies: Mapping[str, float] | None = None,
) -> Observable:
    """Collect the electrons that the absorber takes. `tdrnot.photoelectron_spectrum` reads them.

    Parameters
    ----------
    max_energy
        The spectrum's highest energy.
    points
        How many evenly spaced energies it has.
    levels
        How many of the ion's lowest levels get a spectrum of their own.
    radius
        The total counts an ion whose electron is within this at the end.
    shift
        It is added to each electron's energy, to make up for an error of the binding energy.
    ion_energies
        By their names, how far some of the ion's levels truly lie above its lowest. Their electrons
        are moved by the rest of the error.
    """
    check.positive("max_energy", max_energy)
    check.positive("radius", radius)
    check_energies(max_energy, check.integer("points", points, 2, MAX_POINTS))
    check.integer("levels", levels, 1, MAX_LEVELS)
    check.number("shift", shift)
    known = {k: check.positive("ion_energies", v) for k, v in (ion_energies or {}).items()}
    return Observable(
        "photoelectrons",
        None,
        prepare=partial(_prepare, max_energy, points, levels, radius, shift=shift, named=known),
        finish=partial(_finish, levels, radius, ion_energies=known),
    )


def check_energies(max_energy: float, points: int) -> None:
    if max_energy < _LEAST_SPACING * points:
        raise ValueError(
            f"max_energy must be at least {_LEAST_SPACING * points:g} hartree for a spectrum of "
            f"{points} points, not {max_energy:g}: raise it, or use fewer points"
        )


def check_collection(system: System, max_energy: float) -> None:
    if not system.absorption.any():
        raise ValueError(
            "photoelectrons are collected where they are absorbed: give the system an absorber"
        )
    if max_energy > (highest := room_of(system).engines.ion(system).highest_energy):
        raise ValueError(
            f"max_energy must be below {highest:.3g} hartree on this grid, not {max_energy:g}: "
            "lower it, or use a finer grid"
        )


def _energies(max_energy: float, points: int) -> Reals:
    return max_energy * np.arange(1, points + 1) / points


def _prepare(
    max_energy: float,
    points: int,
    levels: int,
    radius: float,
    context: Context,
    shift: float = 0.0,
    named: Collection[str] = (),
) -> None:
    system, motion = context.system, context.follow_ion(levels)
    for name in (name for name in named if name not in motion.level_energies):
        known = ", ".join(motion.level_energies) or "none"
        raise ValueError(f"ion_energies: the ion has no level {name!r}. Its levels are: {known}")
    check_collection(system, max_energy)
    check_radius(radius, system)
    size = motion.engine.detector_bytes(points)
    machine.require_memory(size, f"a spectrum of {points} points", "use fewer")
    energies = _energies(max_energy, points)
    # Where the solver's own electrons are still bound, the slowest free ones stand in.
    motion.need_photoelectrons(np.maximum(energies - shift, energies[0] / 2))
    context.constants[_Axis] = _Axis(energies, shift)


def _move_levels(
    density: Reals, energies: Reals, own: Mapping[str, float], true: Mapping[str, float]
) -> dict[str, float]:
    """Move the levels' spectra in place, and the total with them. Returns how far each went."""
    lowest, shifts = next(iter(own.values()), 0.0), {}
    for level, (label, energy) in zip(density[1:], own.items(), strict=True):
        if label in true:
            shift = shifts[label] = energy - lowest - true[label]
            moved = np.array([np.interp(energies - shift, energies, row) for row in level])
            density[0] = np.maximum(density[0] + moved - level, 0)
            level[:] = moved
    return shifts


def _finish(
    levels: int,
    radius: float,
    context: Context,
    run: Run,
    ion_energies: Mapping[str, float] | None = None,
) -> None:
    motion = context.follow_ion(levels)
    assert motion.volkov_waves
    detector, outside = motion.volkov_waves.detector, outside_of(run.final, radius)
    density = motion.spectra(context.ion, run.final, outside)
    # The amplitude that crosses the absorber was never collected, so it is made up for.
    density /= np.tile(1 - detector.leak, len(detector.cosines)) ** 2
    by_direction = density.reshape(len(density), len(detector.cosines), -1)
    energies, shift = context.constants[_Axis]
    if moved := _move_levels(by_direction, energies, motion.level_energies, ion_energies or {}):
        run.info["level_shifts"] = moved
    labels = list(motion.level_energies)[:levels]
    run.spectra = {"energy": energies, **detector.arranged(by_direction[: 1 + len(labels)])}
    if shift:
        run.info["energy_shift"] = shift
    run.info["photoelectron_levels"] = labels
    own = motion.level_energies
    run.info["level_energies"] = {
        k: float(own[k] - own[labels[0]] - moved.get(k, 0)) for k in labels
    }
    run.info.setdefault("yield_floor", yield_floor(context, run, context.ion.absorbed))
    if labels and not context.system.is_pair:
        note_share(context, run)
    known = set(run.warning_codes)
    hazards = collection_hazards(context, run, outside)
    run.warnings += notices.messages({k: v for k, v in hazards.items() if k not in known})
