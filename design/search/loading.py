"""Freight onto departures without a solver, where it can wait anywhere for any time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from design.arrays import Floats
from design.model.freight import MOVE, WAIT
from design.model.instance import Instance
from design.model.vehicles import PARKED, capacities
from design.search.solution import Itinerary, Solution
from design.tolerances import ROUNDING

Bundle = list[tuple[int, float]]
"""Fractions of consignments that travel together."""


def load(instance: Instance, untimed: Solution) -> Solution:
    """Give times to a solution whose vehicles have them and whose freight does not. Only its waits are new."""
    demands, table = instance.demands, untimed.timetable
    riding: dict[int, list[tuple[int, int, int]]] = {}
    for number, part in enumerate(untimed.itineraries):
        ready = int(demands.release[part.demand])
        for position, (kind, step, duration) in enumerate(part.path):
            if kind == MOVE:
                riding.setdefault(step, []).append((ready % instance.periods, number, position))
            ready += duration
    payload, volume = capacities(instance)
    boarding: list[dict[int, list[tuple[float, int]]]] = [{} for _ in untimed.itineraries]
    for option, riders in riding.items():
        riders.sort()
        share = np.array([untimed.itineraries[number].share for _, number, _ in riders])
        demand = [untimed.itineraries[number].demand for _, number, _ in riders]
        sizes = share * demands.weight[demand] / payload[option], share * demands.volume[demand] / volume[option]
        departing = (table.resource == option) & (table.segment != PARKED)
        vehicles = np.bincount(table.period[departing], table.count[departing]).astype(float)
        for rider, fraction, period in _fill(_bundles(*sizes, vehicles.sum()), *sizes, vehicles):
            _, number, position = riders[rider]
            boarding[number].setdefault(position, []).append((fraction, period))
    pieces = (_pieces(instance, part, legs) for part, legs in zip(untimed.itineraries, boarding, strict=True))
    return Solution.priced(instance, table, (piece for group in pieces for piece in group))


def catching(instance: Instance, part: Itinerary, periods: Iterable[int]) -> Itinerary:
    """The part with its moves leaving in the given periods of the cycle, and whatever waits that takes."""
    now, path, leaves = int(instance.demands.release[part.demand]), [], iter(periods)
    for kind, step, duration in part.path:
        if kind == MOVE and (wait := (next(leaves) - now) % instance.periods):
            path.append((WAIT, int(instance.links.tail[instance.options.link[step]]), wait))
            now += wait
        if kind != WAIT:
            path.append((kind, step, duration))
            now += duration
    return replace(part, path=tuple(path))


def _bundles(weight: Floats, volume: Floats, vehicles: float) -> list[Bundle]:
    """Sizes are in vehicles. Pair dense freight with bulky until the bundles, by their larger size, all fit."""
    left, surplus = np.ones(len(weight)), weight - volume
    excess = np.maximum(weight, volume).sum() - vehicles
    dense, bulky = list(np.flatnonzero(surplus > 0)), list(np.flatnonzero(surplus < 0))
    bundles: list[Bundle] = []
    while excess > ROUNDING and dense and bulky:
        pair = dense[-1], bulky[-1]
        saved = min(left[rider] * abs(surplus[rider]) for rider in pair)
        bundles.append([(int(rider), saved / abs(surplus[rider])) for rider in pair])
        excess -= saved
        for queue, (rider, fraction) in zip((dense, bulky), bundles[-1], strict=True):
            left[rider] -= fraction
            if left[rider] <= ROUNDING:
                queue.pop()
    bundles += [[(int(rider), left[rider])] for rider in np.flatnonzero(left > ROUNDING)]
    return sorted(bundles)


def _fill(bundles: list[Bundle], weight: Floats, volume: Floats, vehicles: Floats) -> list[tuple[int, float, int]]:
    """Pour the bundles into the departures in turn, the last taking any rounding: (consignment, fraction, period)."""
    periods = np.flatnonzero(vehicles)
    ends = np.append(np.cumsum(vehicles[periods])[:-1], np.inf)
    poured, level = [], 0.0
    for bundle in bundles:
        size = max(sum(fraction * sizes[rider] for rider, fraction in bundle) for sizes in (weight, volume))
        taken = np.diff(np.clip((ends - level) / size, 0, 1), prepend=0)
        for departure in np.flatnonzero(taken > ROUNDING):
            poured += [(rider, fraction * taken[departure], int(periods[departure])) for rider, fraction in bundle]
        level += size
    return poured


def _pieces(instance: Instance, part: Itinerary, legs: dict[int, list[tuple[float, int]]]) -> list[Itinerary]:
    """Cut a part wherever any of its legs divides it between departures."""
    shares = [legs[position] for position in sorted(legs)]
    cuts = [np.cumsum([fraction for fraction, _ in leg])[:-1] for leg in shares]
    edges = np.unique(np.concatenate([[0, 1], *cuts]).clip(0, 1))
    pieces = []
    for start, width in zip(edges, np.diff(edges), strict=False):
        if width > ROUNDING:
            periods = [leg[np.searchsorted(cut, start + width / 2)][1] for leg, cut in zip(shares, cuts, strict=True)]
            pieces.append(catching(instance, replace(part, share=float(part.share * width)), periods))
    return pieces
