"""The samples of an average."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import FigureBase

from ..model.run import Run
from . import style
from .quantities import Quantity

_VARIABLES = {
    "focus": Quantity("intensity over the peak's"),
    "cep": Quantity("change of the phase", "rad"),
    "alignment": Quantity("angle to the axis", "rad"),
    "vibration": Quantity("bond length", "nm"),
}


def draw(figure: FigureBase, runs: Mapping[str, Run], units: str) -> None:
    """Each sample's probability against each variable. A dot's area grows with its share."""
    if not all("samples" in run.info for run in runs.values()):
        raise ValueError("only a job with [average] has samples")
    names = [k for k in _VARIABLES if any(k in run.info["samples"] for run in runs.values())]
    row, entries = figure.subplots(1, len(names), sharey=True, squeeze=False)[0], {}
    for axes, name in zip(row, names, strict=True):
        for index, (label, run) in enumerate(runs.items()):
            samples = run.info["samples"]
            if name in samples:
                parts = np.multiply(samples["weight"], samples["probability"])
                x = np.divide(samples[name], _VARIABLES[name].size(units))
                sizes, colour = 6 + 80 * parts / (parts.max() or 1), style.colour(index, len(runs))
                entries[label] = axes.scatter(x, samples["probability"], sizes, color=colour)
        axes.set_xlabel(_VARIABLES[name].label(units))
        if name == "focus" and axes.dataLim.ymax > 0:
            axes.set(xscale="log", yscale="log")
    row[0].set_ylabel("probability of a sample")
    style.legend(row[-1], entries)
