"""Photoelectron spectra, collected as the electrons enter the absorber."""

from functools import partial

import numpy as np

from ..model.run import Run
from ..model.system import DEFAULT_RADIUS, System
from ..support import checks as check
from ..support import machine
from ..support.checks import Reals
from .probe import Observable, Probe
from .volkov import FINAL, GREATEST, LEAST, Flight
from .yields import DEFAULT_LEVELS, MAX_LEVELS, check_radius

DEFAULT_MAX_ENERGY, DEFAULT_POINTS, MAX_POINTS = 3.0, 600, 100_000
#: The amplitude at the wall from which a run warns.
_LEAK = 0.02


def photoelectrons(
    max_energy: float = DEFAULT_MAX_ENERGY,
    points: int = DEFAULT_POINTS,
    *,
    levels: int = DEFAULT_LEVELS,
    radius: float = DEFAULT_RADIUS,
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
    """
    check.positive("max_energy", max_energy)
    check.positive("radius", radius)
    check.integer("points", points, 2, MAX_POINTS)
    prepare = partial(
        _prepare, max_energy, points, check.integer("levels", levels, 1, MAX_LEVELS), radius
    )
    return Observable(
        "photoelectrons", None, prepare=prepare, finish=partial(_finish, levels, radius)
    )


def require_absorber(system: System) -> None:
    if not system.absorption.any():
        raise ValueError(
            "photoelectrons are collected where they are absorbed: give the system an absorber"
        )


def _prepare(max_energy: float, points: int, levels: int, radius: float, probe: Probe) -> None:
    system, ion = probe.system, probe.need_ion(levels)
    require_absorber(system)
    check_radius(radius, system)
    size = (
        16
        * points
        * (system.geometry.size + 200 * (system.geometry.size // len(system.potential) + 9))
    )
    machine.require_memory(size, f"a spectrum of {points} points", "use fewer")
    energies = max_energy * np.arange(1, points + 1) / points
    ion.flight = Flight(system.geometry, ion.engine, probe.field, energies)


def _finish(levels: int, radius: float, probe: Probe, run: Run) -> None:
    ion, geometry = probe.need_ion(levels), probe.system.geometry
    assert ion.flight and probe.system.absorber
    detector, inside = ion.flight.detector, np.abs(geometry.coordinate) <= radius
    labels = [level.label for level in ion.levels[:levels]]
    density = np.zeros((1 + len(labels), ion.flight.size))
    for block, part in ion.present():
        within = (part.rows * geometry.spread(inside, block)) @ part.rows.conj().T
        density[0] += ((within.T @ part.waves) * part.waves.conj()).real.sum(axis=0)
        density[1:] += (
            np.abs(ion.overlaps(part.rows, block, run.final.frame.drift)[:, :levels].T @ part.waves)
            ** 2
        )
    # The amplitude that crosses the absorber was never collected, so it is made up for.
    density /= np.tile(1 - detector.leak, len(detector.cosines)) ** 2
    run.spectra = {
        "energy": detector.energies,
        "cosines": detector.cosines,
        "weights": detector.weights,
        "density": density.reshape(len(density), len(detector.cosines), -1),
    }
    run.info["photoelectron_levels"] = labels
    run.warnings += _warnings(probe, run, 1.0 * ~inside)


def _warnings(probe: Probe, run: Run, outside: Reals) -> list[str]:
    ion, found, on_their_way = probe.need_ion(1), [], 2 * run.final.weights @ outside
    assert ion.flight and probe.system.absorber
    flown, absorbed, spectra = ion.now.flown, ion.now.absorbed, run.spectra
    if on_their_way > 0.02 * absorbed + 1e-12:
        found.append(
            f"slow electrons have not left yet: {on_their_way / (on_their_way + absorbed):.0%} of "
            "those beyond the radius are still in the box, and are missing from the photoelectron "
            "spectrum. Run for longer, unless they are bound in Rydberg states."
        )
    if (reach := flown[GREATEST] - flown[LEAST]) > probe.system.absorber.start:
        found.append(
            f"the quiver motion spans {reach:.3g} bohr, and reaches the absorber: electrons that "
            "would come back to the ion are collected too early. Start the absorber further out."
        )
    total = spectra["weights"] @ spectra["density"][0]
    counted = np.trapezoid(total, spectra["energy"])
    if total @ ion.flight.detector.leak > _LEAK * total.sum():
        ripple = 2 * total @ ion.flight.detector.leak / total.sum()
        found.append(
            "fast electrons cross the absorber and return from the wall, which puts ripples of "
            f"about {ripple:.0%} on the photoelectron spectrum. Use a wider or stronger absorber."
        )
    if counted < 0.9 * (absorbed - ion.freed(outside)) and not found:
        found.append(
            f"the photoelectron spectrum holds {counted:.3g} of the {absorbed:.3g} that was "
            "absorbed: raise max_energy, or use more points."
        )
    if probe.field and abs(probe.field.final_potential() - flown[FINAL]) > 1e-3:
        found.append(
            "the field was extended, and now leaves another vector potential behind, which the "
            "photoelectrons' momenta lack: run the whole job again."
        )
    return found
