"""The report is written whole for any small plan. The plans are random, but seeded."""

import random
import warnings

import pandas as pd
import pytest

from design.output.report.plan import plan_report
from design.plan import build_plan
from design.results.outcome import GIVEN
from design.scenario import Scenario
from tests.test_report import Document

NAMES = [
    "_x",
    "$a$",
    "<b>",
    "$x^{$",
    "a & b",
    "Łódź",
    "東京",
    "=1+1",
    "0",
    "nan",
    "50 %",
    "\\frac",
    "w" * 90,
    "C1",
    "none",
]
CYCLES = [(1, 1), (24, 24), (24, 6), (8, 1), (168, 12), (336, 24), (0.5, 0.25)]
DEPARTURES = ["fleet", "from", "to", "depart [h]", "vehicles"]
STEPS = ["demand", "part", "share", "operation", "fleet", "from", "to", "start [h]", "end [h]"]


def random_plan(seed, **fixed):
    """Each fleet that runs goes once round its terminals, and some legs carry a demand. `fixed` overrides choices."""
    chance = random.Random(seed)

    def pick(name, choices):
        return fixed.get(name, chance.choice(choices))

    horizon, period = pick("cycle", CYCLES)
    terminals = chance.sample(NAMES, pick("terminals", [2, 2, 3, 5]))
    demand_names = iter(chance.sample(NAMES, len(NAMES)))
    km, kg = pick("km", [None, 0.0, 1.0, 500.0]), pick("kg", [0.0, 1e-3, 10.0, 1e5])
    price = {"price [EUR]": 10} if pick("priced", [False, True]) else {}
    fleets, links, demands, departures, steps = [], [], [], [], []
    for fleet in chance.sample(NAMES, pick("fleets", [1, 1, 2, 3])):
        hired, vehicles = pick("hired", [False, True]), pick("vehicles", [0, 1, 1, 2, 9])
        fleets.append({"fleet": fleet, "vehicles": None if hired else 999, "payload [t]": 10, "hired": hired})
        stops = chance.sample(terminals, chance.randint(2, len(terminals)))
        at = pick("start", range(round(horizon / period))) * period
        for start, end in zip(stops, stops[1:] + stops[:1], strict=True):
            hours = pick("periods", [1, 1, 2, 5]) * period
            figures = {"duration [h]": hours, "distance [km]": km, "empty_cost [kg]": kg, "load_cost [kg]": kg}
            links.append({"fleet": fleet, "from": start, "to": end, **figures, **price})
            if vehicles:
                departures.append((fleet, start, end, at % horizon, vehicles))
            if vehicles and pick("loaded", [False, True]):
                name, ready = next(demand_names), at % horizon
                demands.append({"demand": name, "from": start, "to": end, "available [h]": ready, "weight [t]": 5})
                steps.append((name, 1, 1.0, "transport", fleet, start, end, ready, ready + hours))
            at += hours
    linked = sorted({link["from"] for link in links})
    spread = pick("spread", [0, 1e-6, 3, 89])
    places = [
        {"terminal": name, "latitude": chance.uniform(-1, 1) * spread, "longitude": chance.uniform(-2, 2) * spread}
        for name in linked[: pick("placed", [0, 1, 2, 5, 5])]
    ]
    tables = {"fleets": fleets, "links": links, "demands": demands, "terminals": places}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # no real network looks like these
        scenario = Scenario.from_frames(
            horizon=f"{horizon} h",
            period=f"{period} h",
            name=chance.choice(NAMES),
            **{name: pd.DataFrame(rows) for name, rows in tables.items()},
        )
    return build_plan(scenario, pd.DataFrame(departures, columns=DEPARTURES), pd.DataFrame(steps, columns=STEPS), GIVEN)


def assert_reported_whole(plan):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # a plot that fails, or whose layout collapses
        warnings.simplefilter("error", RuntimeWarning)
        report = plan_report(plan, plan.summary())
    document = Document(report)
    assert document.tags.count("svg") == document.tags.count("figure") >= 5
    assert document.tags.count("b") == document.tags.count("small")  # only those of the headline figures
    assert set(plan.by_fleet["fleet"]) <= set(document.texts["td"])
    assert not [value for name, value in document.attributes if name in ("d", "x", "y") and "nan" in value]


CORNERS = {
    "two lines": {
        "fleets": 1,
        "hired": False,
        "vehicles": 1,
        "terminals": 2,
        "cycle": (24, 12),
        "periods": 1,
        "start": 0,
    },
    "no departures": {"vehicles": 0, "placed": 0},
    "hired only, one period": {"hired": True, "vehicles": 1, "cycle": (1, 1), "placed": 5, "loaded": True},
}


@pytest.mark.parametrize("fixed", CORNERS.values(), ids=CORNERS)
def test_the_report_of_a_corner_case(fixed):
    assert_reported_whole(random_plan(0, **fixed))


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 40))])
def test_the_report_of_a_random_plan(seed):
    assert_reported_whole(random_plan(seed))
