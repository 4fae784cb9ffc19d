"""Between a solution and the tables that the checker reads, in both directions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from design.arrays import Ints
from design.model.freight import MOVE, START, TRANSFER, WAIT
from design.model.instance import Instance
from design.model.problem import Problem
from design.model.vehicles import PARKED
from design.search.solution import Itinerary, Timetable


def departures_frame(instance: Instance, timetable: Timetable) -> pd.DataFrame:
    """One row for each leg of each service, in order of fleet and time."""
    moving = np.flatnonzero(timetable.segment != PARKED)
    fleet = instance.link_fleet[instance.segments.link[timetable.segment[moving]]]
    rows = []
    for arc in moving[np.lexsort((timetable.period[moving], fleet))]:
        option, period = timetable.resource[arc], timetable.period[arc]
        name, start, end = instance.link_ends(instance.options.link[option])
        service = instance.services.name[instance.segments.service[timetable.segment[arc]]]
        hours = period * instance.period_h, (period + instance.options.duration[option]) * instance.period_h
        rows.append((name, service, start, end, *hours, timetable.count[arc], instance.options.speed[option]))
    headers = ["fleet", "service", "from", "to", "depart [h]", "arrive [h]", "vehicles", "speed [km/h]"]
    return pd.DataFrame(rows, columns=headers)


def itineraries_frame(problem: Problem, parts: tuple[Itinerary, ...]) -> pd.DataFrame:
    """Each part's steps in order, with consecutive waits merged."""
    instance, routes = problem.instance, problem.routes
    places, terminals = instance.places, instance.terminals
    operation = {MOVE: "transport", TRANSFER: "transfer", WAIT: "wait"}
    rows: list[list[object]] = []
    numbers: dict[int, int] = {}
    for part in parts:
        numbers[part.demand] = numbers.get(part.demand, 0) + 1
        label = [instance.demands.name[part.demand], numbers[part.demand], part.share]
        time, before = int(instance.demands.release[part.demand]), START
        path = part.path
        if path[0][0] == TRANSFER:  # a wait of no length names the fleet that it starts with
            path = ((WAIT, routes.tail[path[0][1]], 0), *path)
        for kind, step, duration in path:
            start_h, end_h = time * instance.period_h, (time + duration) * instance.period_h
            if kind == before == WAIT:
                rows[-1][-2] = end_h
            else:
                tail, head = (step, step) if kind == WAIT else (routes.tail[step], routes.head[step])
                ends = terminals[places.terminal[tail]], terminals[places.terminal[head]]
                speed = instance.options.speed[step] if kind == MOVE else np.nan
                fleet = instance.fleets.name[places.fleet[head]]
                rows.append([*label, operation[kind], fleet, *ends, start_h, end_h, speed])
            time, before = time + duration, kind
    headers = ["demand", "part", "share", "operation", "fleet", "from", "to", "start [h]", "end [h]", "speed [km/h]"]
    return pd.DataFrame(rows, columns=headers)


def vehicles_by_leg(instance: Instance, departures: pd.DataFrame) -> Ints:
    """Option × period, from departures that the checker has passed."""
    given, option_of = np.zeros(instance.options.open.shape, dtype=np.int64), _option_finder(instance)
    for *link, depart, count in departures[[*_LINK, "depart [h]", "vehicles"]].itertuples(index=False):
        period = round(depart / instance.period_h) % instance.periods
        given[option_of(link, period), period] += int(count)
    return given


def itineraries_of(problem: Problem, table: pd.DataFrame) -> list[Itinerary]:
    """From itineraries that the checker has passed."""
    instance, routes, option_of = problem.instance, problem.routes, _option_finder(problem.instance)
    places = zip(instance.places.terminal, instance.places.fleet, strict=True)
    place_of = {(instance.terminals[at], instance.fleets.name[of]): place for place, (at, of) in enumerate(places)}
    transfer_of = {(routes.tail[step], routes.head[step]): step for step in range(routes.moves, len(routes.tail))}
    number = {name: demand for demand, name in enumerate(instance.demands.name)}
    paths: dict[tuple[int, object, float], list[tuple[int, int, int]]] = {}
    place, columns = 0, ["demand", "part", "share", "operation", "start [h]", "end [h]", *_LINK]
    for name, part, share, operation, start, end, *link in table[columns].itertuples(index=False):
        path, before = paths.setdefault((number[name], part, share), []), place
        place, duration = place_of[link[2], link[0]], round((end - start) / instance.period_h)
        if operation == "transport":
            path.append((MOVE, option_of(link, round(start / instance.period_h) % instance.periods), duration))
        elif operation == "transfer":
            path.append((TRANSFER, transfer_of[before, place], duration))
        elif duration:
            path.append((WAIT, place, duration))
    return [Itinerary(demand, share, tuple(path)) for (demand, _, share), path in paths.items()]


_LINK = ["fleet", "from", "to", "speed [km/h]"]


def _option_finder(instance: Instance) -> Callable[[Sequence[Any], int], int]:
    """Finds the option for the cells of _LINK and a period. In one period, a link has one at each speed."""
    options, candidates = instance.options, dict[tuple[object, ...], list[int]]()
    for option, (link, speed) in enumerate(zip(options.link, np.nan_to_num(options.speed), strict=True)):
        candidates.setdefault((*instance.link_ends(link), speed), []).append(option)

    def find(cells: Sequence[Any], period: int) -> int:
        key = *cells[:3], 0.0 if pd.isna(cells[3]) else cells[3]
        return next(option for option in candidates[key] if options.open[option, period])

    return find
