"""The exact Kohn-Sham potential and its parts, against time."""

from functools import partial

from ..model.electrons import ElectronState
from ..model.kohn_sham import KohnSham
from ..model.room import room_of
from ..model.run import Run
from ..model.state import two_electrons
from ..model.system import System
from ..support import notices
from ..support.checks import Reals
from .context import Context, Observable

#: The absorber may take so much of the norm.
_ABSORBED = 1e-3


def check_kohn_sham(system: System, spin: str, is_probed: bool) -> None:
    if not (room_of(system).kohn_sham and system.is_pair and spin == "singlet"):
        raise ValueError("kohn_sham needs a singlet of two electrons in 1D: leave it out")
    if is_probed:
        raise ValueError("kohn_sham needs the whole state: make each probe an ordinary pulse")


def _part(name: str, context: Context, state: ElectronState, t: float) -> Reals:
    """The three columns of one row are found together."""
    check_kohn_sham(context.system, state.spin, context.is_first_order)
    invert, known = room_of(context.system).kohn_sham, context.constants.get(KohnSham)
    if invert and (known is None or known[0] is not state):
        known = state, invert(context.system, two_electrons(state.in_length_gauge()))
        context.constants[KohnSham] = known
    found: Reals = getattr(context.constants[KohnSham][1], name)
    return found


def _note_losses(run: Run) -> None:
    text = (
        "the absorber took {value:.1%} of the state, and the ions that it left are missing from "
        "the density, and so from the Kohn-Sham potential. Start the absorber further out."
    )
    hazard = notices.Hazard(float(1 - run.norm[-1] / run.norm[0]), _ABSORBED, text)
    run.warnings += notices.messages({notices.Code.ABSORBED_DENSITY: hazard})


_WHOLE, *_PARTS = KohnSham._fields
KOHN_SHAM = Observable(
    _WHOLE,
    partial(_part, _WHOLE),
    _note_losses,
    companions=tuple(Observable(name, partial(_part, name)) for name in _PARTS),
)
