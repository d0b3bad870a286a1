"""Step a compiled kernel through a field, from corner to corner."""

from itertools import pairwise

from ..kernels.interface import Kernel
from ..support.errors import FieldError, PropagationError
from .field import Field
from .survey import margin

_CAUSES = {
    "field": "the field is not finite within the next step; it must be finite at all times",
    "stalled": (
        "the time step collapsed. Look for a singular or very strong field or potential, "
        "or loosen the tolerance"
    ),
    "singular": (
        "two occupations met or one vanished, where the natural-orbital equations are singular. "
        "Use form='auto'"
    ),
}


class FieldPiece:
    """One component of a field between two corners. It is read only from within them."""

    def __init__(self, field: Field, start: float, earliest: float, latest: float) -> None:
        self.function, self.earliest, self.latest = field.drive(start), earliest, latest
        self.carriers, self.offset = field.carriers, field.offset(start)

    def __call__(self, t: float) -> float:
        return self.function(min(max(t, self.earliest), self.latest))


def step_kernel(
    kernel: Kernel,
    field: Field | None,
    start: float,
    end: float,
    tolerance: float,
    stiff: bool,
    allowed: tuple[str, ...] = (),
) -> None:
    """Run the compiled loop, and raise unless it arrives or stops for an allowed reason."""
    if end <= start:
        return
    kernel.time = start
    if field is None:
        status = kernel.advance(end, None, True, tolerance, stiff)
    else:
        velocity = field.gauge == "velocity"
        for left, right in pairwise(field.stops(start, end)):
            inset = min(margin(right), (right - left) / 2)  # The field may jump at either end.
            inside = FieldPiece(field, start, left + inset, right - inset)
            if field.across:
                kernel.across = FieldPiece(field.across, start, left + inset, right - inset)
            status = kernel.advance(right, inside, velocity, tolerance, stiff)
            if status != "done":
                break
    if status != "done" and status not in allowed:
        kind = FieldError if status == "field" else PropagationError
        raise kind(f"the run stopped at t = {kernel.time:.6g}: {_CAUSES[status]}", kernel.time)


def energy_offset(field: Field | None, t: float) -> float:
    """The A²/2 that the velocity gauge leaves out of h. It would turn the state's phase quickly."""
    drift = abs(field.drift_vector(t)) if field else 0.0
    return drift**2 / 2 if drift < 1e100 else 0.0  # The stepper reports a broken field.
