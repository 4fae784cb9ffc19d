"""One demand's cheapest path in time and space, by label setting with A* bounds.

Labels are settled in order of cost, leaving aside the cost of time. So a label is worth extending only if it is earlier
than all that came before it at its place, and then only in the periods that those could not reach.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.kernels.compiling import inner, integer, small
from design.kernels.data import FOREVER, MOVE, NONE, TRANSFER, WAIT, Network, Problem, Records, record, records
from design.kernels.heap import QUEUED, pop, push

LABEL = record(cost="f8", place="i4", time="i4", node="i4", parent="i4", slot="i4")
"""Freight at a place, so many periods after its release. It came from the label `parent` through `slot`, if any."""
NODE = record(search="i8", time="i8")
"""The earliest label that a search has settled. A place that always stores is one node. Any other has two for each
period, the second for freight that has just changed fleet where storage is banned, and so may not change again."""

SEARCHES, WORK, OVERFLOWS = range(3)


class Paths(NamedTuple):
    """The rates at the rows' prices, and working space. `counts` has the SEARCHES, their WORK and their OVERFLOWS."""

    carried: Floats
    timing: Floats
    labels: Records
    heap: Records
    nodes: Records
    counts: Ints


def new_paths(problem: Problem, price: Floats, labels: int) -> Paths:
    carried, timing = (np.tensordot(price[: len(rates)], rates, 1) for rates in (problem.carried, problem.timing))
    nodes = records(NODE, 2 * problem.network.storage.size)
    return Paths(carried, timing, records(LABEL, labels), records(QUEUED, labels), nodes, np.zeros(3, np.int64))


def path_search(step_terms: Callable[..., Any], slot_cost: Callable[..., float]) -> Callable[..., tuple[int, float]]:
    """The search for one way of pricing the room in slots.

    `step_terms(pricing, step, weight, volume)` gives what all of a step's slots have in common, starting with the least
    that any costs. `slot_cost(pricing, network, terms, slot, demand, weight, volume)` is what one costs on top of that.
    """

    @inner
    def cheapest_path(
        network: Network, paths: Paths, pricing: Any, number: int, share: float, fill: float, best: float
    ) -> tuple[int, float]:
        """The last label and the cost of the cheapest path below `best` for a share of a demand; or NONE.

        Room costs at least `fill` times its share of a full vehicle.
        """
        periods, demands, places, steps, slots, _, storage, remaining = network
        carried, timing, labels, heap, nodes, counts = paths
        demand = demands[number]
        weight, volume, ahead = share * demand.weight, share * demand.volume, remaining[demand.destination]
        delay, late = share * timing[number, 0], share * timing[number, 1]
        timeless = demand.deadline == FOREVER and delay == 0 and late == 0
        counts[SEARCHES] += 1
        search, found, size, work, place = counts[SEARCHES], NONE, integer(0), 0, demand.origin
        while size == 0 or place != demand.origin:
            label = labels[size]
            label.cost, label.place, label.time, label.parent, label.slot = 0.0, place, 0, NONE, NONE
            label.node = 2 * (place * periods + (0 if places[place].stores else demand.release % periods))
            push(heap, size, _least(ahead[place], weight, volume, fill), size)
            size, place = size + 1, places[place].sibling
        used = size
        while size:
            key, at = pop(heap, size)
            size, work, label = size - 1, work + 10, labels[at]
            if key >= best:
                break
            here, node = places[label.place], nodes[label.node]
            before = node.time if node.search == search else FOREVER
            if label.time >= before:
                continue
            node.search, node.time = search, NONE if timeless else label.time
            until, now = min(before, label.time + (periods if here.stores else 1)), label.time + demand.release
            now, work = now % periods, work + here.end - here.first
            for taken in range(here.first, here.end):
                step = steps[np.uint32(taken)]
                to_go, there = ahead[np.uint32(step.head)], places[np.uint32(step.head)]
                end = min(until, demand.deadline - step.duration - to_go.periods + 1)
                if there.stores and nodes[2 * step.head * periods].search == search:
                    end = min(end, nodes[2 * step.head * periods].time - step.duration)
                if end <= label.time or (step.kind == TRANSFER and label.node & 1):
                    continue
                stored = step.kind == WAIT and storage[label.place, now]
                base = label.cost + weight * carried[taken, 0] + volume * carried[taken, 1]
                least = _least(to_go, weight, volume, fill)
                if base + least >= best:
                    continue
                terms, cheapest, period = step_terms(pricing, step, weight, volume), np.inf, now - 1
                base += 0.0 if stored else terms[0]
                for time in range(label.time, end):
                    period, work = period + 1 if period + 1 < periods else 0, work + 1
                    arrival, slot = time + step.duration, taken * periods + period
                    rest = (
                        least + delay * (arrival + to_go.periods) + late * max(arrival + to_go.periods - demand.due, 0)
                    )
                    if base + rest >= best or cheapest <= base:
                        break
                    if not (stored or slots[np.uint32(slot)].open):
                        continue
                    cost = base if stored else base + slot_cost(pricing, network, terms, slot, number, weight, volume)
                    if cost >= cheapest or cost + rest >= best:
                        continue
                    if used == len(labels):
                        counts[OVERFLOWS] += 1
                        return NONE, np.inf
                    new, used, work = labels[used], used + 1, work + 5
                    new.cost, new.place, new.time, new.parent = cost, step.head, arrival, at
                    new.slot, new.node = NONE if stored else slot, 2 * step.head * periods
                    if step.kind == MOVE and there.terminal == demand.destination:
                        best, found, cheapest = cost + rest, used - 1, cost
                        continue
                    if there.stores:
                        cheapest = cost
                    else:
                        reached = (period + step.duration) % periods
                        new.node += 2 * reached + (step.kind == TRANSFER and not storage[step.head, reached])
                    push(heap, size, cost + least, used - 1)
                    size += 1
        counts[WORK] += work
        return found, best

    return cheapest_path


@small
def _least(ahead: Records, weight: float, volume: float, fill: float) -> float:
    vehicles = max(weight * ahead.vehicle_tonne, volume * ahead.vehicle_volume)
    return weight * ahead.tonne + volume * ahead.volume + fill * vehicles
