"""Arrays and states within a result file."""

from dataclasses import asdict, fields
from typing import Any

import h5py
import numpy as np

from ..legacy import editions
from ..model.geometry import Space
from ..model.representations import OrbitalState, WaveFunction
from ..model.room import ROOMS
from ..model.state import FirstOrder, Frame, State


def put(group: h5py.Group, name: str, values: Any, units: str) -> None:
    # A checksum makes a damaged array an error, where it would be wrong numbers.
    group.create_dataset(name, data=values, fletcher32=np.size(values) > 0).attrs["units"] = units


def write_state(group: h5py.Group, state: State) -> None:
    given = {name: value for name, value in asdict(state.grid).items() if value is not None}
    if given.get("axial"):  # The default, which version 2 of the format does not name.
        del given["axial"]
    group.attrs.update(given | {"spin": state.spin})
    by_block = state.grid.format_version >= 2
    if by_block:
        counts = [block.rows.stop - block.rows.start for block in state.blocks]
        group.attrs.update(geometry=state.grid.kind, counts=counts)
    if any(state.frame):
        group.attrs.update(state.frame._asdict())
    if state.energy is not None:
        group.attrs["energy"] = state.energy
    if isinstance(state, OrbitalState):
        put(group, "orbitals", state.orbitals, "1 / sqrt(bohr)")
        put(group, "amplitudes", state.amplitudes, "1")
    elif by_block:
        for number, values in enumerate(state.to_wave_function().block_values()):
            put(group, f"values_{number}", values, "1 / bohr")
    else:
        put(group, "values", state.to_wave_function().values, "1 / bohr")


def _read_grid(attrs: Any) -> Space:
    kind: Any = ROOMS[attrs.get("geometry", editions.UNNAMED_GRID)].grid_type
    grid: Space = kind(**{key.name: attrs[key.name] for key in fields(kind) if key.name in attrs})
    return grid


def read_state(group: h5py.Group | None) -> State | None:
    if group is None:
        return None
    attrs = group.attrs
    grid, spin = _read_grid(attrs), attrs["spin"]
    state: State
    if "values" in group:
        state = WaveFunction(grid, spin, group["values"][()])
    elif "values_0" in group:
        blocks = [group[f"values_{number}"][()] for number in range(len(attrs["counts"]))]
        state = WaveFunction(grid, spin, blocks)
    else:
        values, amplitudes = group["orbitals"][()], group["amplitudes"][()]
        basis = (values * np.sqrt(grid.geometry.widths)).reshape(len(values), -1)
        counts = tuple(map(int, attrs.get("counts", [len(values)])))
        state = OrbitalState.natural(grid, spin, basis, amplitudes, counts)
    energy = float(attrs["energy"]) if "energy" in attrs else None
    frame = Frame(*(np.asarray(attrs.get(name, 0.0)).item() for name in Frame._fields))
    return state.replace(energy=energy, frame=frame)


def write_start(group: h5py.Group, state: State) -> None:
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


def read_start(group: h5py.Group) -> State | None:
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
