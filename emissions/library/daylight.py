"""A dated series on the wall clock, where a change of the clocks skips an hour or has it twice."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from emissions.library.series import SLACK_H
from emissions.tables.zones import ClockChange, clock_changes, usual_zones


def across_clock_changes(frame: pd.DataFrame) -> pd.DataFrame:
    """A table of factors in which the value before a skipped hour holds through it, and a doubled hour has its mean."""
    times, start = frame["start [h]"].dropna(), frame.attrs["start"]
    if not len(times) or start is None:
        return frame
    zones: list[datetime.tzinfo] = [start.tzinfo] if start.tzinfo else usual_zones()
    changes = {change for zone in zones for change in clock_changes(start.replace(tzinfo=zone), min(times), max(times))}
    columns = {header: frame[header].to_numpy(copy=True) for header in ("start [h]", "end [h]", "value")}
    keep = np.ones(len(frame), dtype=bool)
    for at in frame.groupby([frame["factor"].str.casefold(), "scope", "unit"]).indices.values():
        at = at[np.argsort(columns["start [h]"][at], kind="stable")]
        for change in changes:
            if change.forward:
                _hold_through(change, at, columns["start [h]"], columns["end [h]"])
            else:
                keep[_merge_repeats(change, at, *columns.values())] = False
    return frame.assign(**columns)[keep]


def _hold_through(skipped: ClockChange, at: np.ndarray, start: np.ndarray, end: np.ndarray) -> None:
    """End the last value before the change at the next one, if only the skipped hour lies between them."""
    after = int(np.searchsorted(start[at], skipped.until_h - SLACK_H))
    if 0 < after < len(at) and start[at[after - 1]] < skipped.from_h:
        last, following = at[after - 1], start[at[after]]
        usual_end = start[last] + np.nanmedian(np.diff(start[at])) if np.isnan(end[last]) else end[last]
        if abs(following - usual_end - (skipped.until_h - skipped.from_h)) < SLACK_H:
            end[last] = following


def _merge_repeats(
    doubled: ClockChange, at: np.ndarray, start: np.ndarray, end: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Give the second of each two rows in the doubled hour the mean of both. Returns the first ones."""
    inside = at[(start[at] > doubled.from_h - SLACK_H) & (start[at] < doubled.until_h - SLACK_H)]
    first, second = inside[::2], inside[1::2]
    if len(first) != len(second) or (start[first] != start[second]).any():
        return inside[:0]
    value[second] = (value[first] + value[second]) / 2
    end[second] = np.fmax(end[first], end[second])
    return first
