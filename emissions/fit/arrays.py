"""A trip log as plain arrays, in which rows can be compared quickly."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from emissions.fit.frames import amounts
from emissions.tables.calendar import DATES, LOCAL_DATES

_TIME = re.compile(r"\d:\d\d")
_DAY = re.compile(
    r"\d:\d\d|\b\d\d?[-/.] ?\d\d?[-/.]|^\d{4}[-/.]\d\d?[-/.]\d|^\d\d?/\d\d?$|\d ?[年月]"  # in figures
    r"|^\d\d?\W+[^\W\d]{3}|[^\W\d]{3}\W+\d\d?\W+\d{4}|^20\d\d[01]\d[0-3]\d$"  # with a month's name, or packed
)


class Trips(NamedTuple):
    """The columns of a log as arrays, with a number in place of each distinct text.

    day: the date; -1 throughout if the log has none.
    when: the date with any time of day and odometer reading; likewise -1.
    timed: whether it has such a time or reading, and not just a date.
    other: all the remaining cells.
    """

    vehicle: np.ndarray
    start: np.ndarray
    end: np.ndarray
    day: np.ndarray
    when: np.ndarray
    timed: np.ndarray
    other: np.ndarray
    load: np.ndarray
    km: np.ndarray
    fuel: np.ndarray


def as_trips(log: pd.DataFrame, names: Sequence[np.ndarray], unread: Sequence[np.ndarray]) -> Trips:
    """`names` number each trip's vehicle, start and end. `unread` are the other columns, which may hold dates."""
    nothing = np.full(len(log), -1)
    odometer, depart = log[["odometer_start [km]", "depart [h]"]].to_numpy().T
    dates = [log["date"].to_numpy(dtype=object)] if "date" in log.attrs["given"] else []
    form = _TIME if dates else _DAY
    dates += [texts for texts in unread if _mostly(form, texts)]
    days = [_without_times(texts) for texts in dates]
    if log.attrs["forms"].get("depart") in (DATES, LOCAL_DATES):
        days.append(depart // 24)
    timed = ~np.isnan(odometer) | ~np.isnan(depart)
    return Trips(
        vehicle=names[0],
        start=names[1],
        end=names[2],
        day=numbered(*days) if days else nothing,
        when=numbered(*dates, odometer, depart) if dates or timed.any() else nothing,
        timed=timed,
        other=numbered(log["duration [h]"].to_numpy(), *unread),
        load=log["load [t]"].to_numpy(),
        km=log["distance [km]"].to_numpy(),
        fuel=amounts(log, "consumption")[0],
    )


def numbered(*columns: np.ndarray) -> np.ndarray:
    """A number for each distinct row of these columns, from 0 in order of appearance."""
    codes, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        if (column == column[0]).all():
            continue
        own, distinct = pd.factorize(column, use_na_sentinel=False)
        if size * len(distinct) >= 2**62:
            codes, size = pd.factorize(codes)[0], len(codes)
        codes, size = codes * len(distinct) + own, size * len(distinct)
    return pd.factorize(codes)[0]


def _mostly(form: re.Pattern[str], texts: np.ndarray) -> bool:
    sample = [text for text in texts[:200] if text]
    return 2 * sum(bool(form.search(text)) for text in sample) > len(sample)


def _without_times(texts: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return pd.factorize(pd.Index(distinct, dtype="str").str.replace(r"\d\d?:\d\d.*", "", regex=True))[0][codes]


def first_alike(*columns: np.ndarray) -> np.ndarray:
    """For each row, the position of the first that is equal in all these columns."""
    codes = numbered(*columns)
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))[codes]
