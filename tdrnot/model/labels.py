"""The units and the axes of what a run records."""

import json
from typing import Any

import numpy as np

from .kohn_sham import KohnSham
from .spectrum import PhotoelectronSpectrum

UNITS = {
    "t": "atomic unit of time",
    "norm": "1",
    "dipole": "bohr",
    "probe_dipole": "bohr",
    "probe_field": "atomic unit of electric field",
    "occupations": "1",
    "energy": "hartree",
    "density": "1 / bohr",
    "current": "1 / atomic unit of time",
    "velocity": "atomic unit of velocity",
    "acceleration": "atomic unit of acceleration",
    "autocorrelation": "1",
    "entropy": "1",
    "norbs": "1",
    "field": "atomic unit of electric field",
    "truncation": "hartree",
    "error_bound": "1",
    "populations": "1",
    "regions": "1 (three columns), 1 / atomic unit of time (two columns)",
    "ionization": "1",
    "absorbed": "1",
    "ion_levels": "1",
    "excited": "1",
    "unabsorbed": "1",
    "undrained_levels": "1",
    **dict.fromkeys(KohnSham._fields, "hartree"),
}
#: These also have a component along x, on a grid without the axial symmetry.
VECTORS = ("dipole", "field", "velocity", "acceleration", "probe_dipole", "probe_field")
UNITS |= {f"{name}_x": UNITS[name] for name in VECTORS}

IONIZATION_COLUMNS = ("no_ionization", "single_ionization", "double_ionization")
#: The columns from which the excitation and the freed electrons are put together, and all yields.
OF_THE_COUNT = ("excited", "unabsorbed", "undrained_levels")
WORKINGS = ("regions", "absorbed", *OF_THE_COUNT)
#: Observables with one value for each grid point.
FIELDS = ("density", "current", *KohnSham._fields)
#: A dataset also has these of a probe's part.
_OF_THE_PROBE = ("norm", "ionization", "ion_levels", "populations", *FIELDS)
_REGIONS = ("none_outside", "one_outside", "both_outside", "single_loss", "double_loss")


def _second_axis(run: Any, name: str) -> tuple[str, Any] | None:
    count, geometry = run.data[name].shape[1], run.final.geometry
    if name in FIELDS:
        return geometry.coordinate_name, (geometry.coordinate, {"units": "bohr"})
    return {
        "occupations": ("orbital", (np.arange(1, count + 1),)),
        "populations": ("level", (run.info.get("levels", np.arange(count)),)),
        "ionization": ("freed_electrons", ([0, 1, 2],)),
        "absorbed": ("absorbed_as", (["single", "double"],)),
        "ion_levels": ("ion_level", (run.info.get("ion_levels"),)),
        "regions": ("region", (list(_REGIONS),)),
    }.get(name)


def _spectra(run: Any, prefix: str, coordinates: dict[str, Any]) -> dict[str, Any]:
    """The variables of a run's photoelectrons. Their axes are added to ``coordinates``."""
    spectrum = PhotoelectronSpectrum.of(run)
    energy = "photoelectron_energy"
    coordinates[energy] = (energy, spectrum.energy, {"units": "hartree"})
    coordinates["angle"] = ("angle", spectrum.angles, {"units": "rad"})
    coordinates["final_level"] = list(spectrum.levels)
    by_level = [level.values for level in spectrum.levels.values()]
    spectra = [
        ("photoelectrons", [], spectrum.values),
        ("photoelectrons_by_angle", ["angle"], spectrum.angular),
        (
            "photoelectrons_by_level",
            ["final_level"],
            np.reshape(by_level, (-1, len(spectrum.energy))),
        ),
    ]
    if spectrum.error is not None:
        spectra.append(("photoelectrons_error", [], spectrum.error))
    if spectrum.resolved is not None:
        coordinates["azimuth"] = ("azimuth", spectrum.azimuths, {"units": "rad"})
        spectra.append(("photoelectrons_resolved", ["angle", "azimuth"], spectrum.resolved))
    unit = {"units": "1 / hartree"}
    return {prefix + name: ([*axes, energy], values, unit) for name, axes, values in spectra}


def _excitation(run: Any, prefix: str, coordinates: dict[str, Any]) -> dict[str, Any]:
    by_name = {"": run.info.get("excitation"), "_error": run.errors.get("excitation")}
    if by_name[""]:
        coordinates["state"] = list(by_name[""])
    return {
        f"{prefix}excitation{ending}": (["state"], list(values.values()), {"units": "1"})
        for ending, values in by_name.items()
        if values
    }


def _frames(run: Any, coordinates: dict[str, Any]) -> dict[str, Any]:
    """NetCDF has no complex numbers, so the orbitals have two parts."""
    frames, geometry, variables = run.frames, run.final.geometry, {}
    if frames:
        coordinates["frame"] = ("frame", frames["t"], {"units": UNITS["t"]})
    if "plane_density" in frames:
        for name in ("plane_x", "plane_z"):
            coordinates[name] = (name, frames["plane_axis"][0], {"units": "bohr"})
        axes = ["frame", "plane_x", "plane_z"]
        variables["plane_density"] = (axes, frames["plane_density"], {"units": "1 / bohr^3"})
    if "orbital_blocks" in frames:
        name, values = geometry.coordinate_name, frames["orbitals"]
        coordinates[name] = (name, geometry.coordinate, {"units": "bohr"})
        axes = ["frame", "natural_orbital", *["partial_wave"] * (values.ndim - 3), name]
        unit = {"units": "1 / sqrt(bohr)"}
        variables |= {
            "orbitals_real": (axes, values.real, unit),
            "orbitals_imag": (axes, values.imag, unit),
        }
        for key in ("orbital_occupations", "orbital_blocks"):
            variables[key] = (axes[:2], frames[key], {"units": "1"})
    return variables


def imported_xarray() -> Any:
    try:
        import xarray
    except ImportError:
        raise ImportError(
            'to_xarray needs xarray: run `pip install ".[xarray]"` in the tdrnot checkout'
        ) from None
    return xarray


def to_xarray(run: Any, driven_parts: list[Any]) -> Any:
    xarray = imported_xarray()
    coordinates: dict[str, Any] = {"t": ("t", run.t, {"units": UNITS["t"]})}
    variables = {}
    for name, values in run.data.items():
        if name in OF_THE_COUNT:
            continue
        axes = ["t", *(f"{name}_axis_{k}" for k in range(1, values.ndim))]
        if values.ndim == 2 and (known := _second_axis(run, name)):
            axes[1], coordinates[known[0]] = known[0], (known[0], *known[1])
        unit = {"units": UNITS.get(name, "atomic units")}
        if np.iscomplexobj(values):  # NetCDF has no complex numbers.
            variables[f"{name}_real"] = (axes, values.real, unit)
            variables[f"{name}_imag"] = (axes, values.imag, unit)
        else:
            variables[name] = (axes, values, unit)
        if name in run.errors:
            variables[f"{name}_error"] = (axes[1:], run.errors[name], unit)
    for name in _OF_THE_PROBE:
        if run.probed and name in variables:
            axes, _, unit = variables[name]
            variables[f"probed_{name}"] = (axes, run.probed.data[name], unit)
            if name in run.probed.errors:
                variables[f"probed_{name}_error"] = (axes[1:], run.probed.errors[name], unit)
    for part in driven_parts:
        variables |= _excitation(part, "" if part is run else "probed_", coordinates)
    if run.spectra:
        for prefix, part in zip(("", "probed_"), driven_parts, strict=False):
            variables |= _spectra(part, prefix, coordinates)
    variables |= _frames(run, coordinates)
    # NetCDF holds only numbers and text as attributes.
    plain = (int, float, str)
    info = {k: v if type(v) in plain else json.dumps(v) for k, v in run.info.items()}
    info["warnings"] = "\n".join(run.warnings)
    if any(map(np.iscomplexobj, [*run.data.values(), *run.frames.values()])):
        from .dataset import SplitDataset

        return SplitDataset(variables, coordinates, info)
    return xarray.Dataset(variables, coordinates, info)
