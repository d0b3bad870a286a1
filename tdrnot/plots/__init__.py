"""Figures of runs and scans.

May import: support, model, observables, storage, reading, jobs.
"""

from .runs import PANELS, SPECIAL_PANELS, plot
from .scans import plot_scan
from .style import save_figure

__all__ = ["PANELS", "SPECIAL_PANELS", "plot", "plot_scan", "save_figure"]
