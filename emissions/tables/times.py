"""A whole column of times: join it to its dates, say how it was written, and give dates and weekdays their values."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from emissions.errors import Fault, note
from emissions.tables.calendar import DATES, LOCAL_DATES, WEEKDAYS, hour_of_week, hours_since
from emissions.tables.clock import DAY_H, DAY_S, TWO_PARTS, WEEK_H, clock_hours, split_day
from emissions.tables.dates import Dates, header_hints, read_dates
from emissions.tables.formats import Formatted
from emissions.tables.grid import Broken, Measured, listed_cells
from emissions.tables.spec import Column
from emissions.units import convert
from emissions.units.numerals import Unreadable

CLOCK, SHORT_CLOCK = "clock", "h:mm or mm:ss"
_HOURS = {text: f"{hour:02}:00" for hour in range(24) for text in (str(hour), f"{hour:02}")}
_NUMBER = re.compile(r"[-+]?[0-9.,]+(?: ?(?:h|hrs))?")
_WITHOUT_COLON = re.compile(r"(?!.*\..*h)([0-2]?[0-9])\.?([0-5][0-9])(?: ?(?:h|hrs))?")  # 06.50 h is an amount
_SERIAL = re.compile(r"(?:3[7-9]|[45][0-9])[0-9]{3}(?:[.,][0-9]+)?")  # from 2001 to 2064
_SERIAL_DATE = (
    "looks like a spreadsheet's serial number for a date",
    "Format it as a date, or write it like 2025-03-31. If it is an amount, put its unit in the header.",
)
_A_DATE = "2000-01-01"


def _written(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def _with_colons(cells: Sequence[Any] | np.ndarray) -> Any:
    """0600, 1830 and 06.00 as times of day, if all the bare numbers are such and cannot well be amounts."""
    texts = list(map(_written, cells))
    numbers = {text: _WITHOUT_COLON.fullmatch(text) for text in set(texts) if _NUMBER.fullmatch(text)}
    padded = any(re.match(r"0[0-9]\.?[0-9]{2}", text) for text in numbers)
    if not (numbers and all(numbers.values()) and (padded or all(re.fullmatch("[0-9]{4}", n) for n in numbers))):
        return cells
    times = {text: f"{found[1]}:{found[2]}" for text, found in numbers.items() if found}
    return [times.get(text, cell if text else None) for text, cell in zip(texts, cells, strict=True)]


def spelt_out(cells: Any, column: Column, unit: str | None) -> Any:
    """The cells of a column of times with no unit, with 0600 as 06:00. Raises Unreadable for serial dates."""
    amounts = unit and not (header_hints(unit) or re.fullmatch("hh?:?mm", unit, re.IGNORECASE))
    if not column.dated or amounts or not isinstance(cells, list | np.ndarray):
        return cells
    filled = filter(None, map(_written, cells))
    if _SERIAL.fullmatch(next(filled, "")) and all(map(_SERIAL.fullmatch, filled)):
        raise Unreadable(*_SERIAL_DATE)
    return _with_colons(cells) if column.kind == "time" else cells


def form_of(cells: Any, dates: Dates | None, unit: str | None) -> str:
    """How a column's times are written, or "" for amounts. SHORT_CLOCK has been read as h:mm, with no proof."""
    if dates:
        return LOCAL_DATES if np.isnan(dates.offset).all() else DATES
    if not isinstance(cells, list | np.ndarray):
        return ""
    cells = cells if unit else _with_colons(cells)
    texts = {cell.strip() for cell in cells if isinstance(cell, str)} - {""}
    if any(text[0].isalpha() and split_day(text)[0] is not None for text in texts):
        return WEEKDAYS
    timed = (cell for cell in cells if isinstance(cell, Measured | datetime.time) and not isinstance(cell, Formatted))
    typed = [getattr(cell, "short", False) for cell in timed]
    if not unit and (texts or typed) and all(typed) and all(TWO_PARTS.fullmatch(t) and t[-3] == ":" for t in texts):
        return SHORT_CLOCK
    return CLOCK if typed or any(re.search(r"(?i):|[0-9 ][ap]\.?m|uhr|[0-9]h[0-9]{2}$", text) for text in texts) else ""


def _hours_text(hours: float) -> str:
    minutes, seconds = divmod(round(hours * 3600, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _clock_text(time: Any) -> str:
    """A time of day as it may stand after a date."""
    if isinstance(time, Measured) and time.unit == "h":
        return _hours_text(time.value)
    if not isinstance(time, str) or ":" in time:
        return re.sub(r"^(\d?\d:\d\d)-(\d?\d:\d\d)$", r"\1 - \2", _written(time))  # a window, not an offset
    with suppress(Unreadable):
        hours = clock_hours(time.strip(), weekday=True, in_hours=True)
        if hours is not None and split_day(time.strip())[0] is None:
            return _hours_text(hours)
    return time.strip()


def on_dates(days: Any, times: Any, *, hourly: bool = False, whole_day: bool = False) -> list[Any] | None:
    """Times of day with the date or weekday of their row before them, or None if they are not times of day.

    With `hourly`, the numbers 0 to 23 are times too. Hours counted 1 to 24 are not, as each may be the one that ends.
    With `whole_day`, a row that has no time keeps its date. A time whose date cannot be read becomes a Broken cell.
    """
    if isinstance(days, Measured) or not isinstance(times, list | np.ndarray):
        return None
    if hourly:
        times = [_HOURS.get(_written(time), time) for time in times]
    times = list(map(_clock_text, _with_colons(times)))
    trials = [f"{_A_DATE} {time}" for time in set(times) if time and not _NUMBER.fullmatch(time)]
    if read_dates(trials) is None and (any(times) or not whole_day):
        return None
    days = [_day_text(day) for day in listed_cells(days)]
    both = [f"{day} {time}".strip() if time or whole_day else "" for day, time in zip(days, times, strict=True)]
    dates = read_dates(both)
    read = {*np.flatnonzero(dates.found).tolist(), *dates.errors} if dates else set()
    return [
        text if at in read or not text or split_day(day)[0] is not None else _undated(day, text)
        for at, (day, text) in enumerate(zip(days, both, strict=True))
    ]


def _day_text(day: Any) -> str:
    if isinstance(day, datetime.date):
        return day.isoformat()[:10]
    return re.sub(r"[ T]0?0:00(:00)?$", "", _written(day))


def _undated(day: str, shown: str) -> Broken:
    if _SERIAL.fullmatch(day):
        return Broken(shown, "has a spreadsheet's serial number for its date, and so no year", _SERIAL_DATE[1])
    message = "is not a date and a time of day" if day else "has no date beside it"
    return Broken(shown, message, "Write them like 2025-03-31 and 06:00.")


def seconds_elapsed(columns: Sequence[Dates]) -> list[np.ndarray]:
    """Each column's seconds from the earliest date in any. They need a time zone everywhere, or nowhere."""
    if any((dates.found & ~np.isnan(dates.offset)).any() for dates in columns):
        for dates in columns:
            error = Unreadable("has no time zone, but other times have one", "Add it, as in +01:00.")
            dates.refuse(np.flatnonzero(dates.found & np.isnan(dates.offset)), error)
    moments = [dates.clock - np.nan_to_num(dates.offset) for dates in columns]
    first = np.fmin.reduce(np.concatenate([[np.nan], *moments]))
    return [np.round(seconds - first, 6) for seconds in moments]


def place_times(
    values: np.ndarray,
    cells: Any,
    dates: Dates | None,
    column: Column,
    start: datetime.datetime | None,
    elapsed_s: np.ndarray | None,
    *,
    latest: bool = False,
    where: tuple[str | None, str | None] = (None, None),
) -> dict[int, Unreadable]:
    """Count the weekdays among `values` from `start`, and fill in the dates. Returns the errors by position.

    With `latest` the times are deadlines: a day or a window stands for its end. A note names the file and the column
    that are in `where`.
    """
    unit, whole_days = column.units[0], False
    if column.kind == "time" and isinstance(cells, list):
        parts = {at: split_day(cell.strip()) for at, cell in enumerate(cells) if isinstance(cell, str)}
        untimed = {at: not time for at, (day, time) in parts.items() if day is not None and not np.isnan(values[at])}
        hours = convert(values[list(untimed)], unit, "h")
        if ahead := hour_of_week(start):
            hours = (hours - ahead) % WEEK_H
        values[list(untimed)] = convert(hours + DAY_H * latest * np.array(list(untimed.values())), "h", unit)
        whole_days = any(untimed.values())
    if latest and (whole_days or (dates and (dates.span[dates.found] == DAY_S).any())):
        note(Fault("a day with no time is read as the end of that day, 24:00", where[0], column=where[1]))
    if dates is None:
        return {}
    errors = {}
    if elapsed_s is not None:
        placed = convert(elapsed_s, "s", unit)
    elif start is not None:
        placed = convert(hours_since(start, dates) + (dates.span / 3600 if latest else 0), "h", unit)
        ranges = np.flatnonzero(dates.found & np.isnan(placed)).tolist()
        errors = dict.fromkeys(ranges, Unreadable("is a range of dates", "Give its end alone."))
        if not column.before_start:
            early = Unreadable(f"is before the start of the cycle, {start:%Y-%m-%d %H:%M}", "Correct it, or `start`.")
            errors |= dict.fromkeys(np.flatnonzero(placed < 0).tolist(), early)
            placed[placed < 0] = np.nan
    else:
        return dates.errors
    np.copyto(values, placed, where=~np.isnan(placed))
    return errors | dates.errors
