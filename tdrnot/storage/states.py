"""Arrays and states within a result file."""

from dataclasses import fields
from typing import Any

import h5py
import numpy as np

from ..legacy import editions
from ..model.electrons import STORED_KINDS, ElectronState, FirstOrder, Frame
from ..model.geometry import BaseGrid
from ..model.room import ROOMS


def put(group: h5py.Group, name: str, values: Any, units: str) -> None:
    # A checksum makes a damaged array an error, where it would be wrong numbers.
    group.create_dataset(name, data=values, fletcher32=np.size(values) > 0).attrs["units"] = units


def write_state(group: h5py.Group, state: ElectronState) -> None:
    given = {name: value for name, value in state.grid.as_dict().items() if value is not None}
    if given.get("axial"):  # The default, which version 2 of the format does not name.
        del given["axial"]
    group.attrs.update(given | {"spin": state.spin})
    if state.format_version >= 2:
        counts = [block.rows.stop - block.rows.start for block in state.blocks]
        group.attrs.update(geometry=state.grid.kind, counts=counts)
    if any(state.frame):
        group.attrs.update(state.frame._asdict())
    if state.energy is not None:
        group.attrs["energy"] = state.energy
    if state.thresholds is not None:
        group.attrs["thresholds"] = state.thresholds
    for name, (values, units) in state.to_stored().items():
        put(group, name, values, units)


def _read_grid(attrs: h5py.AttributeManager) -> BaseGrid:
    kind = ROOMS[attrs.get("geometry", editions.UNNAMED_GRID)].grid_type
    names = [key.name for key in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: attrs[name] for name in names if name in attrs})


def read_state(group: h5py.Group | None) -> ElectronState | None:
    if group is None:
        return None
    attrs = group.attrs
    arrays = {name: values[()] for name, values in group.items()}
    kinds = [STORED_KINDS[name] for name in arrays if name in STORED_KINDS]
    if not kinds:
        raise KeyError(f"{group.name} holds no state")
    counts = tuple(map(int, attrs.get("counts", ())))
    state = kinds[0].from_stored(_read_grid(attrs), attrs["spin"], arrays, counts)
    energy = float(attrs["energy"]) if "energy" in attrs else None
    frame = Frame(*(np.asarray(attrs.get(name, 0.0)).item() for name in Frame._fields))
    return state.replace(energy=energy, frame=frame, thresholds=attrs.get("thresholds"))


def write_start(group: h5py.Group, state: ElectronState) -> None:
    """The state that a job starts from, with all that an earlier run left with it."""
    write_state(group.create_group("state"), state)
    for name, values in (state.carried or {}).items():
        put(group.require_group("carried"), name, values, "atomic units")
    if excited := state.first_order:
        own = group.create_group("probed")
        own.attrs["absorbed"] = excited.absorbed
        if excited.onset is not None:
            own.attrs["onset"] = complex(excited.onset)
        write_start(own, excited.state)


def read_start(group: h5py.Group) -> ElectronState | None:
    state = read_state(group.get("state"))
    if state is None:
        return None
    state = state.replace(
        carried={name: item[()] for name, item in group.get("carried", {}).items()}
    )
    if "probed" in group and (excited := read_start(group["probed"])):
        attrs = group["probed"].attrs
        onset = complex(attrs["onset"]) if "onset" in attrs else None
        state = state.replace(first_order=FirstOrder(excited, onset, float(attrs["absorbed"])))
    return state
