"""The cross section over a wide range, from several probes.

One probe would not do: the strong lines below the threshold would take the orbitals of the weak
doubly excited ones. So the range is cut between the two, and each band gets a Gaussian of its own.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.room import room_of
from ..model.run import Run
from ..model.spectrum import Spectrum
from ..model.state import State
from ..observables.directions import along_light
from ..observables.resonances import Resonance, light_at, resonances
from ..observables.spectra import probe_response
from ..pulses import Custom
from ..pulses.polarisation import checked_angle
from ..support import checks as check
from ..support.checks import Complexes, Reals
from .propagation import Propagator

#: A probe's spectrum has fallen to exp(-2.3² / 2) at the ends of its band.
_BAND_END = 2.3
#: The most that a band's ends may differ by, as a ratio, and the most energies of the result.
_RATIO, _MOST_POINTS = 2.6, 40_000


@dataclass(frozen=True, kw_only=True)
class CrossSection(Spectrum):
    """σ in bohr². ``lines`` are the resonances in it, and ``runs`` those of its probes."""

    lines: list[Resonance]
    runs: list[Run]
    windowed: bool = False


def probing_angle(angle: float | str) -> float:
    """σ = σ∥ cos² + σ⊥ sin², so its mean over directions is its value where cos² is a third."""
    if isinstance(angle, str):
        check.choice("angle", angle, ("average",))
        return math.acos(3**-0.5)
    return checked_angle(angle)


def _gaussian(frequency: float, width: float, t: float) -> float:
    age = t - 5.5 * width
    return 1e-4 * math.exp(-0.5 * (age / width) ** 2) * math.cos(frequency * age)


def _edges(low: float, high: float, gap: float) -> list[float]:
    """``gap`` lies between the threshold and the first doubly excited state."""
    edges = [low]
    for first, last in pairwise([low, gap, high] if low < gap < high else [low, high]):
        count = math.ceil(math.log(last / first) / math.log(_RATIO))
        edges += np.geomspace(first, last, count + 1)[1:].tolist()
    return edges


def _polarizability(run: Run, lines: list[Resonance], energies: Reals, quiet: float) -> Complexes:
    """The lines go on past the run's end by their own formula, and only the rest is windowed."""
    response = along_light(probe_response(run))
    t, rest = response.t, response.dipole.copy()
    switch = t[t >= quiet][0]
    tails = np.zeros(len(energies), complex)
    for line in lines:
        pole = np.array([line.energy - 0.5j * line.width])
        amplitude = -1j * line.residue * light_at(response, pole, switch)
        rest -= (t >= switch) * 2 * (amplitude * np.exp(-1j * pole * (t - switch))).real
        for size, frequency in ((amplitude, pole), (amplitude.conj(), -pole.conj())):
            turn = np.exp(1j * (energies - frequency) * (t[1] - t[0]))
            tails += size * np.exp(1j * energies * switch) / (1 - turn)  # A geometric series.
    fading = np.cos(np.pi / 2 * np.clip((t - switch) / (t[-1] - switch), 0, 1)) ** 2
    first, step = np.exp(1j * energies * t[0]), np.exp(1j * energies * (t[1] - t[0]))
    dipole = (np.polyval((rest * fading)[::-1], step) * first + tails) * (t[1] - t[0])
    batches = np.array_split(energies + 0j, len(energies) // 500 + 1)
    return np.asarray(-dipole / np.concatenate([light_at(response, some, 0.0) for some in batches]))


def cross_section(
    solver: Propagator[Any],
    low: float = 0.7,
    high: float = 3.0,
    *,
    state: State | None = None,
    duration: float = 800.0,
    tolerance: float = 1e-5,
    angle: float | str = 0.0,
    **options: Any,
) -> CrossSection:
    """The photoabsorption of a stationary state, by default the ground state.

    Parameters
    ----------
    low, high
        The range of photon energies.
    duration
        For how long the dipole rings after each probe. A decaying line that this resolves keeps its
        true shape, and any other is about 2π / duration wide.
    angle
        Of the light to z, or ``"average"`` for molecules that point every way. Any but 0 needs a
        grid with ``axial=False``.
    options
        ``probe_orbitals``, ``probe_norbs`` or ``progress``, as in `Solver.propagate`.
    """
    from scipy.constants import fine_structure

    check.instance("solver", solver, Propagator)
    check.number("high", high, 1.001 * check.number("low", low, 1e-2, 100), 200)
    check.number("duration", duration, 60, 1e5)
    angle = probing_angle(angle)
    if not solver.system.absorption.any():
        raise ValueError("a cross section needs an absorber, or the box gives lines of its own")
    start = state or solver.ground_state()
    if start.energy is None:
        raise ValueError("state must be stationary, such as one of ExactSolver.eigenstates")
    lowest, excited = room_of(start).ion_engine(solver.system).levels(2)
    gap = (lowest.energy + excited.energy) / 2 - start.energy
    energies = np.linspace(low, high, min(int(6 * (high - low) * duration) + 2, _MOST_POINTS))
    values, lines, runs = np.zeros(len(energies)), [], []
    for first, last in pairwise(_edges(low, high, gap)):
        width = min(2 * _BAND_END / (last - first), 12 / (excited.energy - lowest.energy))
        probe = Custom(electric=partial(_gaussian, (first + last) / 2, width), angle=angle)
        step = min(0.5, 1.5 / last)
        times = step * np.arange(round((11 * width + duration) / step))
        run = solver.propagate(start, None, times, (), tolerance=tolerance, probe=probe, **options)
        found = resonances(run)
        decaying = [
            line for line in found if line.width > max(3 * line.width_error, 0.1 / duration)
        ]
        band = (first <= energies) & (energies <= last)
        response = _polarizability(run, decaying, energies[band], 11 * width)
        values[band] = 4 * np.pi * fine_structure * energies[band] * response.imag
        lines += [line for line in found if first <= line.energy < last]
        runs.append(run)
    return CrossSection(energies, values, lines=lines, runs=runs)
