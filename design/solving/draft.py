"""A solution apart from the model that gave it: runs of vehicles, and the paths of each demand's parts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from design.model.constraints import Network, position_in
from design.model.formulation import Formulation
from design.model.freight import MOVE, NONE, START, STAY, TRANSFER, WAIT
from design.model.instance import Flags, Floats, Instance, Ints
from design.model.routes import Routes
from design.model.vehicles import PARKED, VehicleArcs

DUST = 1e-9
"""A share this small is the solver's rounding, not freight."""


@dataclass(frozen=True)
class Timetable:
    """The vehicle arcs in use, with the count on each."""

    stage: Ints
    hold: Ints
    period: Ints
    count: Ints

    @classmethod
    def of(cls, arcs: VehicleArcs, y: Floats) -> Timetable:
        used = y > 0.5
        return cls(arcs.stage[used], arcs.hold[used], arcs.period[used], np.rint(y[used]).astype(np.int64))

    def legs(self, instance: Instance) -> Flags:
        """Option × period: whether anything departs."""
        legs, moving = np.zeros_like(instance.options.open), self.stage != PARKED
        legs[self.hold[moving], self.period[moving]] = True
        return legs

    def runs(self, instance: Instance) -> Floats:
        """The runs in a cycle on each link."""
        moving = self.stage != PARKED
        return np.bincount(
            instance.stages.link[self.stage[moving]], self.count[moving], len(instance.links.tail)
        ).astype(float)

    def on(self, network: Network) -> Floats:
        """The counts as the y of another network, leaving out arcs that it lacks."""
        arcs, instance = network.vehicles, network.instance
        shape = len(instance.stages.link) + 1, len(instance.options.link) + len(instance.places.fleet), instance.periods
        ours, theirs = (np.ravel_multi_index((a.stage + 1, a.hold, a.period), shape) for a in (self, arcs))
        order = np.argsort(ours)
        return np.append(self.count[order], 0.0)[position_in(ours[order], theirs)]


@dataclass(frozen=True)
class Part:
    """A share of a demand and its path, as (kind, step, duration) from its release."""

    demand: int
    share: float
    path: tuple[tuple[int, int, int], ...]


@dataclass(frozen=True)
class Draft:
    """A plan that the checker has yet to see. From a model with untimed vehicles or freight, those lack their times.

    `extra` is the value of an analyst's own cost terms. `loops` says that freight went round in closed circles,
    which belong to no part and are left out.
    """

    timetable: Timetable
    parts: tuple[Part, ...]
    co2: float
    time: float
    extra: float = 0.0
    loops: bool = False

    def steps(self, routes: Routes) -> Flags:
        """Demand × step: whether any part takes it."""
        taken = np.zeros_like(routes.usable)
        for part in self.parts:
            taken[part.demand, [step for kind, step, _ in part.path if kind != WAIT]] = True
        return taken


def read_draft(formulation: Formulation, y: Floats, x: Floats) -> Draft:
    """Split a solution's flows into paths, and price what is left."""
    network = formulation.network
    arcs, slot = network.freight, network.slots[1]
    y = np.rint(y)
    has_vehicle = np.append(network.vehicles_in_slot @ y > 0, True)[slot]
    support = np.flatnonzero((x > DUST) & has_vehicle)
    kept = np.zeros(len(x))
    parts = []
    for demand in np.unique(arcs.demand[support]):
        own = support[arcs.demand[support] == demand]
        paths = _paths(arcs.tail[own].tolist(), arcs.head[own].tolist(), x[own].tolist())
        whole = sum(share for share, _ in paths)
        for share, path in paths:
            taken = own[path]
            kept[taken] += share / whole
            taken = taken[(arcs.kind[taken] != START) & (arcs.kind[taken] != STAY)]
            steps = zip(*(column[taken].tolist() for column in (arcs.kind, arcs.step, arcs.duration)), strict=True)
            parts.append(Part(int(demand), share / whole, tuple(steps)))
    return Draft(
        Timetable.of(network.vehicles, y),
        tuple(parts),
        co2=float(network.vehicles.cost @ y + formulation.freight_co2 @ kept),
        time=float(formulation.freight_time @ kept),
        loops=bool(((x - kept)[arcs.kind == MOVE] > 1e-5).any()),
    )


def _paths(tails: list[int], heads: list[int], flow: list[float]) -> list[tuple[float, list[int]]]:
    """Peel off paths from source to sink, widest arcs first, cancelling any circle or dead end on the way."""
    leaving: dict[int, list[int]] = {}
    for arc, tail in enumerate(tails):
        leaving.setdefault(tail, []).append(arc)

    def widest(node: int) -> int | None:
        arc = max(leaving.get(node, ()), key=flow.__getitem__, default=None)
        return arc if arc is not None and flow[arc] > DUST else None

    def remove(path: list[int]) -> float:
        share = min(flow[arc] for arc in path)
        for arc in path:
            flow[arc] -= share
        return share

    paths = []
    while (first := widest(NONE)) is not None:
        path = [first]
        reached: dict[int, int] = {}
        while (node := heads[path[-1]]) != NONE:
            if node in reached:
                remove(path[reached[node] :])
                break
            reached[node] = len(path)
            if (onward := widest(node)) is None:
                remove(path[-1:])
                break
            path.append(onward)
        else:
            paths.append((remove(path), path))
    return paths


def departures_frame(instance: Instance, timetable: Timetable) -> pd.DataFrame:
    """One row for each leg of each service, in order of fleet and time."""
    moving = np.flatnonzero(timetable.stage != PARKED)
    fleet = instance.link_fleet[instance.stages.link[timetable.stage[moving]]]
    rows = []
    for arc in moving[np.lexsort((timetable.period[moving], fleet))]:
        option, period = timetable.hold[arc], timetable.period[arc]
        name, start, end = instance.link_ends(instance.options.link[option])
        service = instance.services.name[instance.stages.service[timetable.stage[arc]]]
        hours = period * instance.period_h, (period + instance.options.duration[option]) * instance.period_h
        rows.append((name, service, start, end, *hours, timetable.count[arc], instance.options.speed[option]))
    headers = ["fleet", "service", "from", "to", "depart [h]", "arrive [h]", "vehicles", "speed [km/h]"]
    return pd.DataFrame(rows, columns=headers)


def itineraries_frame(instance: Instance, routes: Routes, parts: tuple[Part, ...]) -> pd.DataFrame:
    """Each part's steps in order, with consecutive waits merged."""
    places, terminals = instance.places, instance.terminals
    operation = {MOVE: "transport", TRANSFER: "transfer", WAIT: "wait"}
    rows: list[list[object]] = []
    numbers: dict[int, int] = {}
    for part in parts:
        numbers[part.demand] = numbers.get(part.demand, 0) + 1
        label = [instance.demands.name[part.demand], numbers[part.demand], part.share]
        time, before = int(instance.demands.release[part.demand]), START
        for kind, step, duration in part.path:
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
