"""The radius beyond which an electron counts as freed."""

from ..model.electrons import ElectronState
from ..model.system import System
from ..support.checks import Reals
from ..support.notices import Hazard

#: A stationary initial state's probability beyond the radius is taken off the yields, up to this.
FAINT_TAIL = 1e-5


def check_radius(radius: float, system: System) -> None:
    limit = system.absorber.start if system.absorber else system.grid.edge
    if radius >= limit:
        raise ValueError(
            f"the ionization radius {radius:g} must be below {limit:g}, where the "
            f"{'absorber starts' if system.absorber else 'box ends'}: choose a smaller one"
        )


def outside_of(state: ElectronState, radius: float) -> Reals:
    """1 at the points beyond the radius, and 0 at the others."""
    return (state.geometry.distance > radius).astype(float)


def past_radius_hazard(radius: float, at_first: float, freed: float) -> Hazard:
    return Hazard(
        at_first,
        max(0.01 * freed, 1e-12),
        f"the initial state already reaches past the radius {radius:g} with a probability of "
        "{value:.2g}, which counts as ionised. If that state is bound, use a larger radius.",
    )


def earlier_losses_hazard(at_first: float, freed: float) -> Hazard:
    """``at_first`` is the sum of the first row's probabilities."""
    return Hazard(
        1 - at_first,
        max(0.01 * freed, 1e-6),
        "the initial state lacks {value:.2g} of its norm, which these yields leave out. If an "
        "earlier run absorbed that, let it observe ionization, and start from its last state.",
    )
