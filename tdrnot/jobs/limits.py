"""Refuse a job at once if it is past a limit, or asks for what its system cannot give."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..model.kohn_sham import KohnSham
from ..model.system import System
from ..observables import frames
from ..observables.film import frame_rows
from ..observables.kohn_sham import check_kohn_sham
from ..observables.photoelectrons import check_collection, check_energies
from ..observables.radius import check_radius
from ..solvers.one_electron import NO_ORBITALS
from ..support.checks import Reals
from .inputs import under
from .schema import ObserveSection, Settings

#: The most that the observables of one solver may take up.
MAX_RECORDED_BYTES = 4 * 10**9
#: The keys of [solver] that one electron has no use for.
_OF_ORBITALS = (
    *("norbs", "orbitals", "occupation_tolerance", "max_norbs"),
    *("probe_norbs", "probe_orbitals", "mmax"),
)


def _of_few_electrons(settings: Settings) -> dict[str, Any]:
    """What needs exact levels or a probe's part, and whether the job wants it."""
    observe = settings.observe
    return {
        'initial.state = "excited"': settings.initial.state == "excited",
        "a pulse with probe = true": any(pulse.probe for pulse in settings.field),
        "observe.populations": observe.populations,
        **{
            f"observe.quantities: {k}": k in observe.quantities
            for k in ("excitation", "truncation")
        },
    }


def _check_many(system: System, settings: Settings) -> None:
    for what in (what for what, is_wanted in _of_few_electrons(settings).items() if is_wanted):
        raise ValueError(f"{what} needs two electrons and no frozen core, or one: leave it out")
    if settings.solver.form == "natural":
        system.require_pair('solver.form = "natural"')
    of_orbitals = {
        "accuracy": settings.accuracy,
        "verify": settings.verify,
        "observe.quantities: photoelectrons": "photoelectrons" in settings.observe.quantities,
        'observe.count = "freed"': settings.observe.count == "freed",
    }
    for what, is_wanted in of_orbitals.items():
        if is_wanted and settings.solver.method != "tdrnot":
            raise ValueError(f'with these electrons, {what} needs solver.method = "tdrnot"')


def check_electrons(system: System, settings: Settings) -> None:
    """Refuse what this number of electrons does not have."""
    observe = settings.observe
    if system.is_single:
        for key in sorted(settings.solver.model_fields_set.intersection(_OF_ORBITALS)):
            raise ValueError(f"solver.{key}: {NO_ORBITALS}: leave it out")
    elif settings.initial.m is not None:
        raise ValueError("initial.m needs a single active electron: leave it out")
    elif not system.is_pair:
        _check_many(system, settings)
    if "double_ionization" in observe.quantities and system.is_single:
        raise ValueError("observe.quantities: double_ionization needs two active electrons")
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


def check_histories(system: System, settings: Settings, is_probed: bool) -> None:
    """The quantities that only some systems have."""
    with under("observe.quantities"):
        if "kohn_sham" in settings.observe.quantities:
            check_kohn_sham(system, settings.solver.spin, is_probed)
        if "plane_density" in settings.observe.quantities:
            frames.check_plane(system)


def check_rows(system: System, observe: ObserveSection, times: Reals, norbs: int) -> None:
    asked, geometry = set(observe.quantities), system.geometry
    fields = len({"density", "current"} & asked) + len(KohnSham._fields) * ("kohn_sham" in asked)
    size = 8 * len(times) * (fields * len(geometry.coordinate) + max(norbs, 16) + 20)
    if size > MAX_RECORDED_BYTES:
        raise ValueError(
            f"times.step: the result would take {size / 1e9:.1f} GB, over the limit of "
            f"{MAX_RECORDED_BYTES / 1e9:g} GB: raise it, or observe no density or current"
        )
    sizes = {
        "orbitals": 8 * observe.frame_orbitals * geometry.size,
        "plane_density": 4 * (2 * frames.PLANE_POINTS) ** 2,
    }
    of_a_frame = sum(sizes.get(name, 0) for name in asked)
    size += of_a_frame * int(frame_rows(times, observe.frame_step).sum())
    if size > MAX_RECORDED_BYTES:
        raise ValueError(
            f"observe.frame_step: the result would take {size / 1e9:.1f} GB, over the limit of "
            f"{MAX_RECORDED_BYTES / 1e9:g} GB: raise it"
        )
