"""Find the rounds in a trip log, on which freight travels further than from its origin straight to its destination."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from emissions.errors import Fault, other_rows, warn
from emissions.fit.arrays import Trips

ROUNDS = (
    "On a round, freight goes by way of other stops. ISO 14083 counts its direct distance, and this intensity is per "
    "tonne-km driven: apply it to the km that a shipment was aboard, or part of the fuel goes unaccounted for."
)


def warn_of_rounds(trips: Trips, rows: pd.Index, file: str) -> bool:
    """One warning that names the first row of each round. Returns whether there is any."""
    start, end, load, day = (column.tolist() for column in (trips.start, trips.end, trips.load, trips.day))
    firsts = sorted(
        legs[0]
        for own in pd.Series(trips.vehicle).groupby(trips.vehicle).indices.values()
        for legs in _tours(own.tolist(), start, end)
        if _is_round([load[at] for at in legs], start[legs[0]] == end[legs[-1]], day[legs[0]] == day[legs[-1]])
    )
    if firsts:
        first, *others = rows[firsts].tolist()
        warn(Fault(f"seems to begin a delivery or collection round{other_rows(others)}", file, first, remedy=ROUNDS))
    return bool(firsts)


def _tours(rows: list[int], start: list[int], end: list[int]) -> Iterator[list[int]]:
    """A vehicle's trips as chains, each ending where the next trip starts elsewhere or a place is reached again."""
    legs: list[int] = []
    left_at: dict[int, int] = {}
    for at in rows:
        if legs and start[at] != end[legs[-1]]:
            yield legs
            legs, left_at = [], {}
        left_at[start[at]] = len(legs)
        legs.append(at)
        if end[at] in left_at:
            yield legs[left_at[end[at]] :]
            legs, left_at = [], {}
    if legs:
        yield legs


def _is_round(loads: list[float], closed: bool, in_a_day: bool) -> bool:
    """Whether these legs' loads look like freight that stays aboard past a stop."""
    if len(loads) < 3:
        return len(loads) == 1 and closed and loads[0] > 0  # a whole round in one row
    loaded = sum(load > 0 for load in loads)
    one_way = loads[0] != loads[-1] and loads in (sorted(loads), sorted(loads, reverse=True))
    if closed:
        return (one_way and 2 <= loaded < len(loads)) or (loaded >= 3 and len(loads) > 3 and in_a_day)
    return one_way and loaded >= 3 and in_a_day
