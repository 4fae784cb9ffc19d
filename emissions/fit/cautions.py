"""What a carrier should know about a fit before publishing it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from emissions.fit import regression
from emissions.fit.frames import MOST_NAMED, amounts, link_names, listed
from emissions.fit.line import REACH

DISTANCE_SPREAD = 0.1  # a trip this far from its link's median distance probably took another route
SLACK = 1e-9


def cautions(
    links: pd.DataFrame, log: pd.DataFrame, group: np.ndarray, lines: regression.Lines
) -> tuple[np.ndarray, list[str]]:
    """A note for each link, and one message for each kind of trouble. `lines` are as fitted, negative or not."""
    ranges = log[["load [t]", "distance [km]", "outlier"]].groupby(group).agg(["min", "max"])
    lightest, heaviest = ranges["load [t]"].to_numpy().T
    shortest, longest = ranges["distance [km]"].to_numpy().T
    payload, km = links["payload [t]"].to_numpy(), links["distance [km]"].to_numpy()
    fitted, own = lines.origin != regression.NONE, lines.origin == regression.OWN
    noise = SLACK * (np.abs(lines.intercept) + np.abs(lines.slope) * heaviest)
    kinds = (
        (
            "extrapolated",
            own & (np.maximum(lightest, payload - heaviest) > (REACH + SLACK) * payload),
            "extrapolation: the loads logged come nowhere near empty, or nowhere near full",
        ),
        ("load above payload", heaviest > payload * (1 + SLACK), "loads above the payload"),
        (
            "",
            lines.origin == regression.FLEET,
            "only one load, so the slope is borrowed from the fleet's other links in proportion to distance",
        ),
        (
            "",
            lines.origin == regression.ACROSS,
            "no link of the fleet has two loads, so the slope is borrowed from one line through all its trips, in "
            "which differences of terrain pass for the effect of load",
        ),
        (
            "negative slope raised to zero",
            lines.slope * heaviest < -noise,
            "consumption falls as the load rises; the cost of load is raised to zero and the line refitted",
        ),
        (
            "negative intercept raised to zero",
            lines.intercept < -noise,
            "the line is negative for an empty vehicle; that cost is raised to zero and the line refitted",
        ),
        (
            "distances differ",
            np.maximum(km - shortest, longest - km) > DISTANCE_SPREAD * km,
            f"trips differ from the link's median distance by over {DISTANCE_SPREAD:.0%}, which the fit does not "
            "correct for",
        ),
        ("outliers", ranges["outlier", "max"].to_numpy(dtype=bool), ""),
    )
    notes = np.full(len(links), "", dtype=object)
    messages = []
    for note, flagged, message in kinds:
        rows = np.flatnonzero(flagged & fitted)
        if note:
            notes[rows] += np.where(notes[rows] == "", note, f"; {note}")
        if message and rows.size:
            spans = (
                f"{name} ({_span(lightest[row], heaviest[row])} of {payload[row]:g} t)"
                for name, row in zip(link_names(links.iloc[rows[:MOST_NAMED]]), rows, strict=False)
            )
            messages.append(f"{message}: {listed(spans, rows.size)}")
    return notes, messages + _outliers(log[log["outlier"] & fitted[group]])


def _span(low: float, high: float) -> str:
    return f"{low:g} t" if low == high else f"{low:g} to {high:g} t"


def _outliers(trips: pd.DataFrame) -> list[str]:
    if trips.empty:
        return []
    first = trips.head(MOST_NAMED)
    rows = zip(first.index, link_names(first), *amounts(first, "consumption"), first["load [t]"], strict=True)
    named = (f"row {row} ({name}, {used:g} {unit} with {load:g} t)" for row, name, used, unit, load in rows)
    return [f"outliers, which stay in the fit until you correct or remove them: {listed(named, len(trips))}"]
