"""The systems of tests/data/many_states.csv and many_pulses.csv."""

import json
from ast import literal_eval
from functools import cache

import tdrnot
from support import table
from tdrnot.support.checks import SPINS

STATES, PULSES = table("many_states.csv"), table("many_pulses.csv")
SPHERE = tdrnot.SphericalGrid(
    edges=[0, 0.08, 0.25, 0.6, 1.4, 3, 5, 8, 12, 16, 20, 24], order=9, lmax=4, multipoles=4
)


def label(row):
    return "-".join(row[key] for key in ("system", "electrons", "unpaired", "orbitals"))


def solver_of(row, absorber=None):
    electrons, spin, size = (
        int(row["electrons"]),
        SPINS[int(row["unpaired"])],
        json.loads(row["orbitals"]),
    )
    if row["system"] == "atom":
        keys = {"charge": int(row["nuclei"]), "electrons": electrons, "core": row["core"] or None}
        return tdrnot.Solver(tdrnot.atom(SPHERE, absorber, **keys), orbitals=size, spin=spin)
    charges, positions = zip(*literal_eval(row["nuclei"]), strict=True)
    keys = {"positions": positions, "charges": charges, "electrons": electrons}
    return tdrnot.Solver(tdrnot.molecule(tdrnot.Grid(201, 0.2), absorber, **keys), size, spin)


def lithium(points=81, absorber=None):
    return tdrnot.helium(tdrnot.Grid(points, 0.5), absorber, charge=3, electrons=3)


def neutral(charge, core=None, absorber=None, grid=SPHERE):
    return tdrnot.atom(grid, absorber, charge=charge, electrons=charge, core=core)


@cache
def ground_of(charge, core, orbitals):
    return tdrnot.Solver(neutral(charge, core), orbitals=orbitals).ground_state()
