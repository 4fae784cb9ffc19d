"""Distances at sea, along the shipping lanes of searoute.

Its own function takes 40 ms a pair. SciPy's shortest paths on the same network serve all the pairs from a port at once.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from emissions.places import gazetteer
from emissions.places.globe import great_circle_km, vectors

CLOSED = ("northwest",)
COASTAL_KM = 500
"""The network is too coarse for a route shorter than this."""
ROUNDABOUT, ROUNDABOUT_KM = 1.6, 2000
"""A route that is this many times the great circle is flagged, unless it is so long that it rounds a continent."""
OFF_LANE_SHARE = 0.1
NO_ROUTE = "no sea route joins them"
INLAND = "an end of the sea route lies inland, and the way to it is taken by river or straight over land"
DETOUR = f"the sea route is over {ROUNDABOUT} times the great circle, and a ship may have a shorter way"
COARSE = "the sea route is short or starts far from a known lane, so it may be out by a fifth or more"
_PORTS_AT_ONCE = 256


@cache
def _lanes() -> tuple[np.ndarray, csr_array]:
    """The network's nodes as (latitude, longitude), and the km between them."""
    from searoute import setup_M

    network = setup_M()
    number = {node: at for at, node in enumerate(network)}
    nodes = np.array(list(number), dtype=float)[:, ::-1]
    edges = [(number[a], number[b]) for a, b, passage in network.edges(data="passage") if passage not in CLOSED]
    a, b = np.array(edges, dtype=np.int32).T
    km = np.maximum(great_circle_km(nodes[a], nodes[b]), 1e-6)  # a link across the date line has no length
    return nodes, csr_array((km, (a, b)), shape=(len(nodes), len(nodes)))


def sea_routes(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The km between pairs of points, or NaN where there is no route, and any warning about each."""
    nodes, lanes = _lanes()
    points, at = np.unique(np.concatenate([start, end]), axis=0, return_inverse=True)
    at = at.reshape(2, -1)
    nearest = KDTree(vectors(nodes)).query(vectors(points))[1]
    off_lane = great_circle_km(points, nodes[nearest])[at]
    sources, source = np.unique(nearest[at[0]], return_inverse=True)
    km = off_lane.sum(axis=0)
    for first in range(0, len(sources), _PORTS_AT_ONCE):
        reach = dijkstra(lanes, directed=False, indices=sources[first : first + _PORTS_AT_ONCE])
        pairs = np.flatnonzero((source >= first) & (source < first + _PORTS_AT_ONCE))
        km[pairs] += reach[source[pairs] - first, nearest[at[1, pairs]]]
    direct = great_circle_km(start, end)
    km = np.where(direct > 0, np.where(np.isinf(km), np.nan, km), 0)
    warnings = np.full(len(km), "", dtype=object)
    warnings[(km < COASTAL_KM) | (off_lane.max(axis=0) > OFF_LANE_SHARE * km)] = COARSE
    warnings[(km > ROUNDABOUT * direct) & (km < ROUNDABOUT_KM)] = DETOUR
    warnings[gazetteer.is_inland(points)[at].any(axis=0)] = INLAND
    warnings[np.isnan(km)] = NO_ROUTE
    return km, warnings
