"""The attributes of objects that earlier versions pickled, as today's classes have them."""

from functools import partial
from typing import Any

import numpy as np

Fields = dict[str, Any]


def state_fields(old: Fields) -> Fields:
    """A state had one block, and its members had other names."""
    fields = {name: value for name, value in old.items() if not name.startswith("_")}
    if "_basis" in old:
        fields |= {"basis": old["_basis"], "counts": (len(old["_basis"]),)}
    if "_array" in old:
        fields["arrays"] = (old["_array"],)
    return fields


def run_fields(old: Fields) -> Fields:
    return {"spectra": {}, "carried": {}, "errors": {}, "comparisons": [], "frames": {}} | old


def observable_fields(old: Fields) -> Fields:
    """Up to version 0.2, a vector's measure took no axis, and had no component along x."""
    measure = old["measure"]
    is_ours = getattr(measure, "__module__", None) == "tdrnot.observables.catalogue"
    if is_ours and measure.__name__ in ("_field", "_velocity", "_acceleration"):
        return old | {"measure": partial(measure, 1), "across": partial(measure, 1j)}
    if old["name"] == "dipole" and isinstance(measure, partial) and measure.args == ("dipole",):
        return old | {"across": partial(measure.func, "dipole_x")}
    return old


def field_arguments(old: Fields) -> Fields | None:
    """Those of `Field`, or None if the layout is today's. The next two are alike."""
    if "kicks" not in old:
        return None
    return {name: old[name] for name in ("vector_potential", "electric", "kicks")}


def custom_arguments(old: Fields) -> Fields | None:
    if "_given" not in old:
        return None
    return {name: getattr(old["_given"], name) for name in ("vector_potential", "electric")}


def _cubics(spline: Any) -> Any:
    """The coefficients of an unpickled spline, whichever SciPy wrote it."""
    if hasattr(spline, "c"):
        return spline.c
    # An older SciPy leaves a newer one's fields unread. The only matrix is the coefficients.
    [cubics] = (field for field in vars(spline).values() if np.ndim(field) == 2)
    return cubics


def readable_spline(spline: Any) -> Any:
    """The same curve, if this SciPy is older than the one that pickled it."""
    if hasattr(spline, "c"):
        return spline
    from scipy.interpolate import PPoly

    [knots] = (field for field in vars(spline).values() if np.ndim(field) == 1)
    return PPoly(_cubics(spline), knots)


def table_arguments(old: Fields) -> Fields | None:
    if "_spline" not in old:
        return None
    times, cubics = old["_times"], _cubics(old["_spline"])
    name = "electric" if old["_gauge"] == "length" else "vector_potential"
    values = np.r_[cubics[-1], np.polyval(cubics[:, -1], times[-1] - times[-2])]
    return {"times": times, name: values, "plain": True}
