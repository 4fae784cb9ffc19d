"""The distance between two places by any mode, with the basis on which it was found."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from emissions.distances.measuring import Distances
from emissions.distances.modes import asked_mode
from emissions.errors import Fault, InputError, warn
from emissions.places import Place, Unplaced, find_places, settle_ends

__all__ = ["Distance", "Distances", "distance"]


@dataclass(frozen=True)
class Distance:
    """A distance, its `basis`, and its ends as they were understood. An end that only your table knows is None.

    `duration_h` is None unless your table or the map gives it. `warnings` are the reasons to distrust the figure.
    """

    distance_km: float
    basis: str
    mode: str
    origin: Place | None
    destination: Place | None
    duration_h: float | None = None
    warnings: tuple[str, ...] = ()


def distance(
    origin: str,
    destination: str,
    mode: str = "road",
    *,
    distances: Any = None,
    map: str | os.PathLike[str] | None = None,
) -> Distance:
    """The distance between two places, written as for `find_place`, by road, rail, sea, waterway or air.

    distances: your own table with from, to, distance and perhaps mode and duration, as a path or a DataFrame.
    map: an OpenStreetMap .osm.pbf file, for exact lorry routes.
    """
    mode, texts = asked_mode(mode), [str(text).strip() for text in (origin, destination)]
    modes = np.array([mode], dtype=object)
    ends = settle_ends(find_places(texts[:1], modes=mode), find_places(texts[1:], modes=mode), modes)
    km, hours, basis, warning = Distances(distances, map).between(*ends, modes).iloc[0]
    found = [end.row(0) for end in ends]
    if np.isnan(km):
        faults = [
            Fault(place.message, column=name, value=text, remedy=place.remedy)
            for name, text, place in zip(("from", "to"), texts, found, strict=True)
            if isinstance(place, Unplaced)
        ]
        raise InputError(
            faults or Fault(f"{found[0]} to {found[1]}: {warning}", remedy="Check the mode and the places.")
        )
    start, end = (place if isinstance(place, Place) else None for place in found)
    warnings = tuple(filter(None, [*(place.warning for place in (start, end) if place), warning]))
    for text in warnings:
        warn(text)
    return Distance(float(km), basis, mode, start, end, None if np.isnan(hours) else float(hours), warnings)
