"""Find where a logger was off, and leave that time out of a trace. Plain arrays in SI units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

FEWEST_LOGGED_STEPS = 30  # fewer rows may be the corners of a trace written by hand
FEWEST_REGULAR_STEPS = 8
LAPSE_S, LAPSE_STEPS = 600.0, 300  # so long a step, and so many times the median, is never a logger's own pace
LONGEST_DRIVE_S = 4.5 * 3600  # even a trace written by hand does not leap from seconds to more than this
SHORTEST_HOLE_S = 60.0
LONGEST_UNLOGGED_STOP_S = 3600.0
CLOSED_S = 1e-6  # what a hole shrinks to, since time must increase
CREEP_M = 50.0  # a step that covers less is a stop
ODOMETER_TOLERANCE = 0.1


class Holes(NamedTuple):
    """The numbers of the steps that are left out, and of shorter lapses that are driven through."""

    left_out: np.ndarray
    bridged: np.ndarray


def find_holes(time: np.ndarray, speed: np.ndarray | None, distance: np.ndarray | None, logged: bool = False) -> Holes:
    """Steps far longer than the usual one. `logged` says that the rows are known to come from a logger.

    A step is no hole if the `distance` column bears it out. Without a `speed`, the vehicle may have been moving.
    """
    step = np.diff(time)
    if step.max() <= 5 * step.min():
        return Holes(np.empty(0, dtype=int), np.empty(0, dtype=int))
    share = 0.9 if len(step) >= FEWEST_LOGGED_STEPS else 0.75
    median, usual = np.quantile(step, [0.5, share], method="lower")
    lapse = max(LAPSE_STEPS * median, LAPSE_S)
    regular = logged or len(step) >= FEWEST_REGULAR_STEPS
    at = np.flatnonzero(step > (min(max(5 * usual, 10), lapse) if regular else max(lapse, LONGEST_DRIVE_S)))
    mean_speed = np.full(len(at), np.inf) if speed is None else (speed[at] + speed[at + 1]) / 2
    long = step[at]
    moving = mean_speed * long > CREEP_M
    suspect = moving | (long > LONGEST_UNLOGGED_STOP_S / 6)
    if distance is not None and speed is not None:
        covered = mean_speed * long
        suspect &= ~(np.abs(distance[at + 1] - distance[at] - covered) < ODOMETER_TOLERANCE * covered)
    out = long > np.where(moving, min(max(10 * usual, SHORTEST_HOLE_S), lapse), LONGEST_UNLOGGED_STOP_S)
    if not logged and len(step) < FEWEST_LOGGED_STEPS:
        out &= regular & (long > max(lapse, LONGEST_DRIVE_S))
    return Holes(at[suspect & out], at[suspect & ~out])


def closed(time: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """The times with these steps taken out."""
    if not holes.size:
        return time
    lost = np.zeros(len(time))
    lost[holes + 1] = time[holes + 1] - time[holes] - CLOSED_S
    return time - np.cumsum(lost)


def describe(holes: Holes, time: np.ndarray, rows: np.ndarray | None = None) -> list[str]:
    """A sentence for each kind of hole that there is, naming the longest by its row or its time."""
    endings = (
        "That time is left out, with whatever was driven in it. If it belongs to the trip, add rows or a distance.",
        "The speed is taken to change evenly across it.",
    )
    sentences = []
    for steps, ending in zip(holes, endings, strict=True):
        if steps.size:
            lengths = time[steps + 1] - time[steps]
            at = steps[lengths.argmax()]
            place = f"{time[at]:g} s" if rows is None else f"row {rows[at]}"
            others = f", the longest of {steps.size} that make {_span(lengths.sum())}" if steps.size > 1 else ""
            sentences.append(f"There is a gap of {_span(lengths.max())} after {place}{others}. {ending}")
    return sentences


def _span(seconds: float) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 3600 else f"{seconds:.0f} s"
