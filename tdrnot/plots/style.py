"""Colours, legends and labels that keep curves apart and users' text as it was typed."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..storage import files
from ..support.checks import choice


class InlineFigure(Figure):
    """A notebook shows it, also before pyplot has been used."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(height: float) -> Figure:
    return InlineFigure(figsize=(8, height), layout="constrained")


def literal(text: str) -> str:
    """Matplotlib must not read a user's text as mathematics."""
    return text.replace("$", r"\$")


def colour(index: int, count: int, fade: float = 0.0) -> tuple[float, ...]:
    """One of ``count`` different colours, faded towards black."""
    base = colormaps["tab10"](index) if count <= 10 else colormaps["turbo"](index / (count - 1))
    return tuple((1 - fade) * np.array(base[:3]))


def dashes(index: int) -> Any:
    return ("-", "--", ":", "-.")[index] if index < 4 else (0, (4, 1.5, *(1, 1.5) * (index - 2)))


def shade_below(axes: Axes, x: Any, floor: Any, whole_width: bool = False) -> Artist:
    """Grey over the values that mean nothing. The axes keep their limits."""
    limits = axes.get_xlim(), axes.get_ylim()
    place = axes.get_yaxis_transform() if whole_width else axes.transData
    bottom = min(limits[1][0], np.min(floor))
    area = axes.fill_between(x, bottom, floor, color="0.5", alpha=0.2, lw=0, transform=place)
    axes.set(xlim=limits[0], ylim=limits[1])
    return area


def legend(axes: Axes, entries: Mapping[str, Artist]) -> None:
    """Matplotlib would leave out a label that starts with an underscore, as a file's name may."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
    box = axes.legend(list(entries.values()), [""] * len(entries), fontsize="small", **place)
    for text, label in zip(box.get_texts(), entries, strict=True):
        text.set_text(label)


def save_figure(figure: Figure, path: Path, force: bool, dpi: int = 130) -> None:
    """Write a figure. The file's ending chooses the format."""
    buffer, formats = io.BytesIO(), figure.canvas.get_supported_filetypes()
    figure.savefig(buffer, format=choice("image format", path.suffix[1:].lower(), formats), dpi=dpi)
    files.refuse_result(path)
    files.write_atomically(path, buffer.getbuffer(), force)
