"""Rows with `days`, repeated on each of them, and the warnings about times of day that lack them."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator

import pandas as pd

from design.scenario.checks import WINDOWS
from design.scenario.rows import Tables, fault, rows
from design.scenario.settings import Settings
from emissions.costs.timetable import as_windows
from emissions.errors import Fault
from emissions.tables import repeat_on_days
from emissions.tables.calendar import CLOCK, DAY_H, PLACED_FORMS, SHORT_CLOCK, hour_of_week


def on_their_days(tables: Tables, settings: Settings, faults: list[Fault]) -> Tables:
    """The tables with every time as an hour of the cycle, and with `days` and `depart` blank."""
    horizon_h, start = settings.horizon_h, settings.start
    if math.isnan(horizon_h) or math.isnan(settings.period_h):
        return tables
    demands = repeat_on_days(tables["demands"], horizon_h, faults, moments=["available [h]"], start=start)
    bans = repeat_on_days(tables["restrictions"], horizon_h, faults, window=WINDOWS["restrictions"], start=start)
    return tables | {
        "links": as_windows(tables["links"], horizon_h, settings.period_h, start, faults),
        "demands": demands.assign(demand=_named_by_day(demands), days="") if any(demands["days"]) else demands,
        "restrictions": bans.assign(days="") if any(bans["days"]) else bans,
    }


def _named_by_day(demands: pd.DataFrame) -> list[str]:
    """Names such as `steel (Tue)` and `steel (Tue, week 2)`, wherever days have made several of one name."""
    weeks = demands.groupby([demands.index, "days"]).cumcount() + 1
    several = demands["demand"].duplicated(keep=False)
    return [
        f"{name} ({day}{f', week {week}' if week > 1 else ''})" if name and day and repeated else name
        for name, day, week, repeated in zip(demands["demand"], demands["days"], weeks, several, strict=True)
    ]


def counted_from_start(table: pd.DataFrame) -> bool:
    """Whether a table had dates or weekdays, which are hours since the start once they are read."""
    return bool(set(PLACED_FORMS) & set(table.attrs.get("forms", {}).values()))


def night_windows(stated: Tables, horizon_h: float) -> Iterator[Fault]:
    """A window such as 22:00 to 04:00 with no days, which wraps round the whole of a longer cycle."""
    for name, headers in WINDOWS.items():
        for row, days, opens, closes in rows(stated[name], "days", *headers):
            if not days and closes < opens <= DAY_H and horizon_h >= 2 * DAY_H:
                message = f"is one window of {horizon_h - opens + closes:g} h round the cycle, not a window each night"
                remedy = "For each night, add a column `days` with daily or Mon-Fri."
                yield fault(stated[name], row, headers[0], opens, message, remedy)


def _by_day(links: pd.DataFrame) -> bool:
    """Whether all the windows lie within one day. `night_windows` tells of those that pass midnight."""
    opens, closes = (links[header] for header in WINDOWS["links"])
    return not ((closes > DAY_H) | (closes < opens) | ((opens > 0) & closes.isna())).any()


def lone_clock_times(stated: Tables, settings: Settings) -> Iterator[Fault]:
    """Times such as 06:00 with no days, where they may be taken for more than hours since the start."""
    for name in ("links", "demands", "restrictions"):
        for column in stated[name].attrs["forms"]:
            yield from without_days(stated[name], column, settings.horizon_h, settings.start)


def without_days(
    table: pd.DataFrame, column: str, horizon_h: float, start: datetime.datetime | None
) -> Iterator[Fault]:
    """`lone_clock_times` for one column."""
    if table.attrs["forms"].get(column) not in (CLOCK, SHORT_CLOCK):
        return
    if hour_of_week(start) % DAY_H:
        message = f"counts from the start of the cycle at {start:%H:%M}, so it is not a time of day"
    elif column == "depart" and horizon_h >= 2 * DAY_H and table["depart [h]"].max() < 2 * DAY_H:
        message = "is a departure on the first day of the cycle only"
    elif column == "depart_until" and horizon_h >= 2 * DAY_H and _by_day(table):
        message = "ends a window on the first day of the cycle only"
    else:
        return
    for row, days, hours in rows(table, "days", f"{column} [h]"):
        if not days and hours <= DAY_H:
            yield fault(table, row, f"{column} [h]", hours, message, "Give the row `days`, such as daily.")
