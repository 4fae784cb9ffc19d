"""Distances at sea, from the network of shipping lanes in searoute."""

from __future__ import annotations

import warnings
from functools import cache

import numpy as np

from emissions.places import gazetteer
from emissions.places.globe import great_circle_km

COASTAL_KM = 500
"""The network is too coarse for a route shorter than this."""
ROUNDABOUT, ROUNDABOUT_KM = 1.6, 2000
"""A route that is this many times the great circle is flagged, unless it is so long that it rounds a continent."""
OFF_LANE_SHARE = 0.1


@cache
def sea_route(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, str]:
    """The km between two points, or NaN if there is no route, and any warning about them."""
    if end < start:
        return sea_route(end, start)
    from searoute import searoute

    direct = float(great_circle_km(start, end))
    if not direct:
        return 0.0, ""
    with warnings.catch_warnings(action="ignore"):
        route = searoute(start[::-1], end[::-1])
    if not route.geometry.coordinates:
        return np.nan, ""
    ends = np.array([start, end])
    off_lane = great_circle_km(ends, np.array(route.geometry.coordinates)[[0, -1], ::-1])
    km = max(route.properties["length"] + float(off_lane.sum()), direct)
    if gazetteer.is_inland(ends).any():
        return km, "an end of the sea route lies inland, and the way to it is taken by river or straight over land"
    if km > ROUNDABOUT * direct and km < ROUNDABOUT_KM:
        return km, f"the sea route is over {ROUNDABOUT} times the great circle, and a ship may have a shorter way"
    if km < COASTAL_KM or off_lane.max() > OFF_LANE_SHARE * km:
        return km, "the sea route is short or starts far from a known lane, so it may be out by a fifth or more"
    return km, ""
