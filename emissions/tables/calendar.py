"""Dates and weekdays as hours of a cycle.

A cycle repeats, so it keeps the clock on the wall: every day has 24 hours, and Sun 06:00 is the same hour whether it is
written as a weekday or as a date, also in a week in which the clocks change.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import Fault, InputError
from emissions.tables.clock import DAY_H, DAY_S, WEEK_H, day_names, weekdays
from emissions.tables.dates import Dates, read_dates, settle_dates
from emissions.tables.zones import EPOCH, fixed_zone, offsets_at, usual_zones, wall_seconds

DATES, LOCAL_DATES, WEEKDAYS = "dates", "dates without a zone", "weekdays"
PLACED_FORMS = (DATES, LOCAL_DATES, WEEKDAYS)
"""The ways of writing a time that say on which day it is."""
CLOCK, SHORT_CLOCK = "clock", "h:mm or mm:ss"
"""The ways that do not."""


def read_moment(value: Any, name: str = "start") -> datetime.datetime:
    """One date and time, from text or a date, with its time zone if it has one. Raises InputError naming `name`."""
    # One moment is no window of time, so 00:00-05:00 ends in an offset.
    dates = read_dates([re.sub(r"( \d\d:\d\d)(-\d\d:\d\d)$", r"\1 \2", value) if isinstance(value, str) else value])
    if dates is None:
        raise InputError(Fault("is not a date", column=name, value=value, remedy="Write it like 2025-03-31 06:00."))
    settle_dates([dates])
    for error in dates.errors.values():
        raise InputError(Fault(error.message, column=name, value=value, remedy=error.remedy))
    moment = EPOCH + datetime.timedelta(seconds=dates.clock[0])
    return moment.replace(tzinfo=getattr(value, "tzinfo", None) or _zone_of(moment, [dates]))


def cycle_start(start: datetime.datetime | None, columns: Sequence[Dates]) -> datetime.datetime | None:
    """`start`, or else the Monday 00:00 at or before the earliest date, in the time zone of the dates."""
    clock = np.concatenate([[], *(dates.clock[dates.found] for dates in columns)])
    if not clock.size:
        return start
    if start is None:
        first = EPOCH + datetime.timedelta(days=clock.min() // DAY_S)
        start = first - datetime.timedelta(days=first.weekday())
    return start.replace(tzinfo=_zone_of(start, columns))


def _zone_of(start: datetime.datetime, columns: Sequence[Dates]) -> datetime.tzinfo | None:
    """The zone of `start`, or else of the nearest date. Offsets that change as a region's do stand for that region."""
    if start.tzinfo and not (isinstance(start.tzinfo, datetime.timezone) and start.utcoffset()):
        return start.tzinfo
    clock, offset = (np.concatenate([getattr(dates, part) for dates in columns]) for part in ("clock", "offset"))
    if (stated := start.utcoffset()) is not None:
        clock, offset = np.append(wall_seconds(start), clock), np.append(stated.total_seconds(), offset)
    zoned = ~np.isnan(clock + offset)
    if not zoned.any():
        return None
    utc, offset = (clock - offset)[zoned], offset[zoned]
    nearest = np.abs(clock[zoned] - wall_seconds(start)).argmin()
    for zone in (zone.rules for dates in columns for zone in dates.zones):
        if offsets_at(utc[[nearest]], zone) == offset[nearest]:
            return zone
    changing = (zone for zone in usual_zones() if (offsets_at(utc, zone) == offset).all()) if np.ptp(offset) else ()
    return next(iter(changing), fixed_zone(offset[nearest]))


def hours_since(start: datetime.datetime, dates: Dates) -> np.ndarray:
    """The hours on the wall clock from `start` to each date. One without a time zone is in that of `start`."""
    clock, zoned = dates.clock.copy(), ~np.isnan(dates.clock + dates.offset)
    if start.tzinfo and zoned.any():
        utc = (clock - dates.offset)[zoned]
        clock[zoned] = utc + offsets_at(utc, start.tzinfo)
    return (clock - wall_seconds(start)) / 3600


def hour_of_week(start: datetime.datetime | None) -> float:
    """The hours from Monday 00:00 to the start of the cycle."""
    return 0.0 if start is None else start.weekday() * DAY_H + wall_seconds(start) % DAY_S / 3600


def repeat_on_days(
    table: pd.DataFrame,
    horizon_h: float,
    faults: list[Fault],
    *,
    moments: Sequence[str] = (),
    window: tuple[str, str] | None = None,
    start: datetime.datetime | None = None,
) -> pd.DataFrame:
    """A table with each row that has `days` repeated on those days, and its times of day made hours of the cycle.

    `moments` are the headers of single times, and `window` those of a time from and a time until. A window past
    midnight belongs to the day on which it opens. A blank end of a window is midnight, unless the row has a moment
    and no window. Each copy keeps its row number, and has its one day in `days`. A faulty row is left as it is.
    """
    headers, file = [*moments, *(window or ())], table.attrs.get("file")
    days, times = table["days"].to_numpy(dtype=object), table[headers].to_numpy(dtype=float)
    if not any(days):
        return table
    ahead, forms = hour_of_week(start), table.attrs.get("forms", {})
    # 25:10 runs on into the next day. In a column with weekdays or dates, such a time may have a day of its own.
    latest = [DAY_H if forms.get(header.partition(" [")[0]) in PLACED_FORMS else 2 * DAY_H for header in headers]
    copies = []
    for at, (text, own) in enumerate(zip(days, times, strict=True)):
        problem = text and _days_problem(text, (own > latest).any(), horizon_h)
        if problem:
            faults.append(Fault(problem[0], file, int(table.index[at]), "days", text, problem[1]))
        if problem or not text:
            copies.append((at, own, text))
            continue
        if window and (np.isnan(own[:-2]).all() or not np.isnan(own[-2:]).all()):
            opens, closes = np.nan_to_num(own[-2]), np.nan_to_num(own[-1], nan=DAY_H)
            own = np.array([*own[:-2], opens, closes + DAY_H * (closes <= opens)])
        for day in (day for day in range(round(horizon_h / DAY_H)) if day % 7 in weekdays(text)):
            placed = (own + day * DAY_H - ahead) % horizon_h
            if window and own[-1] - own[-2] >= horizon_h:
                placed[-2:] = 0, horizon_h
            elif window and placed[-1] == 0:
                placed[-1] = horizon_h
            copies.append((at, placed, day_names([day % 7])))
    sources, hours, names = map(list, zip(*copies, strict=True))
    repeated = table.iloc[sources].copy()
    repeated[headers], repeated["days"] = np.array(hours), names
    return repeated


def _days_problem(days: str, too_late: bool, horizon_h: float) -> tuple[str, str] | None:
    if too_late:
        return "needs times of day beside it, but this row has a later time", "Write times such as 06:00."
    if horizon_h % WEEK_H and (horizon_h % DAY_H or len(weekdays(days)) < 7):
        remedy = "Make the horizon whole weeks. Whole days will do if every row with days is daily."
        return f"does not fit a cycle of {horizon_h:g} h", remedy
    return None
