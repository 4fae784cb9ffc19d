"""The counterparts of the paper's Tables 2 to 7, each beside the figures that it published."""

from __future__ import annotations

import math
import platform
from collections.abc import Callable, Sequence
from importlib import metadata, resources
from typing import NamedTuple

import pandas as pd

from design.measures import CO2, TIME
from design.plan import Plan
from design.results.wording import BLANK, number, percent
from design.studies.local import cores
from design.studies.paper import UNTIED, Corridor, Study
from design.studies.pareto import CLEANEST, FASTEST

CONTAINER_T = 10.0
SHARES = ("45", "65", "85")


class Exhibit(NamedTuple):
    """A table of formatted cells, of which the first `names` columns are text, with a line of explanation."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str
    names: int = 1


def published(name: str) -> pd.DataFrame:
    """The paper's figures, as text as it prints them; published/README.md says which."""
    with resources.files(__package__).joinpath("published", f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype=str, keep_default_na=False)


def exhibits(study: Study) -> dict[str, Exhibit]:
    """By the name of its marker in docs/study.md. One whose corridor was not solved is left out."""
    corridors = {corridor.name: corridor for corridor in study.corridors}
    tables = {"tiebreak": _tiebreak(study), "table2": _table2(study), "table3": _table3(study)}
    for label, name in ((4, "10_1"), (5, "10_4")):
        if name in corridors:
            tables[f"table{label}"] = _services(label, corridors[name])
    tables["table6"] = _table6(study)
    if "5_1" in corridors:
        tables["table7"] = _table7(corridors["5_1"])
    return tables | {"run": _run(study)}


def _time(plan: Plan) -> float:
    return TIME.of(plan)


def _periods_in_transit(plan: Plan) -> float:
    assert plan.scenario is not None
    return plan.shipments["mean_transit [h]"].mean() / plan.scenario.period_h


def _increase(plan: Plan | None, base: Plan | None, measure: Callable[[Plan], float] = _time) -> str:
    return BLANK if plan is None or base is None else f"{100 * (measure(plan) / measure(base) - 1):.0f}"


def _saving(plan: Plan | None, base: Plan | None) -> str:
    if plan is None or base is None:
        return BLANK
    return f"{round(100 * (1 - CO2.of(plan) / CO2.of(base)), 2) + 0.0:.2f}"


def _effort(plan: Plan | None) -> str:
    if plan is None:
        return BLANK
    return f"{plan.outcome.seconds:.1f}" if plan.status == "optimal" else f"({100 * (plan.gap or 0):.2f} %)"


def _by_instance(study: Study, row: Callable[[Corridor, dict[str, str]], list[str]]) -> list[list[str]]:
    paper = published("instances").set_index("instance").to_dict("index")
    return [[one.name, *(cell or BLANK for cell in row(one, paper[one.name]))] for one in study.corridors]


def _tiebreak(study: Study) -> Exhibit:
    def row(one: Corridor, paper: dict[str, str]) -> list[str]:
        cleanest, untied = one.own(CLEANEST), one.own(UNTIED)
        plans = cleanest, untied, one.slowest
        masses = dict.fromkeys(number(plan.co2_kg, 5) for plan in plans if plan)
        return [" / ".join(masses), *(_increase(plan, one.own(FASTEST)) for plan in plans), paper["time_increase"]]

    header = ("Instance", "Least CO2 [kg]", "With tie-break", "--no-tiebreak", "Badly timed", "Paper")
    caption = (
        "Per cent more time value than the fastest plan, for three checked plans with the least CO2. Badly timed is "
        "the tie-broken plan's trains and loads, with each fleet's timetable moved round the week to the worst hour."
    )
    return Exhibit("The tie-break", header, _by_instance(study, row), caption)


def _table2(study: Study) -> Exhibit:
    def row(one: Corridor, paper: dict[str, str]) -> list[str]:
        fastest, cleanest, untied = one.own(FASTEST), one.own(CLEANEST), one.own(UNTIED)
        return [
            *(_saving(cleanest, fastest), paper["co2_saving"]),
            *(_increase(cleanest, fastest), _increase(untied, fastest), paper["time_increase"]),
            *(_effort(fastest), paper["fastest_cpu"], _effort(untied), paper["cleanest_cpu"]),
        ]

    header = (
        *("Instance", "CO2 saved [%]", "Paper", "Time added [%]", "No tie-break", "Paper"),
        *("Fastest [s]", "Paper", "Cleanest [s]", "Paper"),
    )
    caption = (
        "The cleanest plan against the fastest. A gap in brackets stands for a solve that reached its time limit. Our "
        "seconds include the tie-break for the fastest plan, and not for the cleanest."
    )
    return Exhibit("Table 2: least time value against least CO2", header, _by_instance(study, row), caption)


def _table3(study: Study) -> Exhibit:
    def row(one: Corridor, paper: dict[str, str]) -> list[str]:
        fastest, ours = one.own(FASTEST), []
        for aim in one.caps():
            plan = one.capped(aim)
            unproved = f" {_effort(plan)}" if plan and plan.status != "optimal" else ""
            ours.append("none" if plan is None and one.out_of_reach(aim) else _saving(plan, fastest) + unproved)
        pairs = zip(ours or [BLANK] * len(SHARES), (paper[f"saving_{share}"] for share in SHARES), strict=True)
        return [*(cell for pair in pairs for cell in pair), _saving(one.own(CLEANEST), fastest), paper["co2_saving"]]

    header = ("Instance", *(name for share in SHARES for name in (f"{share} %", "Paper")), "No cap", "Paper")
    caption = (
        "Per cent less CO2 than the fastest plan, with time value capped at a share of the --no-tiebreak plan's, as "
        "in the paper. 'none' means that no plan is that fast. A gap in brackets marks a figure that is not proved."
    )
    return Exhibit("Table 3: CO2 saved under a cap on time value", header, _by_instance(study, row), caption)


def _services(label: int, one: Corridor) -> Exhibit:
    caps = [one.capped(aim) for aim in one.caps()] or [None] * len(SHARES)
    plans = dict(zip(("fastest", *SHARES, "cleanest"), (one.own(FASTEST), *caps, one.own(CLEANEST)), strict=True))
    tables = {key: plan.services.set_index("service") for key, plan in plans.items() if plan}
    paper = published("services")
    paper = paper[paper["instance"] == one.name].set_index("service")
    rows = []
    for service in one.scenario.services["service"]:
        if service in paper.index or any(table.loc[service, "frequency"] for table in tables.values()):
            rows.append([service])
            for key in plans:
                ours = tables[key].loc[service] if key in tables else None
                load = BLANK if ours is None else f"{ours['frequency']} / {ours['weight [t]'] / CONTAINER_T:.0f}"
                rows[-1] += [load, paper[key].get(service, BLANK)]
    header = ("Service", *(name for key in plans for name in (f"{key} %" if key in SHARES else key.title(), "Paper")))
    caption = f"Trains a week / containers of {CONTAINER_T:g} t that board them. The paper lists only some services."
    return Exhibit(f"Table {label}: services on {one.name}", header, rows, caption)


def _table6(study: Study) -> Exhibit:
    def row(one: Corridor, paper: dict[str, str]) -> list[str]:
        fastest, cleanest, untied = plans = one.own(FASTEST), one.own(CLEANEST), one.own(UNTIED)
        first, *others = (BLANK if plan is None else f"{_periods_in_transit(plan):.1f}" for plan in plans)
        changes = (_increase(plan, fastest, _periods_in_transit) for plan in (cleanest, untied))
        return [
            first,
            paper["fastest_transit"],
            *others,
            paper["cleanest_transit"],
            *changes,
            paper["transit_increase"],
        ]

    header = (
        *("Instance", "Fastest", "Paper", "Cleanest", "No tie-break", "Paper"),
        *("Added [%]", "No tie-break", "Paper"),
    )
    caption = "The mean over the demands of the time from available to delivered, in two-hour periods."
    return Exhibit("Table 6: time in transit", header, _by_instance(study, row), caption)


def _table7(one: Corridor) -> Exhibit:
    """The paper follows a demand from Wien to Gdynia. Failing one, we follow the first."""
    demands, rows = one.scenario.demands, []
    like = demands[(demands["from"] == "Wien") & (demands["to"] == "Gdynia")]
    demand = (like if len(like) else demands).iloc[0]

    def period(hours: float) -> str:
        cycles, within = divmod(round(hours / one.scenario.period_h), one.scenario.periods)
        return f"{within} (+{cycles})" if cycles else str(within)

    for title, aim in (("Fastest", FASTEST), ("Cleanest", CLEANEST), ("No tie-break", UNTIED)):
        if (plan := one.own(aim)) is None:
            continue
        steps = plan.itineraries[plan.itineraries["demand"] == demand["demand"]]
        steps = steps[steps["part"] == steps.loc[steps["share"].idxmax(), "part"]]
        trains = plan.departures.groupby(["fleet", "from", "to"])["vehicles"].sum()
        for place, step in enumerate(steps.to_dict("records")):
            ends, times = (step["from"], step["to"]), (period(step["start [h]"]), period(step["end [h]"]))
            offered = str(trains[step["fleet"], *ends]) if step["operation"] == "transport" else ""
            rows.append(["" if place else title, *ends, step["operation"], *times, offered])
    header = ("Plan", "From", "To", "Operation", "Start", "End", "Trains a week")
    caption = (
        f"The largest part of demand {demand['demand']}, from {demand['from']} to {demand['to']}. Times are two-hour "
        "periods of the week, and (+1) is the week after."
    )
    return Exhibit(f"Table 7: one demand of {one.name}", header, rows, caption, 4)


def _run(study: Study) -> Exhibit:
    options, solves = study.options, sum(len(corridor.solved) for corridor in study.corridors)
    limit = f"effort {options.effort:g}, seed {options.seed}" if options.effort else f"at most {options.budget:g} s"
    rows = [
        ("Corridors and solves", f"{len(study.corridors)} and {solves}, {study.slots} at a time"),
        ("Time in all", f"{math.ceil(study.seconds):,} s"),
        ("Each solve", f"{options.solver}, {limit}, gap {percent(options.gap)}"),
        ("Emissions", f"{study.corridors[0].scenario.costs.label}, by the paper's equation (19) and grid factors"),
        ("Computer", f"{cores()} cores, {platform.machine()}, {platform.system()}"),
        ("Software", f"greenfreight {metadata.version('greenfreight')}, Python {platform.python_version()}"),
    ]
    return Exhibit("This run", ("What", "Value"), rows, "", 2)
