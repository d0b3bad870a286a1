"""The populations of the bound excited states, as bars."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ..model.run import Run
from . import style

#: The most states that are shown, and the decades below the most populated that they may span.
_MOST_STATES, _DECADES = 20, 4


def _shown(populations: list[dict[str, float]]) -> list[str]:
    """The most populated, in the order of their energies."""
    names = list(dict.fromkeys(name for own in populations for name in own))
    largest = {name: max(own.get(name, 0.0) for own in populations) for name in names}
    leading = sorted(names, key=largest.__getitem__, reverse=True)[:_MOST_STATES]
    least = largest[leading[0]] / 10**_DECADES
    return [name for name in names if name in leading and largest[name] >= least]


def draw(axes: Axes, runs: Mapping[str, Run]) -> None:
    if any("excitation" not in run.info for run in runs.values()):
        raise ValueError(
            "the run has no excitation: add it to what the job observes, and let the run go on "
            "until its light is over"
        )
    names, width = _shown([run.excitation for run in runs.values()]), 0.8 / len(runs)
    entries: dict[str, Artist] = {}
    for index, (label, run) in enumerate(runs.items()):
        places = np.arange(len(names)) + (index + 0.5) * width - 0.4
        heights = [run.excitation.get(name, 0.0) for name in names]
        errors = run.errors.get("excitation")
        bars = axes.bar(
            places,
            heights,
            width,
            yerr=[errors.get(name, 0.0) for name in names] if errors else None,
            color=style.colour(index, len(runs)),
        )
        entries[label] = bars[0]
    if (highest := max(max(run.excitation.values()) for run in runs.values())) > 0:
        axes.set_yscale("log")
        axes.set_ylim(highest / 10**_DECADES / 2, 2 * highest)
    axes.set_xticks(range(len(names)), names, rotation=45 if len(names) > 8 else 0)
    axes.set(xlabel="bound state", ylabel="final population (dimensionless)")
    style.legend(axes, entries)
