"""When there is no plan, the notes name the cause and the smallest change."""

import pytest

import design
from tests.support_design import DEMAND_HEADER, LINK_HEADER, scenario

pytestmark = [
    pytest.mark.usefixtures("_warm_solvers"),
    pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightWarning"),
]

WINDOWED = f"{LINK_HEADER},depart_from [h],depart_until [h]"
SERVICES = "service,fleet,stops,min_frequency,max_frequency"


def reasons(case, **options):
    plan = design.solve(case, **options)
    assert (plan.status, plan.co2_kg, plan.bound) == ("infeasible", None, None)
    return " ".join(plan.notes)


@pytest.mark.parametrize("options", [{}, {"method": "paper"}, {"method": "paper", "solver": "SCIP"}])
def test_no_route(options):
    """The supply row has no variables here, which SCIP alone would drop and call optimal."""
    links = f"{LINK_HEADER} | truck,A,B,4,1,1 | truck,B,A,4,1,1 | truck,C,A,4,1,1"
    text = reasons(scenario(links=links, demands=f"{DEMAND_HEADER} | d,A,B,0,10 | lost,A,C,0,10"), **options)
    assert text.startswith("Demand lost (A to C) has no route")


def test_a_deadline_that_the_windows_rule_out():
    """Ready at 1 h, leaves at 10 h, arrives at 14 h."""
    links = f"{WINDOWED} | truck,A,B,4,1,1,10,12 | truck,B,A,4,1,1,,"
    text = reasons(scenario(links=links, demands=f"{DEMAND_HEADER},max_transit [h] | d,A,B,1,10,8"))
    assert "earliest delivery is at 14 h. Raise its max_transit to 13 h" in text


def test_a_fleet_that_is_short():
    """200 t is ten round trips of 8 h; a truck makes three a day, so it takes four."""
    text = reasons(scenario(demands=f"{DEMAND_HEADER} | d,A,B,0,200"))
    assert text == "Fleet truck is short of 2 vehicles: raise its vehicles from 2 to 4."


def test_a_fleet_that_is_short_only_because_of_a_window():
    """Three loads must leave together, though two trucks would have the hours."""
    links = f"{WINDOWED} | truck,A,B,4,1,1,0,2 | truck,B,A,4,1,1,,"
    assert "from 2 to 3" in reasons(scenario(links=links, demands=f"{DEMAND_HEADER} | d,A,B,0,60"))


def test_frequency_limits_that_clash():
    text = reasons(scenario(services=f"{SERVICES} | out,truck,A > B,2, | back,truck,B > A,0,1"))
    assert "Service out" in text or "min_frequency of out" in text
    assert "Service back" in text or "max_frequency of back" in text
    assert "from 2 to 1" in text or "from 1 to 2" in text


def test_a_cap_on_departures():
    links = f"{LINK_HEADER},max_departures | truck,A,B,4,1,1,1 | truck,B,A,4,1,1,"
    text = reasons(scenario(links=links, demands=f"{DEMAND_HEADER} | d,A,B,0,50"))
    assert text == "Fleet truck needs more departures from A to B: raise max_departures from 1 to 3."


def test_vehicles_that_cannot_come_back():
    assert "can go from A to B, but not back" in reasons(scenario(links=f"{LINK_HEADER} | truck,A,B,4,1,1"))


def test_a_parking_ban():
    links = f"{WINDOWED} | truck,A,B,4,1,1,0,2 | truck,B,A,4,1,1,12,14"
    assert "no_parking rule at B" in reasons(scenario(links=links, restrictions="terminal,rule | B,no_parking"))


def test_a_cap_below_the_optimum():
    assert "none within max_co2 of 219 kg" in reasons(scenario(), max_co2="219 kg")
