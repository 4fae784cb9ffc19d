"""The methods, each a list of stages. docs/method.md describes them in the same order."""

from __future__ import annotations

from collections.abc import Sequence

from design.model.problem import Problem
from design.search import caps, frequencies, horizon, path_search, shortest_paths, tight_fleets, timespace, timetabling
from design.search.stages import Stage
from design.search.state import Search


def _with_price(search: Search) -> None:
    """How the stage for a cap on time searches at each price."""
    if search.context.large:
        horizon.search_truncated(search)
    else:
        timespace.search_whole(search)


UNROLLED = Stage("no closed circles", timespace.search_unrolled, timespace.can_circle)

AUTO = (
    Stage("shortest-path bound", shortest_paths.bound),
    Stage("frequencies", frequencies.search_frequencies, frequencies.applies),
    Stage("annealed frequencies", tight_fleets.anneal_frequencies, tight_fleets.applies),
    Stage("ranked frequencies", caps.search_ranked, caps.ranking_applies),
    Stage("prices for the cap", lambda search: caps.search_with_prices(search, _with_price), caps.pricing_applies),
    Stage("path search", path_search.search_paths, path_search.applies),
    Stage("timetable model", frequencies.search_timetables, lambda search: search.timing_is_free),
    Stage(
        "retiming", timetabling.shorten_waits, lambda search: search.context.large and timetabling.waits_cost(search)
    ),
    Stage("truncated horizon", horizon.search_truncated, horizon.applies),
    Stage("time-space model", timespace.search_whole),
    UNROLLED,
    Stage("path search", path_search.search_paths, lambda search: search.context.large),
)

TIE_BREAK = (
    Stage("needless runs", timetabling.drop_needless_runs, timetabling.runs_were_free),
    Stage(
        "retiming",
        timetabling.shorten_waits,
        lambda search: not search.context.small and timetabling.waits_cost(search),
    ),
    Stage("same frequencies", caps.search_same_frequencies, lambda search: search.capped_rates.prices_departures),
    Stage("time-space model", timespace.search_whole, lambda search: not search.context.large),
    UNROLLED,
)


def stages_of(method: str, problem: Problem) -> tuple[Sequence[Stage], Sequence[Stage]]:
    """The stages for the objective, and those for each tie-break. Some added terms exist only in the whole model."""
    if method == "auto" and problem.customise is None:
        return AUTO, TIE_BREAK
    search = timespace.search_whole if method == "auto" else timespace.search_as_published
    return (Stage("time-space model", search, essential=True), UNROLLED), (Stage("time-space model", search), UNROLLED)
