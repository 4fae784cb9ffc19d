"""From rows indexed by distance to a motion in time. Plain arrays in SI units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Motion(NamedTuple):
    """Time and speed at n points, and the grade (rise over run) of the n - 1 steps between them."""

    time: np.ndarray
    speed: np.ndarray
    grade: np.ndarray


def drive(distance: np.ndarray, speed: np.ndarray, grade: np.ndarray, stop: np.ndarray) -> Motion:
    """Pass each row at its speed, with constant acceleration between rows, and stand for its `stop` seconds.

    A row's grade holds until the next row.
    """
    length, mean_speed = np.diff(distance), (speed[:-1] + speed[1:]) / 2
    moving = np.divide(length, mean_speed, out=np.zeros_like(length), where=mean_speed > 0)
    copies = np.where(stop > 0, 2, 1)
    durations = np.column_stack([stop, np.append(moving, 0)]).ravel()[:-1]
    taken = np.column_stack([stop > 0, np.ones(len(stop), dtype=bool)]).ravel()[:-1]
    return Motion(np.append(0, np.cumsum(durations[taken])), np.repeat(speed, copies), np.repeat(grade, copies)[:-1])


def section_targets(target: np.ndarray) -> np.ndarray:
    """The target speed from each row to the next. From a halt the vehicle makes for the next target that is not 0."""
    rows = np.where(target > 0, np.arange(len(target)), len(target))
    following = np.minimum.accumulate(rows[::-1])[::-1]
    last = target[target > 0][-1]
    return np.append(target, last)[following[:-1]]


def follow_targets(
    distance: np.ndarray, target: np.ndarray, grade: np.ndarray, stop: np.ndarray, acceleration: float
) -> Motion:
    """The fastest run that never exceeds a target speed and never changes speed faster than `acceleration`.

    Squared speed is linear in distance at constant acceleration, so each section is at most three straight pieces:
    speeding up, holding the target and braking.
    """
    slope = 2 * acceleration
    ceiling = section_targets(target) ** 2
    at_row = np.minimum(np.append(ceiling, target[-1] ** 2), np.append(np.inf, ceiling))
    at_row[(target == 0) | (stop > 0)] = 0
    reach = slope * (distance - distance[0])
    at_row = np.minimum(at_row, np.minimum.accumulate(at_row - reach) + reach)
    at_row = np.minimum(at_row, np.minimum.accumulate((at_row + reach)[::-1])[::-1] - reach).clip(min=0)

    enter, leave, start, end = at_row[:-1], at_row[1:], distance[:-1], distance[1:]
    peak = np.minimum(ceiling, (enter + leave + np.diff(reach)) / 2)
    reached = np.clip(start + (peak - enter) / slope, start, end)
    left = np.clip(end - (peak - leave) / slope, reached, end)

    def weave(*pieces: np.ndarray, last: float) -> np.ndarray:
        return np.append(np.column_stack(pieces).ravel(), last)

    shortest = 1e-6  # m; a shorter piece is rounding error
    always, never = np.ones(len(start)), np.zeros(len(start))
    inside = (reached > start + shortest) & (reached < end - shortest)
    keep = weave(always, inside, (left > reached + shortest) & (left < end - shortest), last=1) > 0
    return drive(
        weave(start, reached, left, last=distance[-1])[keep],
        np.sqrt(weave(enter, peak, peak, last=at_row[-1])[keep]),
        weave(grade[:-1], grade[:-1], grade[:-1], last=grade[-1])[keep],
        weave(stop[:-1], never, never, last=stop[-1])[keep],
    )
