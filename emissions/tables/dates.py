"""Dates and times as people and machines write them.

Cells that differ only in their digits share a shape. Each shape is parsed once, and its cells are cut as arrays.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from emissions.tables.clock import DAY_S
from emissions.tables.grid import trimmed
from emissions.tables.languages import DAYS, month_named
from emissions.tables.zones import EPOCH, Zone, seconds_of, wall_offsets, zone_named
from emissions.units.numerals import Unreadable

LONGEST_DATE = 90

_TIME = (
    r"(?:(?P<gap>T|,? +|_)(?P<hour>00?)(?:(?P<colon>[:.h]?)(?P<minute>00)|(?= ?(?:[ap]\.?m|uhr)))"
    r"(?::?(?P<second>00)(?:[.,](?P<fraction>0{1,9}))?)?(?: ?(?P<half>[ap])\.?m\.?| ?uhr)?)?"
)
# A window's end is written as its start is. Without the spaces, it may also be an offset from UTC.
_WINDOW = (
    r"(?:(?P<dash>-|–| [-–] | to )(?P<last_hour>00?)(?P=colon)(?P<last_minute>00)(?(second):00)"
    r"(?(half) ?(?P<last_half>[ap])\.?m\.?)(?: ?uhr)?)?"
)
_ZONE = (
    r"(?: ?(?:UTC|GMT)? ?(?P<sign>[-+])(?P<ahead>00?)(?::?(?P<ahead_minutes>00))?(?:\[.*\])?"
    r"| ?[(\[]?(?P<zone>[a-z][a-z_/-]*)[)\]]?)?"
)
_WEEKDAY = rf"(?:(?P<weekday>{'|'.join(DAYS)})[a-z]*\.?,? +)?"
_DAY_AND_NAME = r"(?P<day>00?)(?:st|nd|rd|th|\.)?(?: de)?[- /]?(?P<name>[^\W\d_]{3,12})\.?(?: de)?"
_NAME_AND_DAY = r"(?P<name>[a-z]{3,9})\.?[- ](?P<day>00?)(?:st|nd|rd|th)?"
_SHAPES = [
    re.compile(_WEEKDAY + date + _TIME + _WINDOW + _ZONE + r"(?P<range> [-–] 0.*)?", re.IGNORECASE)
    for date in (
        r"(?P<year>0000)(?P<mark>[-/.])(?P<month>00?)(?P=mark)(?P<day>00?)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[T _]0000|[T _]00:)",
        r"(?P<day>00?)(?P<either>[-/.]) ?(?P<month>00?)(?P=either) ?(?P<year>0000|00)(?![0:])",
        _DAY_AND_NAME + r",?[- /]?(?P<year>0000|00)(?![0:.]| ?[ap]m)",
        _NAME_AND_DAY + r",? (?P<year>0000)",
        *(_DAY_AND_NAME, _NAME_AND_DAY, r"00?(?:/00?|\.00?\.|[-.]00?(?= 00?:))"),  # no year, which is refused
    )
]
_SHAPES.insert(  # as Java and Android write it: Mon Mar 03 23:55:00 GMT+01:00 2025
    0, re.compile(_WEEKDAY + r"(?P<name>[a-z]{3}) +(?P<day>00?)" + _TIME + _ZONE + r" (?P<year>0000)", re.IGNORECASE)
)
_ZEROS = str.maketrans("123456789\xa0\u202f", "000000000  ")
_LAYOUT = re.compile(r"\b(?:(d)d?[-/.]mm?[-/.]y+|(m)m?[-/.]dd?[-/.]y+|y+-mm-dd)(?:[ T]hh?:mm(?::ss)?)?", re.IGNORECASE)
_NO_SUCH_DATE = Unreadable("is not a date and time that exists", "Write it like 2025-03-31 06:00.")
_AMBIGUOUS = Unreadable(
    "is ambiguous: the day or the month could come first",
    "Write dates like 2025-03-31, or put [dd/mm/yyyy] or [mm/dd/yyyy] in the header.",
)
_WRONG_WEEKDAY = Unreadable("has a weekday on which its date does not fall", "Correct one of them.")
_NO_YEAR = Unreadable("has no year, so its weekday is not known", "Write it like 2025-03-31.")
_WINDOW_OR_OFFSET = Unreadable(
    "is ambiguous: it could end in a window of time or in an offset from UTC",
    "Write a window as 06:00 - 08:00, and an offset as 06:00 UTC-08:00.",
)
_FURTHEST_BEHIND_S, _FURTHEST_AHEAD_S = 11 * 3600, 14 * 3600
_LONGEST_WINDOW_S = 18 * 3600


@dataclass
class Dates:
    """A column's dates by position, as seconds since 1970 on the clock as written. NaN where a cell holds none.

    `swapped` is the reading with the month first, for cells such as 03/04/2025. `offset` is the seconds ahead of
    UTC, or NaN. `span` is the seconds that a cell covers: a day if it has no time, the length of a window such as
    10:00-12:00, and NaN for a range of dates. `orders` holds what the column proves to come first: "day", "month",
    both or neither.
    """

    clock: np.ndarray
    swapped: np.ndarray
    offset: np.ndarray
    span: np.ndarray
    zones: dict[Zone, np.ndarray] = field(default_factory=dict)
    orders: set[str] = field(default_factory=set)
    errors: dict[int, Unreadable] = field(default_factory=dict)

    @property
    def found(self) -> np.ndarray:
        return ~np.isnan(self.clock)

    def refuse(self, positions: np.ndarray, error: Unreadable) -> None:
        self.errors |= dict.fromkeys(positions.tolist(), error)
        self.clock[positions] = np.nan

    def put_in(self, zone: Zone, positions: np.ndarray) -> None:
        self.zones[zone] = np.union1d(self.zones.get(zone, positions), positions)


def header_hints(unit: str | None) -> tuple[str, Zone | None] | None:
    """What comes first and the time zone, if a header's brackets hold those, as in [dd/mm/yyyy UTC], and no unit."""
    layout = _LAYOUT.search(unit or "")
    rest = _LAYOUT.sub("", unit or "").strip(" ,")
    zone = zone_named(rest) if rest else None
    if not (zone or rest.casefold() in ("local", "local time", "iso 8601", "iso") or (layout and not rest)):
        return None
    return ("day" if layout and layout[1] else "month" if layout and layout[2] else ""), zone


def _midnight(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Seconds since 1970, or NaN for a day that does not exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (year >= 1970) & (year < 2200)
    return np.where(real, days.astype(float) * DAY_S, np.nan)


def _time_of_day(hour: np.ndarray, minute: np.ndarray, second: np.ndarray | int, half: str | None) -> np.ndarray:
    """Seconds since midnight, or NaN for a time that does not exist."""
    real = (minute < 60) & (second < 60)
    if half:
        real &= (hour >= 1) & (hour <= 12)
        hour = hour % 12 + 12 * (half.lower() == "p")
    time = hour * 3600 + minute * 60 + second
    return np.where(real & (time <= DAY_S), time, np.nan)


def _read_shape(shape: re.Match[str], texts: np.ndarray, at: np.ndarray, dates: Dates) -> None:
    """Read the cells at the positions `at`, which all have this shape."""
    parts = shape.groupdict()
    named_month = month_named(parts.get("name") or "")
    if parts.get("name") and not named_month:
        return
    if "year" not in parts:
        dates.refuse(at, _NO_YEAR)
        return
    codes = texts[at].astype(f"U{len(shape.string)}").view(np.uint32).reshape(len(at), -1)

    def number(part: str) -> np.ndarray:
        first, last = shape.span(part)
        return (codes[:, first:last].astype(np.int64) - ord("0")) @ 10 ** np.arange(last - first - 1, -1, -1)

    year = number("year") + (2000 if len(parts["year"]) == 2 else 0)
    day, month = number("day"), np.full(len(at), named_month) if named_month else number("month")
    second = number("second") + number("fraction") / 10 ** len(parts["fraction"] or "")
    time = _time_of_day(number("hour"), number("minute"), second, parts["half"])
    clock = swapped = _midnight(year, month, day) + time
    if parts.get("either") in ("/", "-"):  # with points, the day comes first
        swapped = _midnight(year, day, month) + time
        proofs = {"day": np.isnan(swapped) & ~np.isnan(clock), "month": np.isnan(clock) & ~np.isnan(swapped)}
        dates.orders |= {order for order, proof in proofs.items() if proof.any()}
        clock, swapped = np.where(proofs["month"], swapped, clock), np.where(proofs["day"], clock, swapped)
    dates.clock[at], dates.swapped[at] = clock, swapped
    dates.span[at] = np.nan if parts.get("range") else 0 if parts["hour"] else DAY_S
    dates.refuse(at[np.isnan(clock)], _NO_SUCH_DATE)
    if parts["weekday"]:
        named = DAYS.index(parts["weekday"].title())
        fits = [((each - time) // DAY_S + EPOCH.weekday()) % 7 == named for each in (clock, swapped)]
        dates.refuse(at[~(fits[0] | fits[1] | np.isnan(clock))], _WRONG_WEEKDAY)
    if parts.get("dash"):
        _read_window(parts, number, time, at, dates)
    if parts["sign"]:
        offset = int(f"{parts['sign']}60") * (number("ahead") * 60 + number("ahead_minutes"))
        dates.offset[at] = offset
        dates.refuse(at[(offset < -_FURTHEST_BEHIND_S) | (offset > _FURTHEST_AHEAD_S)], _WINDOW_OR_OFFSET)
        if not parts["second"] and re.search(r" 00?[:.]00-(00?|0:00)$", shape.string):  # 10:00-11
            dates.refuse(at, _WINDOW_OR_OFFSET)
    elif zone := zone_named(parts["zone"] or ""):
        dates.put_in(zone, at)
    elif parts["zone"]:
        dates.refuse(at, Unreadable("has an unknown time zone", "Write it like +01:00, UTC or Europe/Warsaw."))


def _read_window(
    parts: dict[str, Any], number: Callable[[str], np.ndarray], time: np.ndarray, at: np.ndarray, dates: Dates
) -> None:
    """Read what follows the dash in 10:00-12:00. After a date in ISO 8601's order, it may be an offset from UTC."""
    end = _time_of_day(number("last_hour"), number("last_minute"), 0, parts["last_half"])
    span = (end - time) % DAY_S
    dates.refuse(at[np.isnan(end)], _NO_SUCH_DATE)
    only_window = any(parts[part] for part in ("second", "half", "sign", "zone")) or parts["dash"] != "-"
    if only_window or not ((end <= _FURTHEST_BEHIND_S) & (end % 1800 == 0)).all():
        dates.span[at] = span
    elif parts["gap"] in "Tt" or (np.ptp(end) <= 3600 and (span > _LONGEST_WINDOW_S).any()):
        dates.offset[at] = -end
    elif "mark" in parts:
        dates.refuse(at, _WINDOW_OR_OFFSET)
    else:
        dates.span[at] = span


def _text(cell: Any) -> str:
    """A workbook or a DataFrame cannot tell a day from its first moment, so such a cell is the day."""
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    text = trimmed(cell) if isinstance(cell, str) else ""
    return text.replace("\u200e", "") if len(text) <= LONGEST_DATE and "\0" not in text else ""  # Windows adds these


def read_dates(cells: Sequence[Any] | pd.DatetimeIndex, unit: str | None = None) -> Dates | None:
    """The dates in a column whose header has `unit` in its brackets, or None if there are none."""
    dates = Dates(*np.full((4, len(cells)), np.nan))
    if isinstance(cells, pd.DatetimeIndex):
        dates.clock = seconds_of(cells.tz_localize(None))
        dates.swapped, dates.span = dates.clock.copy(), np.where(dates.clock % DAY_S, 0.0, DAY_S)
        if cells.tz:
            dates.offset = np.round(dates.clock - seconds_of(cells.tz_convert(None)))
        if named := zone_named(str(cells.tz)):  # the offsets are known, but a cycle needs the zone
            dates.put_in(named, np.empty(0, dtype=int))
    elif len(cells):
        texts = np.array(list(map(_text, cells)), dtype=object)
        kinds, shapes = pd.factorize(np.array("\0".join(texts).translate(_ZEROS).split("\0"), dtype=object))
        groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
        for shape, at in zip(shapes, groups, strict=True):
            if found := next(filter(None, (pattern.fullmatch(shape) for pattern in _SHAPES)), None):
                _read_shape(found, texts, at, dates)
    order, zone = header_hints(unit) or ("", None)
    dates.orders |= {order} - {""}
    if zone:
        zoned = np.concatenate([[], *dates.zones.values()])
        dates.put_in(zone, np.setdiff1d(np.flatnonzero(np.isnan(dates.offset)), zoned))
    return dates if dates.errors or dates.found.any() else None


def settle_dates(columns: Sequence[Dates], *, relative: bool = False) -> None:
    """Decide between day and month by the other dates of the column, or else of the table, and apply time zones.

    With `relative` only differences matter, down one column or across several, and both readings may give the same.
    """
    orders = set().union(*(dates.orders for dates in columns))
    shifts = np.array([dates.swapped - dates.clock for dates in columns]).reshape(len(columns) or 1, -1)
    along = shifts if len(columns) > 1 else shifts.T
    spread = np.fmax.reduce(along, initial=-np.inf) - np.fmin.reduce(along, initial=np.inf)
    harmless = relative and not (spread > 0.5).any()
    for dates, shift in zip(columns, shifts, strict=False):
        proven, doubtful = dates.orders or orders, np.flatnonzero(np.abs(shift) > 0.5)
        if proven == {"month"}:
            dates.clock[doubtful] = dates.swapped[doubtful]
        elif proven != {"day"} and not harmless:
            dates.refuse(doubtful, _AMBIGUOUS)
        for zone, at in dates.zones.items():
            _localise(dates, at[dates.found[at]], zone)


def _localise(dates: Dates, at: np.ndarray, zone: Zone) -> None:
    """Give some dates the offset of their time zone. CET is taken strictly if its times ignore a change of clocks."""
    offset, skipped, twice = wall_offsets(dates.clock[at], zone.rules)
    if zone.literal and (skipped | twice).any():
        offset, skipped, twice = wall_offsets(dates.clock[at], zone.literal)
    dates.offset[at] = offset
    dates.refuse(at[skipped], Unreadable(f"does not exist in {zone.rules}: the clocks went forward"))
    remedy = "Add its offset from UTC, as in 2025-10-26 02:30+01:00."
    dates.refuse(at[twice], Unreadable(f"comes twice in {zone.rules}, as the clocks went back", remedy))
