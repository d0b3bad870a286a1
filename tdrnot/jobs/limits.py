"""Refuse a job at once if it is past a limit, or asks for what its system cannot give."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..model.system import System
from ..observables.photoelectrons import check_collection, check_energies
from ..observables.radius import check_radius
from .assemble import under
from .schema import ObserveSection, Settings

#: The most that the observables of one solver may take up.
MAX_RECORDED_BYTES = 4 * 10**9


def check_electrons(system: System, settings: Settings) -> None:
    """Refuse what needs the ion, the exact levels or a probe's part of two electrons."""
    observe = settings.observe
    wanted = {
        "verify": settings.verify,
        'initial.state = "excited"': settings.initial.state == "excited",
        "a pulse with probe = true": any(pulse.probe for pulse in settings.field),
        'solver.form = "natural"': settings.solver.form == "natural",
        "observe.populations": observe.populations,
        "observe.threshold": observe.threshold,
        'observe.count = "freed"': observe.count == "freed",
    }
    for name in ("photoelectrons", "excitation", "truncation"):
        wanted[f"observe.quantities: {name}"] = name in observe.quantities
    for what in (what for what, is_wanted in wanted.items() if is_wanted):
        system.require_pair(what)
    if "double_ionization" in observe.quantities and system.active_electrons > 2:
        raise ValueError(
            "observe.quantities: double_ionization needs two active electrons: observe ionization, "
            "which counts all that lost at least one"
        )
    with under("solver.gauge"):
        system.require_gauge(settings.solver.gauge)


def check_probe_size(system: System, spin: str, sizes: Mapping[str, Any], is_probed: bool) -> None:
    for key, size in sizes.items():
        if not is_probed:
            raise ValueError(f"{key} needs a pulse with probe = true")
        with under(f".{key}"):
            system.geometry.counts.checked(size, spin)


def check_observables(system: System, observe: ObserveSection, recorded: Sequence[str]) -> None:
    if "photoelectrons" in recorded:
        with under("observe"):
            check_energies(observe.max_energy, observe.energy_points)
            check_collection(system, observe.max_energy)
    if {"ionization", "photoelectrons", "excitation"}.intersection(recorded):
        with under("observe.radius"):
            check_radius(observe.radius, system)


def check_rows(system: System, recorded: Sequence[str], rows: int, norbs: int) -> None:
    fields = len({"density", "current"}.intersection(recorded))
    size = 8 * rows * (fields * len(system.geometry.coordinate) + max(norbs, 16) + 20)
    if size > MAX_RECORDED_BYTES:
        raise ValueError(
            f"times.step: the result would take {size / 1e9:.1f} GB, over the limit of "
            f"{MAX_RECORDED_BYTES / 1e9:g} GB: raise it, or observe no density or current"
        )
