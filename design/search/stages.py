"""A stage of a search, the loop that runs a list of them, and the searches that break ties."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from design.search.context import Entry, Stop
from design.search.exact.models import TooLarge
from design.search.state import Search, contradicts


@dataclass(frozen=True)
class Stage:
    """`run` offers plans to the search, certifies bounds, and may say why it stopped if the search is not over.

    `applies` asks only about the problem, the objective and the incumbent. The failure of an `essential` stage is an
    error even if there is a plan.
    """

    name: str
    run: Callable[[Search], Stop | None]
    applies: Callable[[Search], bool] = lambda search: True
    essential: bool = False


def run_stages(search: Search, stages: Iterable[Stage]) -> list[Entry]:
    """Run those that apply until the search is over, and record why each stopped. After a failure the next goes on."""
    context, entries = search.context, []
    for stage in stages:
        if not search.over and stage.applies(search):
            context.stage = stage.name
            entries.append(Entry(stage.name, *_run(search, stage)))
            context.record.append(entries[-1])
            context.clock.pool.kill_jobs()
            context.failure = ""
    return entries


def _run(search: Search, stage: Stage) -> tuple[Stop, str]:
    context, said = search.context, None
    try:
        said = stage.run(search)
    except TooLarge as refusal:
        if refusal.fits_in_memory and search.seconds_left < search.parameters.budget / 5:
            return search.stop or Stop.TIME, ""
        return Stop.TOO_LARGE, str(refusal)
    except Exception as error:
        if stage.essential or search.best is None:
            raise
        context.failure = f"{type(error).__name__}: {error}"
    if contradicts(search.bound, search.value):
        return Stop.FAILED, f"a bound of {search.bound:,.9g} lies above a plan of {search.value:,.9g}"
    if context.failure:
        return Stop.FAILED, context.failure
    return search.stop or said or Stop.FINISHED, ""


def break_ties(first: Search, stages: Sequence[Stage]) -> str:
    """Search for each further measure in turn, add the better plans to the first search's, and say how far it got."""
    given, objective, phrases = first.parameters, first.objective, []
    while first.best is not None and objective.ties:
        measure, remaining = objective.ties[0], len(objective.ties)
        objective = objective.tie_break(first.best.totals)
        search = Search(
            first.context, first.problem, objective, first.gap, first.deadline, solutions=[first.best], bound=0.0
        )
        search.deadline, search.patience = search.share(1 / remaining), given.patience if given.may_stall else np.inf
        try:
            entries = run_stages(search, [replace(stage, name=f"tie-break, {stage.name}") for stage in stages])
        finally:
            first.solutions += search.solutions[1:]
        phrases.append(f"least {measure.noun}{_reach(search, {entry.stop for entry in entries})}")
    return "; then ".join(phrases)


def _reach(search: Search, stops: set[Stop]) -> str:
    if search.settled and not contradicts(search.bound, search.value):
        return ", proved"
    reach = " with these frequencies" if Stop.SAME_FREQUENCIES in stops else " found, not proved"
    return reach + (": it had stalled, and a time limit of your own lets it go on" if Stop.STALLED in stops else "")
