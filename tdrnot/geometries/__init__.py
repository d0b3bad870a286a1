"""The geometries, each in a room of its own. A new one needs one line here.

May import: model, line, atom, diatomic, any_polarisation.
"""

from ..model.room import register
from .any_polarisation.room import PlanarRoom
from .atom.room import AtomRoom
from .diatomic.room import MoleculeRoom
from .line.room import LineRoom

register(LineRoom())
register(AtomRoom())
register(MoleculeRoom())
register(PlanarRoom(AtomRoom()))
register(PlanarRoom(MoleculeRoom()))
