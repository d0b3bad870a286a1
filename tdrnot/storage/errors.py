"""A run's errors, and the comparisons behind them, within a result file."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np

from ..model.comparison import Comparison
from ..model.labels import UNITS
from ..model.run import Run
from .states import put


def write_errors(group: h5py.Group, errors: Mapping[str, Any]) -> None:
    """Errors by name, as those of the excitation are, keep their names in an attribute."""
    if not errors:
        return
    own = group.create_group("errors", track_order=True)
    for name, error in errors.items():
        values = list(error.values()) if isinstance(error, dict) else error
        put(own, name, np.atleast_1d(values), UNITS.get(name, "1"))
        own[name].attrs["shape"] = json.dumps(np.shape(values))
        if isinstance(error, dict):
            own[name].attrs["names"] = json.dumps(list(error))


def read_errors(group: h5py.Group) -> dict[str, Any]:
    found = {}
    for name, item in group.get("errors", {}).items():
        found[name] = item[()].reshape(json.loads(item.attrs["shape"]))[()]
        if "names" in item.attrs:
            found[name] = dict(zip(json.loads(item.attrs["names"]), item[()].tolist(), strict=True))
    return found


def write_comparisons(group: h5py.Group, comparisons: Sequence[Comparison]) -> dict[str, Run]:
    """Returns each run that they hold, by the name under which it must be stored."""
    runs = {id(run): run for pair in comparisons for run in (pair.first, pair.second) if run}
    names = {key: str(number) for number, key in enumerate(runs, start=1)}
    pairs = [
        pair._replace(first=names.get(id(pair.first)), second=names[id(pair.second)])._asdict()
        for pair in comparisons
    ]
    group.create_group("compared").attrs["pairs"] = json.dumps(pairs)
    return {names[key]: run for key, run in runs.items()}


def read_comparisons(group: h5py.Group, runs: Mapping[str, Run]) -> list[Comparison]:
    pairs = [Comparison(**pair) for pair in json.loads(group["compared"].attrs["pairs"])]
    return [pair._replace(first=runs.get(pair.first), second=runs[pair.second]) for pair in pairs]
