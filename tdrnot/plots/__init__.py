"""Figures of runs and scans.

May import: support, model, observables, storage, reading, jobs, scans, delays.
"""

from .curves import plot_cross_section
from .runs import PANELS, SPECIAL_PANELS, plot
from .scans import plot_scan
from .sidebands import plot_sidebands
from .style import save_figure

__all__ = [
    "PANELS",
    "SPECIAL_PANELS",
    "plot",
    "plot_cross_section",
    "plot_scan",
    "plot_sidebands",
    "save_figure",
]
