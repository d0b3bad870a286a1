"""The keys and the defaults that jobs in three dimensions share."""

from ...model.keys import Key
from ...model.room import SolverDefaults

GRID_KEYS = {
    "radius": Key("length"),
    "lmax": Key("count"),
    "l_tolerance": Key("number"),
    "width": Key("length"),
    "edges": Key("length", is_list=True),
    "order": Key("whole"),
    "multipoles": Key("whole"),
    "multipole_radius": Key("length"),
    "axial": Key("flag"),
    "mmax": Key("whole"),
}
SOLVER_KEYS = ("orbitals", "mmax", "probe_orbitals")

DEFAULTS = SolverDefaults(
    gauge="length",
    tolerance=1e-6,  # Most of the estimate is in fast modes near the nucleus, where it cancels.
    size={"singlet": {"orbitals": [3, 1]}, "triplet": {"orbitals": [4, 2]}},
)
