"""The look that all of the design's plots share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from emissions.errors import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7a7a2e")
"""The first six are Okabe and Ito's, which stay apart under the common kinds of colour blindness."""

INK, MUTED, FAINT = "#1d2a30", "#5b6b73", "#d9e0e3"
LONGEST_LABEL = 44
LETTERS_PER_INCH = 10
"""Of a figure's width, for its legend, after room for the names along its side."""

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Options for any text that holds a user's name, so that `$x$` is not set as a formula."""


def label(name: object, longest: int = LONGEST_LABEL) -> str:
    """A user's name, fit for a plot: control characters are shown as escapes, and a long name loses its middle."""
    text = printable(name)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def colours(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(names, cycle(PALETTE), strict=False))


def axes(ax: Axes | None, size: tuple[float, float] = (9, 5)) -> Axes:
    """The caller's axes, or those of a new figure of this size in inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def tidy(ax: Axes, grid: Any = "x") -> None:
    """A light grid along "x", "y" or "both", and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(FAINT)
    ax.tick_params(length=0, labelsize="small", labelcolor=INK)
    ax.grid(axis=grid, color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], columns: int = 6) -> None:
    """A legend above the axes, where it covers nothing, in as many of the `columns` as fit."""
    if not entries:
        return
    names = [label(name, 28) for _, name in entries]
    fitting = int(LETTERS_PER_INCH * ax.figure.bbox.width / ax.figure.dpi) // (max(map(len, names)) + 6)
    box = ax.legend(
        [artist for artist, _ in entries],
        ["-"] * len(entries),  # the names are set below: matplotlib would drop one that starts with an underscore
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=max(1, min(columns, fitting)),
        frameon=False,
        fontsize="small",
        borderaxespad=0.3,
        columnspacing=1.4,
    )
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **LITERAL)


def nothing(ax: Axes, message: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=MUTED)
    ax.set_axis_off()
    return ax
