"""Time zones: their names, their offsets from UTC, and the nights on which their clocks change.

Times are arrays of seconds since 1970, on the wall clock unless they are said to be in UTC.
"""

from __future__ import annotations

import datetime
import re
import zoneinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

EPOCH = datetime.datetime(1970, 1, 1)

# People write CET in July for the time on their wall, so these names stand for a region. Each has its hours ahead of
# UTC. Names with several meanings, such as IST and CST, are left out.
_REGIONS: dict[str, dict[str, int | None]] = {
    "Europe/Brussels": {"CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "CET/CEST": None},
    "Europe/London": {"BST": 1},
    "Europe/Lisbon": {"WET": 0, "WEST": 1},
    "Europe/Athens": {"EET": 2, "EEST": 3, "EET/EEST": None},
    "America/New_York": {"EST": -5, "EDT": -4},
    "America/Chicago": {"CDT": -5},
    "America/Denver": {"MDT": -6},
    "America/Los_Angeles": {"PST": -8, "PDT": -7},
}
_FIXED = {"Z": 0, "UTC": 0, "GMT": 0, "MST": -7}  # Arizona keeps MST all year


class Zone(NamedTuple):
    """A time zone as it was named. `literal` is the fixed offset that an abbreviation such as CET strictly means."""

    rules: datetime.tzinfo
    literal: datetime.tzinfo | None = None


class ClockChange(NamedTuple):
    """The hours of the wall clock, counted from some start, that are skipped (`forward`) or that come twice."""

    from_h: float
    until_h: float
    forward: bool


def fixed_zone(offset_s: float) -> datetime.tzinfo:
    return datetime.timezone(datetime.timedelta(seconds=offset_s))


def zone_named(name: str) -> Zone | None:
    """The time zone that UTC, CET, UTC+2 or Europe/Warsaw names."""
    if name.upper() in _FIXED:
        return Zone(fixed_zone(3600 * _FIXED[name.upper()]))
    for region, names in _REGIONS.items():
        if name.upper() in names:
            hours = names[name.upper()]
            return Zone(zoneinfo.ZoneInfo(region), None if hours is None else fixed_zone(3600 * hours))
    if ahead := re.fullmatch(r"(?:UTC|GMT) ?([-+])([01]?\d)(?::([0-5]\d))?", name, re.IGNORECASE):
        return Zone(fixed_zone(int(f"{ahead[1]}60") * (int(ahead[2]) * 60 + int(ahead[3] or 0))))
    try:
        return Zone(zoneinfo.ZoneInfo(name)) if re.fullmatch(r"[A-Z]\w+(/[A-Z][\w-]+)+", name) else None
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None


def usual_zones() -> list[datetime.tzinfo]:
    """The regions to try for times that show a change of the clocks but name no zone."""
    return [zoneinfo.ZoneInfo(region) for region in _REGIONS]


def seconds_of(moments: pd.DatetimeIndex) -> np.ndarray:
    return (moments.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def wall_seconds(moment: datetime.datetime) -> float:
    return (moment.replace(tzinfo=None) - EPOCH).total_seconds()


def _moments(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.floor(seconds).astype("int64").astype("datetime64[s]"))


def offsets_at(utc: np.ndarray, zone: datetime.tzinfo) -> np.ndarray:
    """The seconds by which a zone is ahead of UTC at these moments."""
    return seconds_of(_moments(utc).tz_localize("UTC").tz_convert(zone).tz_localize(None)) - np.floor(utc)


def wall_offsets(clock: np.ndarray, zone: datetime.tzinfo) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The offsets of times on a zone's clock, which of the times are skipped, and which come twice with no telling.

    The hour that comes twice is told by the order of the times. An offset is NaN where it is not known.
    """
    offset, winter = (
        np.floor(clock)
        - seconds_of(_moments(clock).tz_localize(zone, np.full(len(clock), first), "NaT").tz_convert(None))
        for first in (True, False)
    )
    skipped, twice = np.isnan(offset), np.flatnonzero(np.abs(offset - winter) > 0)
    for run in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if twice.size else ():
        back = np.flatnonzero(np.diff(clock[run]) <= 0) + 1
        if len(back) == 1:
            offset[run[back[0] :]] = winter[run[back[0] :]]
        else:
            offset[run] = np.nan
    return offset, skipped, np.isnan(offset) & ~skipped


def clock_changes(start: datetime.datetime, from_h: float, until_h: float) -> list[ClockChange]:
    """The changes of the clocks in the zone of `start` that touch these hours from it."""
    if start.tzinfo is None or isinstance(start.tzinfo, datetime.timezone):
        return []
    origin = wall_seconds(start)
    utc = np.arange(origin // 1800 + 2 * (from_h - 24) // 1, origin // 1800 + 2 * (until_h + 24)) * 1800
    offset, changes = offsets_at(utc, start.tzinfo), []
    for at in np.flatnonzero(np.diff(offset)):
        before, after = ((utc[at + 1] + offset[at : at + 2] - origin) / 3600).tolist()
        changes.append(ClockChange(min(before, after), max(before, after), after > before))
    return [change for change in changes if change.until_h > from_h and change.from_h < until_h]
