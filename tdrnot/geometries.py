"""The geometries that tdrnot knows. A new one needs one line here."""

from .line.room import LineRoom
from .model.room import register
from .sphere.room import AtomRoom
from .spheroid.room import MoleculeRoom

register(LineRoom())
register(AtomRoom())
register(MoleculeRoom())
