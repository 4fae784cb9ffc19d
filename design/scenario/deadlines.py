"""A delivery date is a deadline: `due` becomes the `max_transit` that the rest of the scenario knows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from emissions.errors import Fault
from emissions.tables.clock import DAY_H, WEEK_H


def due_as_transit(demands: pd.DataFrame, faults: list[Fault]) -> pd.DataFrame:
    """The demands with `due` blank. Where a row has a `max_transit` too, the earlier deadline holds.

    A weekday is the next one after the freight is ready, and so is a time of day in a row with `days`.
    """
    due = demands["due [h]"].to_numpy()
    if np.isnan(due).all():
        return demands
    transit = due - demands["available [h]"].to_numpy()
    weekly = demands.index.isin(demands.attrs["weekdays"].get("due", ()))
    repeated = (demands["days"] != "").to_numpy() & ~np.isnan(due)
    transit = np.where(weekly, WEEK_H - -transit % WEEK_H, transit)
    transit = np.where(repeated & (transit <= 0), transit + DAY_H, transit)
    misplaced = repeated & (weekly | (due > DAY_H))
    for wrong, message, remedy in (
        (misplaced, "must be a time of day in a row with `days`", "Write it like 18:00, or give `max_transit`."),
        (~misplaced & (transit <= 0), "is not after the freight is ready", "Give it with its date, or as a weekday."),
    ):
        faults += [
            Fault(message, demands.attrs["file"], int(row), "due", remedy=remedy) for row in demands.index[wrong]
        ]
        transit[wrong] = np.nan
    deadlines = {"max_transit [h]": np.fmin(demands["max_transit [h]"], np.round(transit, 9)), "due [h]": np.nan}
    demands = demands.assign(**deadlines)
    demands.attrs["given"] = tuple(dict.fromkeys([*demands.attrs["given"], "max_transit"]))
    return demands
