"""The attributes of objects that version 0.1 pickled, as today's classes have them."""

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
    return {"spectra": {}, "carried": {}} | old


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


def table_arguments(old: Fields) -> Fields | None:
    if "_spline" not in old:
        return None
    times, cubics = old["_times"], _cubics(old["_spline"])
    name = "electric" if old["_gauge"] == "length" else "vector_potential"
    values = np.r_[cubics[-1], np.polyval(cubics[:, -1], times[-1] - times[-2])]
    return {"times": times, name: values, "plain": True}
