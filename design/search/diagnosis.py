"""Why a scenario has no plan, in the user's terms, and the smallest change found that gives it one."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy.sparse.csgraph import dijkstra

from design.arrays import Floats, Ints
from design.measures import ADDED
from design.model import constraints, freight
from design.model.constraints import tally
from design.model.formulation import Formulation
from design.model.instance import Instance
from design.model.routes import Routes, find_routes, quickest, step_graph
from design.model.vehicles import count_timed_arcs
from design.search.models import frequency_formulation, time_space_formulation, time_space_size, timetable_formulation
from design.search.state import Search
from design.solver import tuning
from design.solver.milp import standard_form
from design.solver.task import Controls

MOST_NAMED = 10
SECONDS_AT_MOST = 30.0
NODES = 2_000
"""The change need not be proved the smallest, so its search is kept short."""


def explain(infeasible: Search) -> None:
    """Add notes on why a search has no plan."""
    context = infeasible.context
    context.stage = "looking for the cause"
    search = Search(context, infeasible.objective, 0.0, min(context.until, time.monotonic() + SECONDS_AT_MOST))
    reasons = _lone_demands(search) or _shared_causes(search)
    for reason in reasons[:MOST_NAMED]:
        context.note(reason)
    if len(reasons) > MOST_NAMED:
        context.note("There are more like these.")
    if not reasons:
        context.note("No plan exists, and no single cause was found" + (" in time." if search.over else "."))


def explain_left_behind(search: Search, formulation: Formulation, held: Sequence[cp.Constraint]) -> None:
    """Name the freight that given departures cannot carry, leaving behind as little weight as possible."""
    demands = search.context.instance.demands
    left = cp.Variable(len(demands.name), bounds=[0, 1])
    problem = cp.Problem(cp.Minimize(demands.weight @ left), [*formulation.rules(carried=1 - left), *held])
    milp, columns = standard_form(problem)
    answer = search.solve(milp, Controls(search.until, 1e-3))
    if answer.x is not None:
        tonnes = answer.x[columns[left.id]] * demands.weight
        for demand in np.flatnonzero(tonnes > 1e-6).tolist():
            search.context.note(
                f"The timetable cannot carry {tonnes[demand]:,.6g} t of the {demands.weight[demand]:,.6g} t of "
                f"{_named(search.context.instance, demand)}: it has no room, no connection or none in time."
            )
        if not (tonnes > 1e-6).any() and (caps := search.objective.caps_in_words(search.context.instance.currency)):
            search.context.note(f"No routing on this timetable keeps to {caps}.")


def _named(instance: Instance, demand: int) -> str:
    demands, terminals = instance.demands, instance.terminals
    ends = terminals[demands.origin[demand]], terminals[demands.destination[demand]]
    return f"demand {demands.name[demand]} ({ends[0]} to {ends[1]})"


def _without_deadlines(instance: Instance) -> Instance:
    return replace(instance, demands=replace(instance.demands, deadline=np.full(len(instance.demands.name), np.inf)))


def _lone_demands(search: Search) -> list[str]:
    """Demands that could not be delivered even if they had every vehicle to themselves."""
    instance, free = search.context.instance, _without_deadlines(search.context.instance)
    routes = find_routes(free, drop_detours=False)
    fewest = quickest(free, routes)
    reachable, never_waits = np.isfinite(fewest), instance.options.open.all() and instance.always_stores.all()
    reasons: list[str] = []
    for demand, deadline in enumerate(instance.demands.deadline):
        if len(reasons) > MOST_NAMED:
            break
        name = _named(instance, demand).replace("demand", "Demand", 1)
        if not reachable[demand]:
            reasons.append(f"{name} has no route. Add a link, or a service over one; links are one-way.")
            continue
        if (np.isinf(deadline) and instance.always_stores.all()) or (never_waits and fewest[demand] <= deadline):
            continue
        soonest = fewest[demand] if never_waits else _soonest(search, free, routes, demand)
        if np.isinf(soonest):
            reasons.append(
                f"{name} has no connection: it would have to wait where storage is banned and no vehicle may park. "
                "Lift a restriction or widen a departure window on its way."
            )
        elif soonest > deadline:
            due = (instance.demands.release[demand] + soonest) * instance.period_h
            reasons.append(
                f"{name} cannot meet its deadline: the earliest delivery is at {due:g} h. "
                f"Raise its max_transit to {due - instance.demands.available_h[demand]:g} h."
            )
    return reasons


def _soonest(search: Search, instance: Instance, routes: Routes, demand: int) -> float:
    """The fewest periods in which a demand alone can be delivered; zero if that cannot be worked out in time."""
    alone = routes.usable & (np.arange(len(routes.usable)) == demand)[:, None]
    if not search.can_build(time_space_size(instance, routes, alone, instance.options.open)):
        return 0.0
    arcs = freight.timed_arcs(instance, routes, alone, instance.options.open, compact=True)
    source, sink = len(arcs.gate), len(arcs.gate) + 1
    tail = np.where(arcs.tail == freight.NONE, source, arcs.tail)
    head = np.where(arcs.head == freight.NONE, sink, arcs.head)
    return float(dijkstra(step_graph(sink + 1, tail, head, arcs.duration.astype(float)), indices=source)[sink])


def _shared_causes(search: Search) -> list[str]:
    """Loosen the limits on numbers; if that is not enough, each other rule in turn as well."""
    instance = search.context.instance
    changes = _least_change(search, instance)
    if changes == []:
        added = "the added constraints" if ADDED in search.objective.weights else ""
        blamed = " and ".join(filter(None, [added, search.objective.caps_in_words(search.context.instance.currency)]))
        return [f"The scenario has plans, but none within {blamed}."] if blamed else []
    if changes is not None:
        return changes
    for reason, loosened in _other_rules(instance):
        if not search.over and (changes := _least_change(search, loosened)) is not None:
            return [reason, *changes]
    return []


def _other_rules(instance: Instance) -> Iterator[tuple[str, Instance]]:
    """Instances with one rule lifted, the narrowest first, each with the sentence that blames that rule."""
    places, fleets, demands = instance.places, instance.fleets, instance.demands
    owned = ~fleets.hired[places.fleet]
    for terminal, name in enumerate(instance.terminals):
        here = (places.terminal == terminal)[:, None]
        for rule, lifted in [
            ("no_storage", replace(places, storage=places.storage | here)),
            ("no_parking", replace(places, parking=places.parking | here & owned[:, None])),
        ]:
            if (lifted.storage != places.storage).any() or (lifted.parking != places.parking).any():
                yield (
                    f"The {rule} rule at {name} stands in the way: lift or shorten it.",
                    replace(instance, places=lifted),
                )
    for demand in np.flatnonzero(np.isfinite(demands.deadline))[:MOST_NAMED]:
        deadline = np.where(np.arange(len(demands.name)) == demand, np.inf, demands.deadline)
        reason = f"The deadline of {_named(instance, demand)} cannot be met: raise its max_transit."
        yield reason, replace(instance, demands=replace(demands, deadline=deadline))
    for fleet in np.flatnonzero(~fleets.hired).tolist():
        name, hired = fleets.name[fleet], fleets.hired | (np.arange(len(fleets.name)) == fleet)
        reason = (
            f"The vehicles of fleet {name} cannot circulate{_dead_end(instance, fleet)}. Add a link or a service "
            "back, or mark the fleet as hired."
        )
        unparked = replace(places, parking=places.parking & ~hired[places.fleet, None])
        yield reason, replace(instance, fleets=replace(fleets, hired=hired), places=unparked)
    if np.isfinite(demands.deadline).any():
        yield "The deadlines cannot all be met: raise max_transit.", _without_deadlines(instance)
    lifted = replace(places, storage=np.ones_like(places.storage), parking=places.parking | owned[:, None])
    yield "The restrictions together leave no plan: lift some of them.", replace(instance, places=lifted)
    always = replace(instance.options, open=np.ones_like(instance.options.open))
    yield "The departure windows do not connect: widen them.", replace(instance, options=always)


def _dead_end(instance: Instance, fleet: int) -> str:
    """A run of the fleet's from whose end no sequence of runs leads back to its start."""
    segments, places = instance.segments, instance.places
    tail, head = instance.links.tail[segments.link[segments.first]], instance.links.head[segments.link[segments.last]]
    back = dijkstra(step_graph(len(places.fleet), tail, head, np.ones(len(tail))))[head, tail]
    for run in np.flatnonzero(np.isinf(back) & (places.fleet[tail] == fleet)):
        start, end = (instance.terminals[places.terminal[place]] for place in (tail[run], head[run]))
        return f": they can go from {start} to {end}, but not back"
    return ""


def _least_change(search: Search, instance: Instance) -> list[str] | None:
    """The fewest extra vehicles and departures that give a plan, as sentences; None if no number is enough."""
    fleets, services, links = instance.fleets, instance.services, instance.links
    unlimited = replace(
        instance,
        fleets=replace(fleets, size=np.full(len(fleets.size), np.inf)),
        services=replace(services, least=np.zeros(len(services.name)), most=np.full(len(services.name), np.inf)),
        links=replace(links, most=np.full(len(links.most), np.inf)),
    )
    routes, legs = find_routes(unlimited, drop_detours=True), instance.options.open
    exact = True
    if instance.freight_can_wait and search.can_build(20 * (count_timed_arcs(instance, legs) + routes.usable.sum())):
        formulation = timetable_formulation(unlimited, routes, routes.usable, legs)
    elif search.can_build(10 * time_space_size(unlimited, routes, routes.usable, legs)):
        formulation = time_space_formulation(unlimited, routes, routes.usable, legs)
    else:
        formulation, exact = frequency_formulation(unlimited, routes, routes.usable), False
    network, y = formulation.network, formulation.y
    runs = tally(network.vehicle_service, len(services.name))
    limits = [
        (constraints.vehicles_in_use(network), fleets.size),
        (runs, services.most),
        (-runs, np.where(services.least > 0, -services.least, np.inf)),
        (tally(network.vehicle_link, len(links.most)), links.most),
    ]
    extras = [cp.Variable(len(limit), integer=True, bounds=[0, np.inf]) for _, limit in limits]
    loosened = [
        matrix[finite] @ y <= limit[finite] + extra[finite]
        for (matrix, limit), extra in zip(limits, extras, strict=True)
        if (finite := np.isfinite(limit)).any()
    ]
    total = sum(cp.sum(extra) for extra in extras)
    milp, columns = standard_form(cp.Problem(cp.Minimize(total), [*formulation.rules(), *loosened]))
    answer = search.solve(milp, Controls(search.share(0.6), 0.0, NODES, proof=True, tuning=tuning.QUICK))
    if answer.x is None:
        if answer.status != "infeasible":
            search.deadline = 0.0  # undecided, so no other rule can be blamed
        return None
    changes = _sentences(instance, *(np.rint(answer.x[columns[extra.id]]).astype(np.int64) for extra in extras))
    if not exact and not changes:
        search.deadline = 0.0
        return None
    if not exact:
        changes.append("That counts hours and capacity alone; the times of departures may call for more.")
    elif len(changes) > 1:
        changes.append("Made together, these changes give a plan; they are the smallest found.")
    return changes


def _sentences(instance: Instance, vehicles: Ints, above: Ints, below: Ints, departures: Ints) -> list[str]:
    fleets, services = instance.fleets, instance.services
    sentences = [
        f"Fleet {fleets.name[fleet]} is short of {vehicles[fleet]} vehicle{'s' * int(vehicles[fleet] > 1)}: "
        f"raise its vehicles {_from_to(fleets.size, vehicles, fleet)}."
        for fleet in np.flatnonzero(vehicles).tolist()
    ]
    for service in np.flatnonzero(above).tolist():
        sentences.append(
            f"Service {services.name[service]} must run more often than its limit allows{_rivals(instance, service)}: "
            f"raise its max_frequency {_from_to(services.most, above, service)}."
        )
    for service in np.flatnonzero(below).tolist():
        sentences.append(
            f"Service {services.name[service]} cannot run as often as it must{_rivals(instance, service)}: "
            f"lower its min_frequency {_from_to(services.least, -below, service)}."
        )
    for link in np.flatnonzero(departures).tolist():
        fleet, start, end = instance.link_ends(link)
        sentences.append(
            f"Fleet {fleet} needs more departures from {start} to {end}: "
            f"raise max_departures {_from_to(instance.links.most, departures, link)}."
        )
    return sentences


def _from_to(limit: Floats, change: Ints, index: int) -> str:
    return f"from {limit[index]:g} to {limit[index] + change[index]:g}"


def _rivals(instance: Instance, service: int) -> str:
    """The services whose frequency limits clash with this one's, because its vehicles come or go by them."""
    segments, services = instance.segments, instance.services
    start, end = instance.links.tail[segments.link[segments.first]], instance.links.head[segments.link[segments.last]]
    clashes = []
    for place in (start[service], end[service]):
        leaving, arriving = (start == place) & (end != place), (end == place) & (start != place)
        for forced, capped in ((leaving, arriving), (arriving, leaving)):
            if services.least[forced].sum() > services.most[capped].sum():
                clashes += [
                    f"the min_frequency of {services.name[s]}"
                    for s in np.flatnonzero(forced & (services.least > 0))
                    if s != service
                ]
                clashes += [f"the max_frequency of {services.name[s]}" for s in np.flatnonzero(capped) if s != service]
    return f", given {' and '.join(dict.fromkeys(clashes))}" if clashes else ""
