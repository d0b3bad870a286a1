"""The geometries that tdrnot knows. A new one needs one line here."""

from .line.room import LineRoom
from .model.room import register
from .planar.room import PlanarRoom
from .sphere.room import AtomRoom
from .spheroid.room import MoleculeRoom

register(LineRoom())
register(AtomRoom())
register(MoleculeRoom())
register(PlanarRoom(AtomRoom()))
register(PlanarRoom(MoleculeRoom()))
