"""One result's average over all the variables, with the error that each of them leaves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from ..support.checks import Reals
from . import focus
from .rules import Rule
from .tally import Tally

#: The error of a rule over its difference from the coarser one, which has half its nodes.
OF_A_RULE = 0.5
#: The same for the focus, whose error falls at least as the square of the step. Leaving out each
#: sample in turn adds up to twice that difference.
OF_THE_FOCUS = 1 / 3
#: The power law below the lowest intensity is trusted no better than this.
_OF_THE_TAIL = 0.03
#: With this slope, nothing lies below the samples.
_SHEER = 1e6


@dataclass
class Quadrature:
    """The samples are in the order of `itertools.product`, with the intensity first."""

    tally: Tally
    rules: Mapping[str, Rule]
    #: Without a focus, there is one intensity.
    focus: focus.Focus | None
    intensities: Reals
    peak: float
    #: The focus ends where a factor e in the intensity adds less than this share.
    negligible: float = 0.0

    def _inner(self, coarse: str | None = None) -> Reals:
        """The weights of the samples at one intensity."""
        each = (
            rule.coarse if name == coarse else rule.weights for name, rule in self.rules.items()
        )
        return np.asarray(reduce(np.multiply.outer, each, np.ones(()))).ravel()

    def _totals(self, coarse: str | None = None) -> Reals:
        return self.tally.totals.reshape(len(self.intensities), -1) @ self._inner(coarse)

    @cached_property
    def totals(self) -> Reals:
        """The probability at each intensity."""
        return self._totals()

    def weights(
        self,
        coarse: str | None = None,
        kept: NDArray[np.intp] | None = None,
        slope: float | None = None,
    ) -> Reals:
        """Of all samples. One rule may be the coarser one, and only some intensities be kept."""
        if self.focus is None:
            return self._inner(coarse)
        chosen = np.arange(len(self.intensities)) if kept is None else kept
        nodes, totals = self.intensities[chosen], self._totals(coarse)[chosen]
        outer = np.zeros(len(self.intensities))
        outer[chosen] = self.focus.weights(
            nodes, totals, self.peak, self._slope if slope is None else slope
        )
        return np.outer(outer, self._inner(coarse)).ravel()

    @cached_property
    def values(self) -> Reals:
        return self.weights() @ self.tally.values

    def _change(self, weights: Reals) -> Reals:
        return np.abs(weights @ self.tally.values - self.values)

    @cached_property
    def roughness(self) -> dict[int, Reals]:
        """The part of the error that lies around each intensity but the first and the last."""
        every = np.arange(len(self.intensities))
        changes = {k: self._change(self.weights(kept=np.delete(every, k))) for k in every[1:-1]}
        found = {int(index): OF_THE_FOCUS / 2 * change for index, change in changes.items()}
        found[len(every) - 2] = changes[every[-2]]  # The last interval has a neighbour on one side.
        return found

    @cached_property
    def _has_faded(self) -> bool:
        """A short pulse's far wing frees a trace by one photon, whose integral would diverge."""
        assert self.focus
        depth = math.log(10) * (self.peak - self.intensities[:1])
        whole = self.weights(slope=_SHEER) @ self.tally.totals
        return bool(self.totals[0] * self.focus.growth(depth)[0] <= self.negligible * whole)

    def _limited(self, slope: float) -> float:
        assert self.focus
        return max(slope, self.focus.least_order + 1) if self._has_faded else slope

    @property
    def _slope(self) -> float:
        """That of the power law below the samples."""
        return self._limited(focus.order(self.intensities, self.totals))

    @property
    def falls_off(self) -> bool:
        """Whether that has a finite integral."""
        return not self.focus or self._slope > self.focus.least_order

    @cached_property
    def tail_error(self) -> Reals:
        """The next two samples give another power, so this one may go on changing."""
        if self.focus is None or math.isinf(self._slope):
            return 0 * self.values
        other = focus.order(self.intensities[1:], self.totals[1:])
        slopes = map(self._limited, (min(other, _SHEER), 2 * self._slope - other))
        changes = [self._change(self.weights(slope=each)) for each in slopes]
        tail = self._change(self.weights(slope=_SHEER))
        return np.asarray(np.maximum(np.max(changes, axis=0), _OF_THE_TAIL * tail))

    @cached_property
    def errors(self) -> dict[str, Reals]:
        """By variable."""
        found = {name: OF_A_RULE * self._change(self.weights(name)) for name in self.rules}
        if self.focus:
            found["focus"] = np.hypot(sum(self.roughness.values()), self.tail_error)
        return found

    def coarser(self) -> list[tuple[float, Reals]]:
        """For each variable, the error over the difference, and the weights to compare with."""
        found = [(OF_A_RULE, self.weights(name)) for name in self.rules]
        if self.focus:
            last = len(self.intensities) - 1
            kept = np.union1d(np.arange(last, 0, -2), [0])
            found.append((OF_THE_FOCUS, self.weights(kept=kept)))
        return found
