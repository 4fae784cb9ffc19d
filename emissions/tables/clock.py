"""Times written as on a clock or a timetable, in hours. The cycle starts on Monday at 00:00."""

from __future__ import annotations

import re

from emissions.units.numerals import Unreadable

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(
    r"(?:(?P<day>[^\W\d_]{2,12})\.?,?\s*)?"
    r"(?:(?P<hours>[0-9]{1,7}):(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,9})?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|h)?)?",
    re.IGNORECASE,
)
_SPELT = re.compile(r"([0-9]{1,7})\s*(?:h|hrs?|hours?)\s*([0-5]?[0-9])\s*(?:m|mins?|minutes?)", re.IGNORECASE)


def clock_hours(text: str, *, weekday: bool, in_hours: bool) -> float | None:
    """The hours in `06:00`, `30:00:00`, `6:00 PM`, `1 h 30 min` or `Mon 06:00`, or None for text of another form.

    `weekday` allows a point in the week. `in_hours` says that the header does not suggest minutes and seconds.
    """
    if spelt := _SPELT.fullmatch(text):
        return (int(spelt[1]) * 60 + int(spelt[2])) / 60
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    day, hours = 0, int(found["hours"] or 0)
    if found["day"]:
        day = next((n for n, name in enumerate(_DAYS) if name.startswith(found["day"].lower())), -1)
        if day < 0 and not found["hours"]:
            return None
        if day < 0:
            raise Unreadable("has an unknown day", "Write Mon, Tue, Wed, Thu, Fri, Sat or Sun.")
        if not weekday:
            raise Unreadable("is a time of the week, but a length of time is needed", "Write it like '6 h'.")
    elif not in_hours and not found["seconds"]:
        raise Unreadable("is ambiguous: hours and minutes, or minutes and seconds", "Write it as h:mm:ss.")
    if found["half"]:
        if not 1 <= hours <= 12:
            raise Unreadable("is not a time of day")
        hours = hours % 12 + 12 * (found["half"].lower() == "p")
    seconds = hours * 3600 + int(found["minutes"] or 0) * 60 + float((found["seconds"] or "0").replace(",", "."))
    if found["day"] and seconds > 86_400:
        raise Unreadable("is not a time of day")
    return (day * 86_400 + seconds) / 3600
