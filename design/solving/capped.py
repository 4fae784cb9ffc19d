"""Plans within a cap on time value, found by putting a price on time instead."""

from __future__ import annotations

import numpy as np

from design.model.formulation import CAP_SLACK, Goal
from design.model.instance import Floats
from design.solving import timespace
from design.solving.draft import Draft
from design.solving.frequencies import Frequencies
from design.solving.run import Search

PRICED_GAP = 0.003
MOST_PRICES = 4


def seek_within_time_cap(search: Search, frequencies: Frequencies | None) -> None:
    """A cap on time makes a weak relaxation, but a price on time a tight one: search with prices, keep what fits.

    The first try is the quickest timetable for the frequency model's own runs, which is optimal if it meets the cap.
    Each later price is that of the line through the nearest plans on either side of the cap. A weighted bound, less
    the price of the cap, is also a bound under the cap.
    """
    goal = search.goal

    def priced(co2: float, time: float, runs: Floats | None = None) -> Draft | None:
        inner = Search(search.run, Goal(co2, time, goal.max_co2), PRICED_GAP, search.share(0.4))
        if not search.over and (model := timespace.build(inner, search.run.routes.usable, runs)):
            timespace.Descent(inner, model, serves=search).finish()
        if runs is None and co2 and not goal.time:
            search.bound = max(search.bound, goal.co2 * (inner.bound - time * goal.max_time) / co2)
        if runs is None and not co2 and inner.bound > goal.max_time * (1 + CAP_SLACK) and search.best is None:
            search.bound = np.inf
        for draft in inner.drafts:
            search.offer(draft)
        return inner.best

    if frequencies is None or timespace.whole_size(search) > timespace.MOST_VARIABLES_TO_PROVE:
        return
    slow = priced(1, 1, frequencies.runs)
    if slow is None or slow.time <= goal.max_time:
        return
    fast = priced(0, 1)
    for _ in range(MOST_PRICES):
        if fast is None or fast.time > goal.max_time or fast.co2 <= slow.co2 or search.over:
            return
        found = priced(1, (fast.co2 - slow.co2) / (slow.time - fast.time))
        if found is None or not fast.time * (1 + PRICED_GAP) < found.time < slow.time * (1 - PRICED_GAP):
            return
        fast, slow = (found, slow) if found.time <= goal.max_time else (fast, found)
