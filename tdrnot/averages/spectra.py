"""Add the samples' photoelectrons on common energies and directions, and their checks with them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.run import Run
from ..observables.resampling import common_axis, in_directions, on_axis, on_cones
from ..support.checks import Reals


class Layout(NamedTuple):
    """What a sample's spectra are given on."""

    energy: Reals
    cosines: Reals
    weights: Reals
    azimuths: int
    levels: list[str]


def layout_of(run: Run) -> Layout:
    spectra = run.spectra
    azimuths = spectra["resolved"].shape[2] if "resolved" in spectra else 1
    levels = run.info["photoelectron_levels"]
    return Layout(spectra["energy"], spectra["cosines"], spectra["weights"], azimuths, levels)


class Detector:
    """It is as fine as the finest sample's. Molecules at random leave it no azimuth."""

    def __init__(self, layouts: Sequence[Layout], is_aligned: bool, is_inverted: bool) -> None:
        finest = max(layouts, key=lambda layout: len(layout.cosines))
        self.energy = common_axis([layout.energy for layout in layouts])
        self._cosines, self._weights = finest.cosines, finest.weights
        self._azimuths = max(layout.azimuths for layout in layouts) if is_aligned else 1
        self.levels = list(dict.fromkeys(name for layout in layouts for name in layout.levels))
        self._is_inverted = is_inverted

    def seen(self, run: Run, tilt: float) -> Reals:
        """A run's dN/dE dΩ as [total and then each level, angle, azimuth, energy]."""
        angles = np.arccos(self._cosines)
        if self._azimuths > 1:
            own = in_directions(run.spectra, angles, self._azimuths)
        else:
            own = on_cones(run.spectra, angles, tilt)[:, :, None]
        if self._is_inverted:
            own = (own + own[:, ::-1, ::-1]) / 2
        found = np.zeros((1 + len(self.levels), *own.shape[1:-1], len(self.energy)))
        for name, values in zip([None, *run.info["photoelectron_levels"]], own, strict=True):
            if name is None or name in self.levels:
                place = 0 if name is None else 1 + self.levels.index(name)
                found[place] = on_axis(run.spectra["energy"], values, self.energy)
        return found

    def changes(self, run: Run, own: Reals, tilt: float) -> Iterator[tuple[str, Reals]]:
        """The error that each cause gives to a sample, with its sign."""
        largest: dict[str, Reals] = {}
        for pair in run.comparisons:
            first = own if pair.first is None else self.seen(pair.first, tilt)
            scale = own[0].sum() / first[0].sum() if first[0].any() else 0.0
            change = pair.weight * scale * (self.seen(pair.second, tilt) - first)
            earlier = largest.get(pair.cause, 0 * change)
            largest[pair.cause] = max(change, earlier, key=lambda each: np.abs(each[0]).sum())
        yield from largest.items()

    def spectra(self, seen: Reals) -> dict[str, Reals]:
        """As `Run.spectra` has them."""
        found = {"energy": self.energy, "cosines": self._cosines, "weights": self._weights}
        if self._azimuths == 1:
            return found | {"density": seen[:, :, 0]}
        mean = np.asarray(np.trapezoid(seen, axis=2)) / (self._azimuths - 1)
        return found | {"density": mean, "resolved": seen}
