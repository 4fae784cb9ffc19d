"""From the plans that several solves found to the non-dominated ones, each with the gap that it has earned."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from design.measures import CO2, TIME, Measure
from design.model.objective import Cap, Objective
from design.model.rates import measures_of
from design.plan import Plan
from design.plan.plan import estimate_notes
from design.results.wording import number, percent
from design.scenario import Scenario
from design.search.errors import SolverError
from design.search.result import status_at
from design.search.state import contradicts, relative_gap
from design.tolerances import CHECKER

MOST_LISTED = 6


@dataclass(frozen=True)
class Aim:
    """What one solve asks for: the least of `least` plus `price` times `other`, with `other` at most `cap`."""

    name: str
    least: Measure = CO2
    other: Measure = TIME
    cap: float = math.inf
    price: float = 0.0

    def __str__(self) -> str:
        return self.name

    def figures(self, plan: Plan) -> tuple[float, float]:
        return self.least.of(plan), self.other.of(plan)

    def objective(self, scenario: Scenario) -> Objective:
        """Ties go to the other measure first, so that no plan beats the result in both ways."""
        if self.price:
            return Objective({self.least: 1.0, self.other: self.price})
        rest = (measure for measure in measures_of(scenario) if measure not in (self.least, self.other))
        caps = (Cap({self.other: 1.0}, self.cap),) if self.cap < math.inf else ()
        return Objective({self.least: 1.0}, caps, (self.other, *rest))


@dataclass(frozen=True)
class Sides:
    """Emissions against what is `paid` to lower them. The points between the ends put a cap on `capped`."""

    paid: Measure
    capped: Measure

    @property
    def first(self) -> Aim:
        return Aim(self.paid.best, self.paid, CO2)

    @property
    def cleanest(self) -> Aim:
        return Aim(CO2.best, CO2, self.paid)

    @property
    def ends(self) -> tuple[Aim, Aim]:
        return self.cleanest, self.first

    def under(self, name: str, cap: float) -> Aim:
        return replace(self.first if self.capped == CO2 else self.cleanest, name=name, cap=cap)


AGAINST_TIME = Sides(TIME, TIME)
FASTEST, CLEANEST = AGAINST_TIME.first, AGAINST_TIME.cleanest


@dataclass(frozen=True)
class Point:
    """A plan on the front, with its status, bound and gap for `aim`."""

    name: str
    aim: Aim
    plan: Plan


def at_most(value: float, limit: float) -> bool:
    return value <= limit + CHECKER * max(abs(limit), CHECKER)


def best_for(aim: Aim, plans: Iterable[Plan]) -> Plan | None:
    """Of the plans within the cap, the best on the one measure and then on the other. The first wins a tie."""
    cap = Cap({aim.other: 1.0}, aim.cap)
    admitted = [plan for plan in plans if plan.found and cap.admits({aim.other: aim.other.of(plan)})]
    for measure in (aim.least, aim.other):
        least = min(map(measure.of, admitted), default=0.0)
        admitted = [plan for plan in admitted if at_most(measure.of(plan), least)]
    return admitted[0] if admitted else None


def chord(aim: Aim, plans: Iterable[Plan]) -> Aim | None:
    """The weighted sum that ties the best plans on either side of a cap. Any plan that beats them lies between."""
    found = [plan for plan in plans if plan.found]
    within = best_for(aim, found)
    if within is None:
        return None
    better = [plan for plan in found if not at_most(aim.least.of(within), aim.least.of(plan))]
    beyond = best_for(Aim("", aim.other, aim.least), better)
    if beyond is None:
        return None
    paid = aim.other if aim.least == CO2 else aim.least
    price = (paid.of(beyond) - paid.of(within)) / (CO2.of(within) - CO2.of(beyond))
    unit = paid.suffix(within.currency) or f" of {paid.noun}"
    return Aim(f"{number(1000 * price)}{unit} a tonne", paid, CO2, price=price)


def bound_for(aim: Aim, solved: dict[Aim, Plan]) -> float:
    """A bound under a looser cap holds under this one. So does a weighted sum's, less the most that the cap adds."""
    bounds = [0.0]
    for source, plan in solved.items():
        if source.price:
            weights = {source.least: 1.0, source.other: source.price}
            bounds.append(((plan.bound or 0.0) - weights[aim.other] * aim.cap) / weights[aim.least])
        elif source.least == aim.least and source.cap >= aim.cap:
            bounds.append(plan.bound or 0.0)
    return max(bounds)


def answer(aim: Aim, solved: dict[Aim, Plan], gap: float) -> Plan | None:
    """The best plan for an aim from any of the solves, with the best bound from any of them."""
    own = solved.get(aim)
    plan = best_for(aim, [*([own] if own else []), *solved.values()])
    if plan is None:
        return None
    value, bound = aim.least.of(plan), bound_for(aim, solved)
    if contradicts(bound, value):
        raise SolverError(f"a bound of {bound:,.9g} lies above a checked plan of {value:,.9g}", plan)
    reached = relative_gap(value, bound)
    status = status_at(reached, gap)
    bound = min(bound, value)  # it may be above the value in the solver's last digits
    outcome = replace(plan.outcome, status=status, objective=aim.least.name, bound=bound, gap=reached, weighs="")
    if plan is not own:
        source = next(other for other, found in solved.items() if found is plan)
        notes = (f"This plan was found in another search ({source}).", *estimate_notes(plan.scenario))
        outcome = replace(outcome, tiebreak="", notes=notes)
    elif status == "optimal" and plan.status != "optimal":
        outcome = replace(outcome, notes=(*outcome.notes, "Another search proved this plan best."))
    if aim.cap < math.inf:
        cap = f"{aim.other.noun} of at most {number(aim.cap, 6)}{aim.other.suffix(plan.currency)}"
        outcome = replace(outcome, notes=(f"The status, bound and gap are among plans with {cap}.", *outcome.notes))
    return replace(plan, outcome=outcome)


def front(sides: Sides, caps: Sequence[Aim], solved: dict[Aim, Plan], gap: float) -> tuple[list[Point], list[str]]:
    """The distinct, non-dominated points up to the cleanest, and sentences on the aims that added none."""
    first, cleanest = sides.first, sides.cleanest

    def as_good(plan: Plan, other: Plan) -> bool:
        return all(map(at_most, first.figures(plan), first.figures(other)))

    # An end that was never reached must not lend its name to some other plan.
    ends = [aim for aim in sides.ends if aim in solved and solved[aim].found]
    points: list[Point] = []
    notes = [f"No plan was found in the search for the {aim}." for aim in (first, cleanest) if aim not in ends]
    repeats: list[str] = []
    open_gaps: dict[str, float] = {}
    for aim in (*ends, *sorted(caps, key=lambda aim: aim.cap)):
        plan = answer(aim, solved, gap)
        if plan is None:
            continue
        if not any(as_good(point.plan, plan) for point in points):
            points = [point for point in points if not as_good(plan, point.plan)] + [Point(aim.name, aim, plan)]
        elif aim == first:
            points = [_both_ends(Point(aim.name, aim, plan), points[0], notes)]
        elif plan.status == "optimal":
            repeats.append(aim.name)
        else:
            open_gaps[aim.name] = plan.gap or 0.0
    if sides.capped == CO2:  # the shares rise as these caps fall
        repeats, open_gaps = repeats[::-1], dict(reversed(open_gaps.items()))
    if repeats:
        notes.append(f"The best plan at {_listed(repeats)} is one that is already listed.")
    if open_gaps:
        widest = f"{percent(max(open_gaps.values()))} {caps[0].least.better}"
        notes.append(f"No other plan was found at {_listed([*open_gaps])}, but one up to {widest} may exist.")
    return sorted(points, key=lambda point: sides.paid.of(point.plan)), notes


def _both_ends(first: Point, cleanest: Point, notes: list[str]) -> Point:
    """The one point for two ends that found the same plan. It takes both names only if both are proved."""
    unproved = [end for end in (first, cleanest) if end.plan.status != "optimal"]
    for end in unproved:
        better = end.aim.least.better
        notes.append(f"No {better} plan was found, but one up to {percent(end.plan.gap)} {better} may exist.")
    if not unproved:
        return replace(cleanest, name=f"{first.name} and {cleanest.name}")
    return first if first.plan.status == "optimal" else cleanest


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= MOST_LISTED else f"{len(names)} caps from {names[0]} to {names[-1]}"
