"""What each vehicle does in one cycle, and whose duty it takes over in the next.

At each terminal, every vehicle that arrives is given a later departure: one back to where it came from, wherever the
timetable allows that without a further vehicle. Following these turns gives rings of runs. A ring is cut into one duty
for each cycle that it takes, and so needs that many vehicles: `next_vehicle` says whose duty each takes over.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from design.checker.verdict import Run, Workings

MOST_MOVES = 300_000
"""Above this many moves and vehicles, rotations are not listed: no spreadsheet would hold them."""


@dataclass(eq=False)
class Duty:
    """A vehicle's cycle: rows of (operation, service, from, to, start, end), with times in periods.

    `first` and `last` are its first and last runs, where it stands at a terminal as the cycle begins or ends.
    """

    rows: list[tuple[str, str, str, str, int, int]] = field(default_factory=list)
    first: Run | None = None
    last: Run | None = None
    next: Duty | None = None


class _Event(NamedTuple):
    """A run that reaches or leaves a terminal, from or for the terminal `other`. Arrivals sort first."""

    period: int
    leaves: bool
    run: int
    other: str


def too_many(workings: Workings) -> bool:
    return sum(load.vehicles for load in workings.loads.values()) + sum(workings.in_use.values()) > MOST_MOVES


def rotation_rows(workings: Workings) -> Iterator[tuple[Any, ...]]:
    """The rows of the rotations table."""
    if too_many(workings):
        return
    clock = workings.rules.clock
    for name, fleet in workings.rules.fleets.items():
        runs = [run for run in workings.runs if run.legs[0].link.fleet == name for _ in range(run.vehicles)]
        runs.sort(key=lambda run: (run.legs[0].start, run.legs[0].link.position, run.service))
        if fleet.hired:
            numbered = [(_hire(run), np.nan, np.nan) for run in runs]
        else:
            idle = {place: int(counts.min()) for (owner, place), counts in workings.parked.items() if owner == name}
            rings = _rings([*_duties(runs, clock.periods), *_standing(idle, clock.periods)])
            numbered = [(duty, rotation, len(ring)) for rotation, ring in enumerate(rings, 1) for duty in ring]
        vehicle: dict[Duty | None, float] = {duty: number for number, (duty, _, _) in enumerate(numbered, 1)}
        for duty, rotation, cycles in numbered:
            for *what, start, end in duty.rows:
                times = clock.hours(start), clock.hours(end)
                yield name, vehicle[duty], *what, *times, rotation, cycles, vehicle.get(duty.next, np.nan)


def _origin(run: Run) -> str:
    return run.legs[0].link.origin


def _destination(run: Run) -> str:
    return run.legs[-1].link.destination


def _arrival(run: Run) -> int:
    return run.legs[0].start + sum(leg.link.periods for leg in run.legs)


def _moves(run: Run, start: int) -> Iterator[tuple[str, str, str, str, int, int]]:
    for link, _ in run.legs:
        yield "move", run.service, link.origin, link.destination, start, start + link.periods
        start += link.periods


def _hire(run: Run) -> Duty:
    """A hired vehicle makes one run and is gone."""
    return Duty(list(_moves(run, run.legs[0].start)))


def _standing(idle: dict[str, int], periods: int) -> Iterator[Duty]:
    """The vehicles that never leave their terminal, as they only hold freight."""
    for terminal, count in sorted(idle.items()):
        for _ in range(count):
            duty = Duty([("wait", "", terminal, terminal, 0, periods)])
            duty.next = duty
            yield duty


def _duties(runs: list[Run], periods: int) -> list[Duty]:
    """The duties of an owned fleet. `runs` has one entry for each vehicle, in order of departure."""
    events: dict[str, list[_Event]] = defaultdict(list)
    for number, run in enumerate(runs):
        events[_origin(run)].append(_Event(run.legs[0].start, True, number, _destination(run)))
        events[_destination(run)].append(_Event(_arrival(run) % periods, False, number, _origin(run)))
    following = {came: goes for here in events.values() for came, goes in _turns(sorted(here))}
    duties: list[Duty] = []
    for number in range(len(runs)):
        ring = []
        while number in following:
            ring.append(runs[number])
            number = following.pop(number)
        duties += _cut(ring, periods) if ring else []
    _keep_own_duties(duties)
    return duties


def _turns(events: list[_Event]) -> Iterator[tuple[int, int]]:
    """Each run that reaches a terminal, with the run that its vehicle makes next.

    Starting when the terminal is empty takes the fewest vehicles. A departure that finds no vehicle from its own
    destination takes the one that is wanted back latest, which leaves the most to go back.
    """
    stock = list(accumulate(-1 if event.leaves else 1 for event in events))
    empty = stock.index(min(stock)) + 1
    events = events[empty:] + events[:empty]
    wanted: dict[int, int] = {}  # by an arrival's place among the events, that of the departure back
    unpaired: dict[str, list[int]] = defaultdict(list)
    for at, event in enumerate(events):
        if not event.leaves:
            unpaired[event.other].append(at)
        elif unpaired[event.other]:
            wanted[unpaired[event.other].pop()] = at

    standing: dict[str, deque[int]] = defaultdict(deque)
    spare: list[tuple[float, int, str]] = []
    kept_for = set(wanted.values())
    for at, event in enumerate(events):
        source = event.other
        if not event.leaves:
            standing[source].append(event.run)
            heapq.heappush(spare, (-wanted.get(at, math.inf), at, source))
            continue
        if at not in kept_for:
            _, arrival, source = heapq.heappop(spare)
            kept_for.discard(wanted.get(arrival))
        yield standing[source].popleft(), event.run


def _cut(ring: list[Run], periods: int) -> list[Duty]:
    """A ring of runs as one duty for each cycle that it takes."""
    starts = [ring[0].legs[0].start]
    for run, following in zip(ring, [*ring[1:], ring[0]], strict=True):
        free = starts[-1] + _arrival(run) - run.legs[0].start
        starts.append(free + (following.legs[0].start - free) % periods)
    duties = [Duty() for _ in range((starts[-1] - starts[0]) // periods)]
    for number, (run, start, then) in enumerate(zip(ring, starts, starts[1:], strict=False)):
        moves = list(_moves(run, start))
        free = moves[-1][-1]
        waits = [("wait", "", _destination(run), _destination(run), free, then)] * (then > free)
        for operation, service, origin, destination, begin, end in [*moves, *waits]:
            for cycle in range(begin // periods, (end - 1) // periods + 1):
                since, until = begin - cycle * periods, end - cycle * periods
                doing = "underway" if operation == "move" and since < 0 else operation
                until = min(until, periods) if operation == "wait" else until
                duties[cycle % len(duties)].rows.append((doing, service, origin, destination, max(since, 0), until))
        if free <= (cycle := then // periods) * periods:  # it stands at the terminal as a cycle begins
            duties[(cycle - 1) % len(duties)].last = run
            duties[cycle % len(duties)].first = ring[(number + 1) % len(ring)]
    for duty, successor in zip(duties, [*duties[1:], duties[0]], strict=True):
        duty.rows.sort(key=lambda row: row[4])
        duty.next = successor
    return duties


def _keep_own_duties(duties: list[Duty]) -> None:
    """Let a vehicle that ends the cycle where it began take its own duty again, unless fewer would then go back."""

    def go_back(*turns: tuple[Duty, Duty]) -> int:
        return sum(bool(a.last and b.first and _origin(a.last) == _destination(b.first)) for a, b in turns)

    before = {duty.next: duty for duty in duties}
    for duty in duties:
        earlier, later = before[duty], duty.next
        at_home = duty.first and duty.last and _origin(duty.first) == _destination(duty.last)
        if at_home and later and go_back((duty, duty), (earlier, later)) >= go_back((earlier, duty), (duty, later)):
            earlier.next, duty.next = later, duty
            before[later], before[duty] = earlier, duty


def _rings(duties: list[Duty]) -> list[list[Duty]]:
    """The rotations, in order of their first move."""
    rings, seen = [], set()
    for first in sorted(
        duties, key=lambda duty: min((row[4] for row in duty.rows if row[0] == "move"), default=np.inf)
    ):
        ring: list[Duty] = []
        duty: Duty | None = first
        while duty and duty not in seen:
            seen.add(duty)
            ring.append(duty)
            duty = duty.next
        if ring:
            rings.append(ring)
    return rings
