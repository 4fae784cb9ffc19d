"""Durations, times of day and of the week, and sets of weekdays, as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from emissions.tables.languages import DAYS, day_named
from emissions.units.numerals import Unreadable

DAY_H, WEEK_H, DAY_S = 24, 168, 86_400
TWO_PARTS = re.compile(r"([0-9]{1,7}):([0-5][0-9](?:[.,][0-9]{1,9})?)")
"""Hours and minutes, or minutes and seconds."""
TWO_MEANINGS = (
    "is ambiguous: hours and minutes, or minutes and seconds",
    "Write it as h:mm:ss, or put [h:mm] or [mm:ss] in the header.",
)

_AMOUNT = r"(?:([0-9]{1,9}(?:[.,][0-9]{1,9})?)%s)?"
_WORDS = ("w|weeks?", "d|days?", "h|hrs?|hours?|std", "m|mins?|minutes?", "s|secs?|seconds?")
_DURATIONS = (  # each has the groups weeks, days, hours, minutes and seconds
    re.compile(f"P(?=T?[0-9]){_AMOUNT % 'W'}{_AMOUNT % 'D'}(?:T{_AMOUNT % 'H'}{_AMOUNT % 'M'}{_AMOUNT % 'S'})?"),
    re.compile(r"()([0-9]{1,5}) ?(?:days?,?|d) ([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?"),
    re.compile(r"()()([0-9]{1,7}) ?h ?([0-5][0-9])()", re.IGNORECASE),
    re.compile(  # one part alone is an amount with a unit, and 4 m is no time
        r"(?=[0-9.,]+ ?[a-z][a-z., ]*[0-9])" + "".join(_AMOUNT % rf" ?(?:{word})\.?,? ?(?:and )?" for word in _WORDS),
        re.IGNORECASE,
    ),
)
_PART_SECONDS = (7 * DAY_S, DAY_S, 3600, 60, 1)

_DAY_FIRST = re.compile(r"([^\W\d_]{2,12})\.?,?\s*(.*)")
_HALF = r"(?P<half>[ap])\.?m\.?"
_CLOCK = re.compile(
    r"(?P<hours>[0-9]{1,7}):(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,9})?))?"
    rf"\s*(?:{_HALF}|h|hrs|uhr)?(?:\s*\(?\+(?P<later>[1-9]) ?(?:d|days?)?(?:\)|(?<=[a-z])|(?<=\+1)))?",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(  # 6 AM or 6.30 Uhr; after a weekday also 0630, 6.30 and 6h30
    rf"(?P<hours>[0-9]{{1,2}}?)(?:[.h]?(?P<minutes>[0-5][0-9]))?\s*(?:(?P<word>{_HALF}|uhr|o'clock)|h|hrs)?",
    re.IGNORECASE,
)
_NAMED_TIMES = {"noon": "12:00", "midday": "12:00"}
_DAY_SETS = {"daily": "1-7", "every day": "1-7", "weekends": "6-7", "mwf": "135"}
_DAY_SETS |= dict.fromkeys(["weekdays", "m-f", "l-v"], "1-5")
_NOT_RUNNING = "-._·0n"
_NOT_DAYS = ("is not a set of weekdays", "Write it like 'Mon-Fri', 'Mon Wed Fri', 'daily', or '135' with Monday as 1.")


def _day(name: str) -> int | None:
    """The weekday, from 0, of an English name. One letter is too little."""
    return day_named(name) if len(name) > 1 else None


def split_day(text: str) -> tuple[int | None, str]:
    """The weekday with which a time such as `Tue 06:00` begins, if any, and the rest."""
    found = _DAY_FIRST.fullmatch(text)
    day = _day(found[1]) if found else None
    return (day, found[2]) if found and day is not None else (None, text)


def _marked_days(text: str) -> list[int] | None:
    """The days in a pattern with a place for each, such as `.2.4.6.`, `1111100`, `MTWTF--` or `x.x.x..`."""
    marks = {day: mark for day, mark in enumerate(text) if mark not in _NOT_RUNNING}
    spellings = ("1234567", "1111111", "mtwtfss", "xxxxxxx", "yyyyyyy") if len(text) == 7 and marks else ()
    return list(marks) if any(all(full[day] == mark for day, mark in marks.items()) for full in spellings) else None


def _listed_days(part: str) -> list[int]:
    """The days in one item of a list: `wed`, `sat-mon`, `1-5`, `246` or `2.4.6`."""
    if re.fullmatch(r"[1-7]+|[1-7](\.[1-7]){2,}|[1-7](-[1-7]){2,}", part):
        days = [int(digit) - 1 for digit in part if digit.isdigit()]
        if days == sorted(set(days)):
            return days
    ends = [int(name) - 1 if re.fullmatch("[1-7]", name) else _day(name.rstrip(".")) for name in part.split("-")]
    first, last = ends[0], ends[-1]
    if len(ends) > 2 or first is None or last is None:
        raise Unreadable(*_NOT_DAYS)
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


@lru_cache(maxsize=256)
def weekdays(text: str) -> tuple[int, ...]:
    """The days in `Mon-Fri`, `Mon Wed Fri`, `daily`, `1-5`, `246` or `.2.4.6.`, with Monday as 0. Raises Unreadable."""
    text = _DAY_SETS.get(text.lower(), text.lower()).replace("–", "-").replace("—", "-").replace("…", "...")
    parts = re.findall(r"[^\s,;/&+]+", re.sub(r"\s*(?:-|\bto\b)\s*", "-", text).replace(" and ", " ")) or [""]
    return tuple(_marked_days(text) or sorted({day for part in parts for day in _listed_days(part)}))


def day_names(days: Iterable[int]) -> str:
    return " ".join(DAYS[day] for day in days)


def duration_hours(text: str) -> float | None:
    """The hours in `4h 15m 20s`, `4h15`, ISO 8601's `PT1H30M` or pandas's `0 days 01:30:00`."""
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DURATIONS)), None)
    if not found:
        return None
    amounts = (float(amount.replace(",", ".") or 0) for amount in found.groups(""))
    return sum(amount * size for amount, size in zip(amounts, _PART_SECONDS, strict=True)) / 3600


def _seconds_on_clock(text: str, *, point: bool, after_day: bool) -> float | None:
    """The seconds in `30:00:00` or `6:00 PM` and, for a `point` in time, in spellings that cannot be an amount."""
    found = _CLOCK.fullmatch(_NAMED_TIMES.get(text.lower(), text) if point else text)
    if not found and point and (found := _TIME_OF_DAY.fullmatch(text)):
        found = found if found["word"] or (after_day and not re.fullmatch("[0-9]{1,2}", text)) else None
    if not found:
        return None
    parts, hours = found.groupdict(), int(found["hours"])
    if parts["half"]:
        if not 1 <= hours <= 12:
            raise Unreadable("is not a time of day")
        hours = hours % 12 + 12 * (parts["half"].lower() == "p")
    hours += DAY_H * int(parts.get("later") or 0)
    return hours * 3600 + int(parts["minutes"] or 0) * 60 + float((parts.get("seconds") or "0").replace(",", "."))


def clock_hours(text: str, *, weekday: bool, in_hours: bool) -> float | None:
    """The hours in `06:00`, `30:00:00`, `6 PM`, `1 h 30 min` or `Mon 06:00`, or None for text of another form.

    `weekday` allows a point in the week, whose day runs on past midnight, as in timetables: Mon 25:10 is Tue 01:10.
    `in_hours` says that the header does not suggest minutes and seconds.
    """
    if (duration := duration_hours(text)) is not None:
        return duration
    day, time = split_day(text)
    if day is None:
        point = weekday or text.lower().endswith(("m", "m."))  # 6 PM in a log
        seconds = _seconds_on_clock(text, point=point, after_day=False)
        if not in_hours and re.fullmatch(r"[0-9]+:[0-9]{2}", text):
            raise Unreadable(*TWO_MEANINGS)
        if seconds is None and (found := _DAY_FIRST.fullmatch(text)) and _CLOCK.fullmatch(found[2]):
            raise Unreadable("has an unknown day", "Write Mon, Tue, Wed, Thu, Fri, Sat or Sun.")
        return None if seconds is None else seconds / 3600
    if not weekday:
        raise Unreadable("is a time of the week, but a length of time is needed", "Write it like '6 h'.")
    seconds = _seconds_on_clock(time or "0:00", point=True, after_day=True)
    if seconds is None or seconds >= 2 * DAY_S:
        raise Unreadable("is not a time of day", "Write it like 'Tue 06:00'.")
    return (day * DAY_S + seconds) / 3600
