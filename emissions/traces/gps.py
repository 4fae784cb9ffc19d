"""Speed and grade from positions and elevations, smoothed so that their noise does not count as braking.

The smoothing is a Gaussian mean along the trip, within each stretch between holes.
The widths and tolerances are our assumptions, made for errors of a few metres.
Plain arrays in SI units and degrees.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from emissions.traces.holes import FEWEST_LOGGED_STEPS

EARTH_RADIUS_M = 6_371_009.0  # the mean radius of the WGS 84 ellipsoid
TIME_SIGMA_S = 5.0
DISTANCE_SIGMA_M = 150.0
STANDING_M_S = 0.5  # a position that drifts more slowly is standing still
ROUTE_TOLERANCE_M = 10.0  # the least by which a position must leave a straight line to count as a bend
DENSE_STEP_S = 2.5  # up to this step, the zigzag from row to row is noise and not the road
LONGEST_STRAIGHT = 512  # rows; bounds the work of finding the bends
JUMP_M, STEEPEST_ROAD = 30.0, 0.3  # an elevation that changes by more than these together has jumped
LONGEST_DROPOUT = 60  # rows
JITTER_M_S2 = 0.03  # half the rolling resistance of a lorry


def _stretches(count: int, holes: np.ndarray) -> Iterator[slice]:
    return (slice(first, last) for first, last in pairwise([0, *(holes + 1), count]) if last - first > 1)


def _smoothed(along: np.ndarray, values: np.ndarray, sigma: float) -> np.ndarray:
    """The Gaussian mean of `values` about each of their places. The trend is carried on past both ends."""
    from scipy.ndimage import gaussian_filter1d

    span = along[-1] - along[0]
    if span <= 0:
        return np.full(len(values), values.mean())
    even, step = np.linspace(along[0], along[-1], int(min(10 * span / sigma, 20 * len(along))) + 2, retstep=True)
    width = min(sigma, span) / step
    reach = int(4 * width) + 1
    padded = np.pad(np.interp(even, along, values), reach, mode="reflect", reflect_type="odd")
    return np.interp(along, even, gaussian_filter1d(padded, width)[reach:-reach])


def _in_space(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    north, east = np.radians(latitude), np.radians(longitude)
    return EARTH_RADIUS_M * np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def step_lengths(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """The straight distance from each position to the next, unsmoothed."""
    return np.linalg.norm(np.diff(_in_space(latitude, longitude)), axis=0)


def _progress(points: np.ndarray, tolerance: float) -> np.ndarray:
    """The distance of each position along the route, which runs straight between the bends.

    The bends are found as by Douglas and Peucker (1973), and turning back on the same line counts as one.
    """
    count = points.shape[1]
    steps = np.zeros(count)
    pieces = list(pairwise([*range(0, count - 1, LONGEST_STRAIGHT), count - 1]))
    while pieces:
        first, last = pieces.pop()
        offsets = points[:, first : last + 1] - points[:, [first]]
        length = np.linalg.norm(offsets[:, -1])
        direction = offsets[:, -1] / (length or 1)
        along = direction @ offsets
        furthest = np.maximum.accumulate(along).clip(0, length)
        away = np.linalg.norm(offsets - np.outer(direction, furthest), axis=0)[:-1]
        if away.max() > tolerance:
            bend = first + int(away.argmax())
            pieces += [(first, bend), (bend, last)]
        else:
            steps[first + 1 : last + 1] = np.diff(along)
    return steps.cumsum()


def _settled(time: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The positions, with their local mean in place of those that only scatter about one spot."""
    sigma = max(TIME_SIGMA_S, 2 * float(np.median(np.diff(time))))
    mean = np.array([_smoothed(time, axis, sigma) for axis in points])
    slow = np.linalg.norm(np.gradient(mean, time, axis=1), axis=0) < 2 * STANDING_M_S
    return np.where(slow & (np.linalg.norm(points - mean, axis=0) < 3 * ROUTE_TOLERANCE_M), mean, points)


def speed_along(time: np.ndarray, latitude: np.ndarray, longitude: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """The speed at each row. The progress along the route is smoothed, and not the route, so no corner is cut."""
    points, speed = _in_space(latitude, longitude), np.zeros(len(time))
    tolerance = 1.5 * ROUTE_TOLERANCE_M
    if len(time) > 2 and np.median(np.diff(time)) <= DENSE_STEP_S:  # the zigzag is about 3 times the error
        tolerance = max(ROUTE_TOLERANCE_M, 2.5 * float(np.median(np.linalg.norm(np.diff(points, 2), axis=0))))
    for rows in _stretches(len(time), holes):
        along = _smoothed(time[rows], _progress(_settled(time[rows], points[:, rows]), tolerance), TIME_SIGMA_S)
        # Each row takes the mean speed of the steps on both sides of it, which keeps the whole distance.
        speed[rows] = np.convolve(np.diff(along), [1, 1]) / np.convolve(np.diff(time[rows]), [1, 1])
    return np.where(speed < STANDING_M_S, 0, speed)


def elevation_faults(distance: np.ndarray, elevation: np.ndarray, holes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose elevation is a dropout, and the rows to which it then still jumps.

    A jump is steeper than any road. A dropout is a run between jumps that is all zero, or brief and off to one side.
    """

    def jumps(rows: np.ndarray, slack_m: Any, grade: Any) -> np.ndarray:
        steep = np.abs(np.diff(elevation[rows])) > slack_m + grade * np.diff(distance[rows])
        return np.flatnonzero(steep & (np.diff(np.searchsorted(holes, rows)) == 0)) + 1

    known = np.flatnonzero(~np.isnan(elevation))
    at_zero = np.diff(elevation[known] == 0)
    runs = np.split(known, jumps(known, np.where(at_zero, 10, JUMP_M), np.where(at_zero, 0.15, STEEPEST_ROAD)))
    dropouts = [run for run in runs if len(runs) > 1 and not elevation[run].any()]
    for at, run in enumerate(runs if len(runs) > 1 and not dropouts else ()):
        beside = runs[max(at - 1, 0) : at] + runs[at + 1 : at + 2]
        rises = [elevation[run[0]] - elevation[other[-1 if other[0] < run[0] else 0]] for other in beside]
        if len(run) <= min(LONGEST_DROPOUT, *(len(other) / 3 for other in beside)) and rises[0] * rises[-1] > 0:
            dropouts.append(run)
    left = np.setdiff1d(known, lost := np.concatenate([known[:0], *dropouts]))
    return lost, left[jumps(left, JUMP_M, STEEPEST_ROAD)]


def is_noisy(time: np.ndarray, speed: np.ndarray) -> bool:
    """Whether the speed goes up and down from row to row so much that this would count as braking."""
    if len(time) < FEWEST_LOGGED_STEPS or np.median(np.diff(time)) > TIME_SIGMA_S:
        return False
    raw, calm = (np.abs(np.diff(v**2)).sum() / 4 for v in (speed[1:-1], np.convolve(speed, [0.25, 0.5, 0.25], "valid")))
    return bool(raw > 1.5 * calm and raw - calm > JITTER_M_S2 * (speed[1:] * np.diff(time)).sum())


def steadied(time: np.ndarray, speed: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """A speed that the receiver logged, smoothed like positions."""
    speed = speed.copy()
    for rows in _stretches(len(time), holes):
        speed[rows] = _smoothed(time[rows], speed[rows], TIME_SIGMA_S)
    return speed.clip(min=0)


def step_grades(distance: np.ndarray, elevation: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """The rise over run of each step, from the smoothed elevation. A row may lack its elevation."""
    sine = np.zeros(len(distance) - 1)
    for rows in _stretches(len(distance), holes):
        along, known = distance[rows], ~np.isnan(elevation[rows])
        if known.any():
            height = _smoothed(along, np.interp(along, along[known], elevation[rows][known]), DISTANCE_SIGMA_M)
            run = np.diff(along)
            np.divide(np.diff(height), run, out=sine[rows.start : rows.stop - 1], where=run > 0)
    sine = sine.clip(-0.7, 0.7)
    return sine / np.sqrt(1 - sine**2)
