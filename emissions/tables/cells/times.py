"""A whole column of times: join it to its dates, say how it was written, and give dates and weekdays their values."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from emissions.tables.calendar import CLOCK, DATES, LOCAL_DATES, SHORT_CLOCK, WEEKDAYS, hour_of_week, hours_since
from emissions.tables.clock import DAY_H, TWO_PARTS, WEEK_H, clock_hours, split_day
from emissions.tables.dates import Dates, header_hints, read_dates
from emissions.tables.grid import Broken, Formatted, Measured, cell_text
from emissions.tables.languages import translations
from emissions.tables.spec import Column
from emissions.units import convert
from emissions.units.numerals import Unreadable

_HOURS = {text: f"{hour:02}:00" for hour in range(24) for text in (str(hour), f"{hour:02}")}
_NUMBER = re.compile(r"[-+]?[0-9.,]+(?: ?(?:h|hrs))?")
_WITHOUT_COLON = re.compile(r"(?!.*\..*h)([0-2]?[0-9])\.?([0-5][0-9])(?: ?(?:h|hrs))?")  # 06.50 h is an amount
_SERIAL = re.compile(r"(?:3[7-9]|[45][0-9])[0-9]{3}(?:[.,][0-9]+)?")  # from 2001 to 2064
_SERIAL_DATE = (
    "looks like a spreadsheet's serial number for a date",
    "Format it as a date, or write it like 2025-03-31. If it is an amount, put its unit in the header.",
)
_A_DATE = "2000-01-01"
_PACKED_DATE = re.compile(r"(20[0-9]{2})([01][0-9])([0-3][0-9])")
_WINDOW = re.compile(r"([0-9]{1,2}[:.h]?[0-9]{2})-([0-9]{1,2}[:.h]?[0-9]{2})")
_ANY_WORD = re.compile(r"t/m|[^\W\d_]+")
_FIRST_WORD = re.compile(r"^(?!(?i:mar)\.?[- ][0-9]{1,2}\b(?![:.]))[^\W\d_]{2,12}\b")  # Mar 4 is no Tuesday


def days_in_english(cells: Sequence[Any], names: re.Pattern[str] = _ANY_WORD) -> Sequence[Any]:
    """The cells with the weekdays among the `names` in them in English. One that could be two days is Broken."""
    texts = {cell: cell_text(cell) for cell in {cell for cell in cells if isinstance(cell, str)}}
    english = translations(name for text in texts.values() for name in names.findall(text))

    def translated(text: str) -> str | Broken:
        if any(english.get(name, name) is None for name in names.findall(text)):
            return Broken(text, "is ambiguous: it is another day in another language", "Write the day in full.")
        return names.sub(lambda name: english.get(name[0]) or name[0], text)

    return [translated(texts[cell]) if isinstance(cell, str) else cell for cell in cells] if english else cells


def _with_colons(cells: Sequence[Any] | np.ndarray, *, beside_date: bool = False) -> Any:
    """0600, 1830 and 06.00 as times of day, if all the bare numbers are such and cannot well be amounts.

    Beside a date, 600 and 6.00 will do too, unless all are so small that they could be how long something takes.
    """
    texts = list(map(cell_text, cells))
    numbers = {text: _WITHOUT_COLON.fullmatch(text) for text in set(texts) if _NUMBER.fullmatch(text)}
    times = {text: f"{found[1]}:{found[2]}" for text, found in numbers.items() if found}
    padded = any(re.match(r"0[0-9]\.?[0-9]{2}", text) for text in numbers)
    wide = all(re.fullmatch("[0-9]{4}", text) for text in numbers)
    late = beside_date and any(int(found[1]) >= 6 for found in numbers.values() if found)
    if not (times and len(times) == len(numbers) and (padded or wide or late)):
        return cells
    return [times.get(text, cell if text else None) for text, cell in zip(texts, cells, strict=True)]


def _all_match(pattern: re.Pattern[str], cells: Sequence[Any] | np.ndarray) -> bool:
    filled = filter(None, map(cell_text, cells))
    return bool(pattern.fullmatch(next(filled, ""))) and all(map(pattern.fullmatch, filled))


def in_standard_form(cells: Any, column: Column, unit: str | None) -> Any:
    """A column of times with Di as Tue and, if it has no unit, with 0600 as 06:00 and 20250304 as 2025-03-04.

    Raises Unreadable for serial dates.
    """
    if not column.dated or not isinstance(cells, list | np.ndarray):
        return cells
    cells = days_in_english(cells, _FIRST_WORD) if column.kind == "time" and isinstance(cells, list) else cells
    if unit and not (header_hints(unit) or re.fullmatch("hh?:?mm", unit, re.IGNORECASE)):
        return cells
    if _all_match(_SERIAL, cells):
        raise Unreadable(*_SERIAL_DATE)
    if _all_match(_PACKED_DATE, cells):
        return list(map(_day_text, cells))
    return _with_colons(cells) if column.kind == "time" else cells


def form_of(cells: Any, dates: Dates | None, unit: str | None) -> str:
    """How a column's times are written, or "" for amounts. SHORT_CLOCK has been read as h:mm, with no proof."""
    if dates:
        return LOCAL_DATES if np.isnan(dates.offset).all() else DATES
    if not isinstance(cells, list | np.ndarray):
        return ""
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
    """A time of day as it may stand after a date. 1h30 is one, but 1h 30m is how long something takes."""
    if isinstance(time, Measured) and time.unit == "h":
        return _hours_text(time.value)
    text = cell_text(time)
    if window := _WINDOW.fullmatch(text):  # without the spaces, it could be an offset from UTC
        return f"{window[1]} - {window[2]}"
    with suppress(Unreadable):
        hours = None if re.search(":|[0-9] ?m", text) else clock_hours(text, weekday=True, in_hours=True)
        if hours is not None and split_day(text)[0] is None:
            return _hours_text(hours)
    return text


def _shaped_as_dates(texts: list[str]) -> set[int]:
    """The positions of the texts that are written as dates, whether or not such a date exists."""
    dates = read_dates(texts)
    return {*np.flatnonzero(dates.found).tolist(), *dates.errors} if dates else set()


def on_dates(days: Any, times: Any, *, hourly: bool, whole_day: bool, surely: bool) -> list[Any] | None:
    """Times of day with the date or weekday of their row before them. What cannot be joined becomes a Broken cell.

    The result is None if none is a time of day, unless they are `surely` meant as such. With `hourly`, the numbers
    0 to 23 are times too. Hours counted 1 to 24 are not, as each may be the one that ends. With `whole_day`, a row
    that has no time keeps its date.
    """
    if isinstance(days, Measured) or not isinstance(times, list | np.ndarray):
        return None
    if hourly:
        times = [_HOURS.get(cell_text(time), time) for time in times]
    times = list(map(_clock_text, _with_colons(times, beside_date=surely)))
    tried = [time for time in set(times) if time[:1].isdigit() and not _NUMBER.fullmatch(time)]
    real = {tried[at] for at in _shaped_as_dates([f"{_A_DATE} {time}" for time in tried])}
    if not (real or surely) and (any(times) or not whole_day):
        return None
    days = list(map(cell_text, days_in_english(list(map(_day_text, days)), _FIRST_WORD)))
    both = [f"{day} {time}".strip() if time or whole_day else "" for day, time in zip(days, times, strict=True)]
    read = _shaped_as_dates(both)
    cells: list[Any] = []
    for at, (day, time, text) in enumerate(zip(days, times, both, strict=True)):
        if time and time not in real:
            cells.append(Broken(time, "is not a time of day", "Write it like 06:00, or a window like 06:00-08:00."))
        else:
            cells.append(text if at in read or not text or split_day(day)[0] is not None else _undated(day, text))
    return cells


def _day_text(day: Any) -> str:
    text = cell_text(day)
    if packed := _PACKED_DATE.fullmatch(text):
        return "-".join(packed.groups())
    return text[:10] if isinstance(day, datetime.date) else re.sub(r"[ T]0?0:00(:00)?$", "", text)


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


def place_weekdays(values: np.ndarray, cells: Any, column: Column, start: datetime.datetime | None) -> dict[int, bool]:
    """Count the weekdays among `values` from `start`. Returns their positions, and whether each is a whole day."""
    parts = {at: split_day(cell.strip()) for at, cell in enumerate(cells) if isinstance(cell, str)}
    whole = {at: not time for at, (day, time) in parts.items() if day is not None and not np.isnan(values[at])}
    hours = convert(values[list(whole)], column.units[0], "h")
    if ahead := hour_of_week(start):
        hours = (hours - ahead) % WEEK_H
    values[list(whole)] = convert(hours + DAY_H * column.day_end * np.array(list(whole.values())), "h", column.units[0])
    return whole


def hours_in_cycle(dates: Dates, column: Column, start: datetime.datetime) -> np.ndarray:
    """The hours from `start` to each date. In a deadline, a day or a window stands for its end."""
    hours = hours_since(start, dates) + (dates.span / 3600 if column.day_end else 0)
    ranges = np.flatnonzero(dates.found & np.isnan(hours)).tolist()
    dates.errors |= dict.fromkeys(ranges, Unreadable("is a range of dates", "Give its end alone."))
    if not column.before_start:
        early = Unreadable(f"is before the start of the cycle, {start:%Y-%m-%d %H:%M}", "Correct it, or `start`.")
        dates.errors |= dict.fromkeys(np.flatnonzero(hours < 0).tolist(), early)
        hours[hours < 0] = np.nan
    return hours
