"""An operator's timetable, with its `days` and `depart`, as windows of departure times."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from emissions.costs.departures import SLACK_H
from emissions.costs.rows import Rows
from emissions.errors import Fault, warn
from emissions.tables import repeat_on_days
from emissions.tables.calendar import WEEKDAYS
from emissions.tables.clock import DAY_H, WEEK_H

DEPART, WINDOW = "depart [h]", ("depart_from [h]", "depart_until [h]")


def as_windows(
    links: pd.DataFrame, horizon_h: float, period_h: float, start: datetime.datetime | None, faults: list[Fault]
) -> pd.DataFrame:
    """The links with a row for each day, and each `depart` as the window of one period. Both columns end up blank."""
    if not {"days", "depart"} & set(links.attrs["given"]):
        return links
    stated = Rows(links, faults)
    depart = stated.values("depart")
    both = ~np.isnan(depart) & links[list(WINDOW)].notna().any(axis="columns").to_numpy()
    stated.flag(both, "depart is ignored, as the row has depart_from or depart_until. Give one or the other.")
    weekly = links.attrs.get("forms", {}).get("depart") == WEEKDAYS and horizon_h % WEEK_H == 0
    latest = horizon_h + DAY_H * weekly  # Sun 25:10 is in the next cycle
    beyond = ~both & (depart > latest + SLACK_H) & (links["days"] == "").to_numpy()
    remedy = "Times count from the start of the cycle; with dates, `start` says when that is."
    stated.refuse(beyond, "depart", f"lies beyond the horizon of {horizon_h:g} h", remedy)
    links = links.assign(**{DEPART: np.where(both, np.nan, depart)})

    links = repeat_on_days(links, horizon_h, faults, moments=[DEPART], window=WINDOW, start=start)
    repeated, depart = Rows(links, faults), links[DEPART].to_numpy()
    periods = np.ceil(depart / period_h - SLACK_H)
    repeated.flag(
        periods * period_h > depart + SLACK_H,
        f"depart is put off to the start of the next period of {period_h:g} h, so freight that is ready in between "
        "seems to catch it. A shorter period would follow it better.",
    )
    for finding in stated.warnings + repeated.warnings:
        warn(finding)
    periods %= round(horizon_h / period_h)
    windows = {
        header: np.where(np.isnan(depart), links[header], np.round((periods + ahead) * period_h, 10))
        for ahead, header in enumerate(WINDOW)
    }
    links = links.assign(**windows, **{DEPART: np.nan}, days="")
    links.attrs["given"] = tuple(dict.fromkeys([*links.attrs["given"], "depart_from", "depart_until"]))
    return links
