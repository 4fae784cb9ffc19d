"""Find the rows of a trip log that count the same fuel twice, by their figures."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from emissions.errors import Fault, other_rows
from emissions.fit.arrays import Trips, first_alike, numbered
from emissions.tables.totals import ROUNDING

CHANCE = 0.001  # equal figures that are at least this likely among their near misses are a coincidence
NEAR_STEPS = 10
SHORTEST_COPIED_BLOCK = 3
FEWEST_RISING = 6  # so many trips in a chain do not grow one after the other by chance
LONGEST_CHANCE_SUM = 12  # rows


def counted_twice(trips: Trips, rows: pd.Index, file: str, rated: bool) -> Iterator[Fault]:
    """A warning for each way in which rows seem to count the same fuel twice. `rated` fuel came from a rate."""
    kinds: Sequence[tuple[Callable[[Trips], tuple[np.ndarray, np.ndarray]], str, str, str]] = (
        (
            _copies, "consumption", "repeats row {}, so its fuel counts twice",
            "Delete it. If it is another trip, add a column that tells them apart, such as the start time.",
        ),
        (
            _orders, "consumption", "is that of row {} again, as if each order of a trip had a row with all its fuel",
            "Give each trip one row, with its whole load, or share the fuel among its rows. If these are different "
            "trips, add their start times.",
        ),
        (
            _legs, "consumption", "is that of row {} again, over another distance",
            "If it is the fuel of a whole tour or day, share it among the legs.",
        ),
        (
            _subtotals, "consumption", "is the sum of the rows from here to row {}, and so are its other figures",
            "If this is a subtotal, its fuel counts twice: delete it.",
        ),
        (
            _totals, "consumption", "is the sum of all the other trips of its vehicle, or of the log",
            "If this is a total, its fuel counts twice: delete it.",
        ),
        (
            _running_fuel, "consumption", "has grown by one trip's worth since row {}, like a running total",
            "Give each trip's own consumption: the difference between two readings.",
        ),
        (
            _running_distance, "distance", "has grown by one trip's worth since row {}, like an odometer",
            "Give each trip's own distance and consumption, or odometer_start and odometer_end.",
        ),
    )  # fmt: skip
    named = {column: np.zeros(len(rows), dtype=bool) for column in ("consumption", "distance")}
    for find, column, message, remedy in kinds if len(rows) > 1 else ():
        if rated and find is _running_fuel:
            continue
        found, earlier = find(trips)
        new = ~named[column][found]
        found, earlier = found[new], earlier[new]
        named[column][found] = True
        if found.size:
            found, first = np.unique(found, return_index=True)
            text = message.format(rows[earlier[first[0]]]) + other_rows(rows[found[1:]])
            yield Fault(text, file, int(rows[found[0]]), column, remedy=remedy)


def _neighbours(group: np.ndarray, *within: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row that follows another of its group, and that other. They are in the order of `within`, or the log's."""
    order = np.lexsort((*within, group)) if within else np.argsort(group, kind="stable")
    same = np.diff(group[order]) == 0
    return order[1:][same], order[:-1][same]


def _beyond_chance(fuel: np.ndarray, group: np.ndarray) -> bool:
    """Whether more rows of a group have equal fuel than the near misses explain.

    Two lorries that run a lane on one day with like loads now and then burn the same to the last digit.
    """
    from scipy.special import pdtrc

    values = np.unique(fuel)
    step = min(np.diff(values).min(initial=np.inf), max(1, np.median(values) / 100))
    digits = np.round((fuel - values[0]) / step).astype(np.int64)
    keys, counts = np.unique(group * float(digits.max() + NEAR_STEPS + 1) + digits, return_counts=True)
    equal = (counts * (counts - 1) / 2).sum()
    near = np.zeros(NEAR_STEPS)
    for steps in range(NEAR_STEPS):
        at = np.searchsorted(keys, keys + steps + 1).clip(max=len(keys) - 1)
        near[steps] = (counts * counts[at])[keys[at] == keys + steps + 1].sum()
    expected = (near.cumsum() / (2 * np.arange(1, NEAR_STEPS + 1))).max()
    return near.sum() < 2 * equal or pdtrc(equal - 1, expected) < CHANCE


def _copies(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    """Rows that are the same in every cell."""
    alike = numbered(*trips[:-1])
    rows = np.flatnonzero((np.bincount(alike)[alike] > 1) & (trips.fuel != 0))
    first = rows[first_alike(alike[rows], trips.fuel[rows])] if rows.size else rows
    found, first = rows[first != rows], first[first != rows]
    if found.size and not _beyond_chance(trips.fuel[rows], alike[rows]):
        block = np.cumsum(np.append(True, (np.diff(found) != 1) | (np.diff(first) != 1)))
        copied = np.bincount(block)[block] >= SHORTEST_COPIED_BLOCK
        return found[copied], first[copied]
    return found, first


def _orders(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    """Rows of one vehicle and day that share an end and their fuel, and differ in the load or the order.

    Without dates they must be adjacent, and differ in the load or the other end.
    """
    dated, pairs = trips.when[0] >= 0, []
    for shared in (trips.start, trips.end):
        if dated:
            group = numbered(trips.vehicle, trips.when, shared)
        else:
            group = np.cumsum(np.append(True, (np.diff(trips.vehicle) != 0) | (np.diff(shared) != 0)))
        rows = np.flatnonzero(np.bincount(group)[group] > 1)
        later, earlier = (rows[side] for side in _neighbours(group[rows], trips.fuel[rows]))
        differs = [column[later] != column[earlier] for column in (trips.load, trips.start, trips.end)]
        differs.append(
            dated & (trips.other[later] != trips.other[earlier]) & ((later - earlier == 1) | trips.timed[later])
        )
        same = (trips.fuel[later] == trips.fuel[earlier]) & (trips.fuel[later] != 0) & np.any(differs, axis=0)
        same &= (trips.load[later] > 0) & (trips.load[earlier] > 0)
        if same.any() and _beyond_chance(trips.fuel[rows], group[rows]):
            pairs.append(np.stack([later[same], earlier[same]]))
    later, earlier = np.hstack(pairs) if pairs else np.empty((2, 0), dtype=int)
    return later, earlier


def _legs(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    """Successive legs of one vehicle and day with the same fuel, though their distances differ."""
    later, earlier = _neighbours(numbered(trips.vehicle, trips.day))
    unlike = (trips.start[later] == trips.end[earlier]) & (np.abs(np.log(trips.km[later] / trips.km[earlier])) > 0.1)
    later, earlier = later[unlike], earlier[unlike]
    same = (trips.fuel[later] == trips.fuel[earlier]) & (trips.fuel[later] != 0)
    if same.any():
        same &= _beyond_chance(trips.fuel[np.append(later, earlier)], np.tile(np.arange(len(later)), 2))
    return later[same], earlier[same]


def _totals(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    """Rows with as much fuel as all the others of their vehicle, or of the log, and as much distance or load."""
    found = np.zeros(len(trips.fuel), dtype=bool)
    for group in (trips.vehicle, np.zeros_like(trips.vehicle)):
        fuel, km, load = (
            np.isclose(2 * column, np.bincount(group, np.nan_to_num(column))[group], ROUNDING / 2) & (column > 0)
            for column in (trips.fuel, trips.km, trips.load)
        )
        others = np.bincount(group)[group] - 1
        found |= fuel & (((others > 1) & load) | ((others > 2) & km))
    return np.flatnonzero(found), np.flatnonzero(found)


def _subtotals(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    """Rows with all their names whose fuel, load and distance are the sums of several rows just above or below."""
    count, pairs = len(trips.fuel), []
    known = [trips.fuel, trips.load] if np.isnan(trips.km).any() else [trips.km, trips.fuel, trips.load]
    for order in (np.arange(count), np.arange(count)[::-1]):
        columns = [column[order] for column in known]
        sums = [np.append(0, column.cumsum()) for column in columns]
        rows = np.flatnonzero(columns[0] > 0)
        first = np.searchsorted(np.maximum.accumulate(sums[0]), sums[0][rows] - columns[0][rows] * (1 + ROUNDING))
        for column, running in zip(columns, sums, strict=True):
            agree = (rows - first > 1) & np.isclose(column[rows], running[rows] - running[first], ROUNDING)
            rows, first = rows[agree], first[agree]
        pairs.append(order[np.stack([rows, first])[:, columns[-1][rows] > 0]])
    found, first = np.hstack(pairs)
    # Among many thousands of trips, one is the sum of its neighbours by chance. A grand total is not.
    kept = (np.abs(found - first) > LONGEST_CHANCE_SUM) | (len(found) * 1000 > count)
    return found[kept], first[kept]


def _running_fuel(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    return _running(trips, trips.fuel, trips.km)


def _running_distance(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    return _running(trips, trips.km, np.abs(trips.fuel))


def _running(trips: Trips, values: np.ndarray, per: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a vehicle whose `values` only rise, through the log or each day, upwards or downwards.

    Their steps must be much steadier than they are themselves, for each unit of `per` or on each lane, or else the
    trips must be a long chain.
    """
    size, none = trips.vehicle.max() + 1, np.empty(0, dtype=int)
    for group in (trips.vehicle, numbered(trips.vehicle, trips.day))[: 1 + (trips.day[0] >= 0)]:
        below, above = _neighbours(group)
        for later, earlier in ((below, above), (above, below)):
            steps, owner = values.copy(), trips.vehicle[later]
            steps[later] -= values[earlier]
            rises = np.bincount(owner, minlength=size)
            rising = (np.bincount(trips.vehicle, ~(steps > 0), size) == 0) & (rises > 1)
            if not rising.any():
                continue
            lane = numbered(trips.vehicle, np.minimum(trips.start, trips.end), np.maximum(trips.start, trips.end))
            chained = np.bincount(owner, trips.start[later] == trips.end[earlier], size) == rises
            running = chained & (rises >= FEWEST_RISING - 1) & (group is trips.vehicle)
            onward = np.where(steps < values, steps, np.nan)  # a meter need not start at zero
            for own, scale, alike, enough in (
                (steps, per, trips.vehicle, True),
                (steps, 1, lane, rises > 2),
                (onward, per, trips.vehicle, chained & (rises > 2)),
            ):
                as_given, by_step = (_spread(each, scale, alike, trips.vehicle) for each in (values, own))
                running |= enough & (as_given > 0.2) & (by_step < np.minimum(as_given / 2, 0.25))
            if (found := (rising & running)[owner]).any():
                return later[found], earlier[found]
    return none, none


def _spread(values: np.ndarray, scale: np.ndarray | float, alike: np.ndarray, vehicle: np.ndarray) -> np.ndarray:
    """For each vehicle, the standard deviation of log(values / scale) about its mean among the rows that are alike."""
    with np.errstate(all="ignore"):
        logs = pd.Series(np.log(values / scale))
    return np.sqrt(((logs - logs.groupby(alike).transform("mean")) ** 2).groupby(vehicle).mean().to_numpy())
