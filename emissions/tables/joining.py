"""The cells of a column that the user's table spreads over several: a date and a time, or one column for each day."""

from __future__ import annotations

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np

from emissions.tables.calendar import DAY_H, hours_since
from emissions.tables.clock import day_names, names_day, weekdays
from emissions.tables.dates import DAY_S, Dates, read_dates
from emissions.tables.grid import Broken, Grid, Measured, listed_cells
from emissions.tables.headers import Match, key
from emissions.tables.spec import Column
from emissions.tables.texts import read_texts
from emissions.tables.times import on_dates
from emissions.units.numerals import Unreadable


def joined_cells(grid: Grid, match: Match) -> list[Any]:
    """A cell for each row. One that cannot be put together is Broken."""
    return _days(grid, match) if match.column.kind == "days" else _moments(grid, match)


def _texts(grid: Grid, position: int) -> np.ndarray:
    return read_texts(grid.cells(position), Column("", "text"), grid.saved_as_text)[0]


def _moments(grid: Grid, match: Match) -> list[Any]:
    (date,) = match.joined
    days, times, header = _texts(grid, date), grid.cells(match.position), grid.header[date].strip()
    both = on_dates(grid.cells(date), times, hourly=key(match.written).startswith("hour"))
    if both is None:
        timed = _texts(grid, match.position)
        read = read_dates(list(days))
        problems = {} if read is None else read.errors
        no_date = Unreadable("cannot be read with its date", "Write dates like 2025-03-31, and times like 06:00.")
        both = []
        for at, (day, time) in enumerate(zip(days, timed, strict=True)):
            cell = time and _one_moment(day, times, at)
            error = problems.get(at, no_date)
            both.append(
                Broken(f"{day} {time}".strip(), f"{error.message} in '{header}'", error.remedy or "")
                if cell is None
                else cell
            )
    if match.column.kind == "moment" or key(header) == "date":
        return both
    untimed = f"is empty, though '{header}' is not", "Give the time too."
    alone = (day if match.column.day_end or not day else Broken("", *untimed) for day in days)
    return [cell or day for cell, day in zip(both, alone, strict=True)]


def _one_moment(day: str, times: Any, at: int) -> str | None:
    """One row's time with its date or its weekday, or None."""
    time = (times.value if isinstance(times, Measured) else listed_cells(times))[at]
    try:
        (weekday,) = weekdays(day) if day[:1].isalpha() else ()
    except (Unreadable, ValueError):
        return next(iter(on_dates([day], [time]) or ()), None)
    monday = on_dates(["2024-01-01"], [time])
    return monday[0].replace("2024-01-01", day_names([weekday])) if monday else None


def _days(grid: Grid, match: Match) -> list[Any]:
    """The columns are for Monday onwards, unless their headers name their days."""
    positions = (match.position, *match.joined)
    try:
        order = [weekdays(grid.header[position].strip())[0] for position in positions]
    except Unreadable:
        order = list(range(len(positions)))
    flags = [read_texts(grid.cells(position), Column("", "flag"), grid.saved_as_text) for position in positions]
    cells: list[Any] = []
    for at in range(len(grid.rows)):
        row = [values[at] for values, _ in flags]
        days = day_names(sorted(day % 7 for day, flag in zip(order, row, strict=True) if flag))
        if any(at in errors for _, errors in flags):
            cells.append(Broken("", "has a day that is neither yes nor no", "Write yes or no."))
        elif not days and False in row:
            cells.append(Broken("", "runs on no day", "Mark a day, or delete the row."))
        else:
            cells.append(days)
    return cells


def to_end_of_day(values: np.ndarray, cells: Any, dates: Dates | None, start: datetime.datetime | None) -> list[int]:
    """Move the hours of each date or weekday that has no time to the end of its day. Returns where weekdays are."""
    if isinstance(cells, Measured | np.ndarray):
        return []
    texts = read_texts(cells, Column("", "text"), False)[0]
    weekly = [at for at, text in enumerate(texts) if names_day(text)]
    values[[at for at in weekly if not re.search(r"\d", texts[at])]] += DAY_H
    if dates is not None and start is not None:
        whole = dates.found & (dates.clock % DAY_S == 0) & np.array([":" not in text for text in texts], dtype=bool)
        values[whole] = hours_since(start, replace(dates, clock=dates.clock + DAY_S, errors={}))[whole]
    return weekly
