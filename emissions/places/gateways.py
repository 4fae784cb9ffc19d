"""The port or airport through which freight leaves or reaches a place."""

from __future__ import annotations

import numpy as np

from emissions.places import gazetteer
from emissions.places.globe import great_circle_km
from emissions.places.many import Places, distinct

AT_PORT_KM, COAST_DEGREES = 30, 0.12
"""A town is taken for a port if it is this near a major one, or this near any and on the coast."""
CONSIDERED = 8
ABROAD, OVER_SEA = 1.3, 5
"""How many times a km counts towards a gateway in another country, and how many more if it is over the sea."""
ONWARD = 0.1
"""What a km by ship counts for: about its emissions over those of a km by road."""
ISLAND_KM = 30
"""With this much sea on the way to every major gateway, the nearest of any size is used."""


def gateways(places: Places, kind: str, towards: Places) -> tuple[np.ndarray, Places]:
    """The rows of known places that are not at a "port" or an "airport", and the nearest major one for each.

    Of ports about as near, the one on the side of the journey's other end, `towards`, is preferred.
    """
    first, kinds = distinct(places.at, towards.at if kind == "port" else places.at)
    own, table = places[first], f"{kind}s"
    points = own.points
    there = own.each(lambda place: place.kind == kind, False)
    rows = gazetteer.nearest(table, points, CONSIDERED, only_major=True)
    start, end = np.repeat(points, CONSIDERED, axis=0), gazetteer.points(table)[rows.ravel()]
    km, wet = (measure(start, end).reshape(rows.shape) for measure in (great_circle_km, gazetteer.sea_km))
    abroad = gazetteer.terminal_countries(kind)[rows] != own.countries[:, None]
    cost = km * np.where(abroad, ABROAD, 1) + OVER_SEA * wet
    if kind == "port":
        cost += ONWARD * great_circle_km(gazetteer.points(table)[rows], towards[first].points[:, None])
    best = np.arange(len(rows)), cost.argmin(axis=1)
    nearest = gazetteer.nearest(table, points)
    chosen = np.where(wet[best] > ISLAND_KM, nearest, rows[best])
    if kind == "port":
        by_a_port = great_circle_km(points, gazetteer.points(table)[nearest]) < AT_PORT_KM
        coastal = ~gazetteer.is_inland(points, degrees=COAST_DEGREES)
        there |= (km[:, 0] < AT_PORT_KM) | (by_a_port & coastal) | ~gazetteer.on_land(points)
    away = np.flatnonzero(~there[kinds])
    used, at = np.unique(chosen[kinds[away]], return_inverse=True)
    return away, Places.of([gazetteer.terminal(kind, row) for row in used.tolist()], at)
