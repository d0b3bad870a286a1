"""Photoelectron spectra, collected as the electrons enter the absorber."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.room import room_of
from ..model.rows import overlaps, times_at_points
from ..model.run import Run
from ..model.system import DEFAULT_RADIUS, System
from ..support import checks as check
from ..support import machine, notices
from ..support.checks import Reals
from .collection import collection_hazards
from .context import Context, Observable
from .floor import yield_floor
from .radius import check_radius, outside_of
from .yields import DEFAULT_LEVELS, MAX_LEVELS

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
    """
    check.positive("max_energy", max_energy)
    check.positive("radius", radius)
    check_energies(max_energy, check.integer("points", points, 2, MAX_POINTS))
    check.integer("levels", levels, 1, MAX_LEVELS)
    check.number("shift", shift)
    return Observable(
        "photoelectrons",
        None,
        prepare=partial(_prepare, max_energy, points, levels, radius, shift=shift),
        finish=partial(_finish, levels, radius),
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
    max_energy: float, points: int, levels: int, radius: float, context: Context, shift: float = 0.0
) -> None:
    system, motion = context.system, context.follow_ion(levels)
    check_collection(system, max_energy)
    check_radius(radius, system)
    size = motion.engine.detector_bytes(points)
    machine.require_memory(size, f"a spectrum of {points} points", "use fewer")
    energies = _energies(max_energy, points)
    # Where the solver's own electrons are still bound, the slowest free ones stand in.
    motion.need_photoelectrons(np.maximum(energies - shift, energies[0] / 2))
    context.constants[_Axis] = _Axis(energies, shift)


def _finish(levels: int, radius: float, context: Context, run: Run) -> None:
    motion = context.follow_ion(levels)
    assert motion.volkov_waves
    detector, outside = motion.volkov_waves.detector, outside_of(run.final, radius)
    labels = [level.label for level in motion.levels[:levels]]
    density = np.zeros((1 + len(labels), motion.volkov_waves.size))
    for block, part in motion.by_block(context.ion):
        within = overlaps(part.rows, times_at_points(part.rows, 1 - outside))
        density[0] += ((within @ part.waves) * part.waves.conj()).real.sum(axis=0)
        members, owners = motion.level_rows(block, run.final.frame.drift)
        waves = overlaps(members[owners < levels], part.rows) @ part.waves
        np.add.at(density, 1 + owners[owners < levels], np.abs(waves) ** 2)
    # The amplitude that crosses the absorber was never collected, so it is made up for.
    density /= np.tile(1 - detector.leak, len(detector.cosines)) ** 2
    by_direction = density.reshape(len(density), len(detector.cosines), -1)
    energies, shift = context.constants[_Axis]
    run.spectra = {"energy": energies, **detector.arranged(by_direction)}
    if shift:
        run.info["energy_shift"] = shift
    run.info["photoelectron_levels"] = labels
    run.info.setdefault("yield_floor", yield_floor(context, run, context.ion.absorbed))
    known = set(run.warning_codes)
    hazards = collection_hazards(context, run, outside)
    run.warnings += notices.messages({k: v for k, v in hazards.items() if k not in known})
