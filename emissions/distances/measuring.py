"""Distances for many journeys at once, each from the best source that has it."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd

from emissions.distances.detours import detour_factors, landmass
from emissions.distances.roads import RoadMap
from emissions.distances.table import OwnDistances
from emissions.places import Places, gazetteer
from emissions.places.globe import great_circle_km
from emissions.places.many import OVERLAND, distinct

KM, HOURS, BASIS, WARNING = "distance [km]", "duration [h]", "distance_basis", "warning"
CROSSING_KM, CROSSING_SHARE = 20, 0.03
"""A line crosses the sea if more than both of these are over it. Less is a bay, or the coarseness of the coast."""
CROSSES_SEA = "the straight line crosses the sea, so the way round or by ferry may be much longer or shorter"
OFF_MAP = "the map has no lorry route, so the distance is an estimate"
FERRY = "the route on the map takes a ferry, whose distance is counted as road"
MODE_UNSTATED = "the row in the table of distances names no mode, and may be for road"


class Distances:
    """Finds distances: in the user's `table`, then on their OpenStreetMap file `map`, and then by the shipped means."""

    def __init__(self, table: Any = None, map: str | os.PathLike[str] | None = None) -> None:
        self._own = None if table is None else OwnDistances(table)
        self._map = None if map is None else RoadMap(map)

    def stated(self, start: Places, end: Places, modes: np.ndarray) -> np.ndarray:
        """Which journeys the user's table has."""
        return self._own.rows(start, end, modes) >= 0 if self._own else np.zeros(len(modes), dtype=bool)

    def between(self, start: Places, end: Places, modes: np.ndarray) -> pd.DataFrame:
        """Each journey's `distance [km]`, `duration [h]`, `distance_basis` and `warning`.

        Only the table and the map give a duration. The distance is NaN where an end is not known, or else where
        `warning` says that there is no way.
        """
        first, kinds = distinct(start.at, end.at, modes)
        journeys = _Journeys(start[first], end[first], np.asarray(modes, dtype=object)[first])
        if self._own:
            journeys.look_up(self._own)
        if self._map:
            journeys.drive(self._map)
        journeys.sail()
        journeys.fly()
        journeys.estimate()
        numbers = {KM: journeys.km[kinds], HOURS: journeys.hours[kinds]}
        texts = {BASIS: journeys.basis[kinds], WARNING: journeys.warning[kinds]}
        return pd.DataFrame(numbers | {name: pd.Series(values, dtype=object) for name, values in texts.items()})


class _Journeys:
    """Distinct journeys. Each method fills in those that it can, of those that still have no distance."""

    def __init__(self, start: Places, end: Places, modes: np.ndarray) -> None:
        self.start, self.end, self.modes = start, end, modes
        self.a, self.b = start.points, end.points
        self.direct = great_circle_km(self.a, self.b)
        self.km, self.hours = np.full((2, len(modes)), np.nan)
        self.basis, self.warning = np.full((2, len(modes)), "", dtype=object)

    def _open(self, *modes: str) -> np.ndarray:
        return np.flatnonzero(np.isnan(self.km) & ~np.isnan(self.direct) & pd.Index(self.modes).isin(modes))

    def look_up(self, own: OwnDistances) -> None:
        rows = own.rows(self.start, self.end, self.modes)
        at = np.flatnonzero(rows >= 0)
        self.km[at], self.hours[at] = own.table[[KM, HOURS]].to_numpy()[rows[at]].T
        self.basis[at] = "table"
        self.warning[at[(own.modes[rows[at]] == "") & (self.modes[at] != "road")]] = MODE_UNSTATED

    def drive(self, roads: RoadMap) -> None:
        for at in self._open("road"):
            if route := roads.route(tuple(self.a[at].tolist()), tuple(self.b[at].tolist())):
                self.km[at], self.hours[at], ferry = route
                self.basis[at], self.warning[at] = "map", FERRY if ferry else ""
            else:
                self.warning[at] = OFF_MAP

    def sail(self) -> None:
        if (at := self._open("sea")).size:
            from emissions.distances.sea import sea_routes  # it loads SciPy's graphs

            self.km[at], self.warning[at] = sea_routes(self.a[at], self.b[at])
            self.basis[at[~np.isnan(self.km[at])]] = "searoute"

    def fly(self) -> None:
        at = self._open("air")
        self.km[at], self.basis[at] = self.direct[at], "great circle"

    def estimate(self) -> None:
        at = self._open(*OVERLAND)
        masses = [ends[at].each(lambda place: landmass(place.country)) for ends in (self.start, self.end)]
        self.warning[at[masses[0] != masses[1]]] = "an ocean lies between them, so there is no way over land"
        at = at[masses[0] == masses[1]]
        factors = detour_factors(self.modes[at], self.start[at].countries, self.end[at].countries, self.direct[at])
        kinds, values = pd.factorize(factors)
        self.km[at] = factors * self.direct[at]
        self.basis[at] = np.array([f"estimate: {value:.2f} × great circle" for value in values], dtype=object)[kinds]
        wet = at[gazetteer.sea_km(self.a[at], self.b[at]) > np.maximum(CROSSING_KM, CROSSING_SHARE * self.direct[at])]
        self.warning[wet] = np.where(self.warning[wet] == OFF_MAP, f"{OFF_MAP}; {CROSSES_SEA}", CROSSES_SEA)
