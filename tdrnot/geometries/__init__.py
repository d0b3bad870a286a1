"""The geometries, each in a room of its own. A new one needs one line here.

May import: model, line, atom, diatomic, any_polarisation.
"""

from ..model.room import register
from .any_polarisation.room import with_any_polarisation
from .atom.room import ATOM
from .diatomic.room import DIATOMIC
from .line.room import LINE

register(LINE)
register(ATOM)
register(DIATOMIC)
register(with_any_polarisation(ATOM))
register(with_any_polarisation(DIATOMIC))
