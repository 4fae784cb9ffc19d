"""Scenarios in a week in which the clocks change: forward on Sunday 30 March 2025, and back on 26 October."""

import warnings

import pandas as pd
import pytest

from design.scenario import Scenario, load
from emissions.errors import GreenfreightWarning, InputError
from tests.support_plans import STEPS, frame, plan, timetable

pytestmark = pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightNote")
SPRING, AUTUMN = "2025-03-24", "2025-10-20"
LINKS = "fleet,from,to,duration [h],empty_cost [kg],load_cost [kg]"


def week(monday, links, demands=None, zone="Europe/Berlin", factors=None):
    return Scenario.from_frames(
        horizon="168 h",
        period="1 h",
        start=f"{monday} 00:00 {zone}",
        fleets=frame("fleet,vehicles,payload [t],hired\ntrain,1,100,no\ntruck,,25,yes"),
        links=frame(links),
        demands=demands and frame(demands),
        factors=factors,
    )


@pytest.mark.parametrize(("monday", "sunday"), [(SPRING, "2025-03-30"), (AUTUMN, "2025-10-26")])
def test_a_train_leaves_at_its_time_on_the_wall(monday, sunday):
    orders = f"demand,from,to,available,weight [t]\nearly,A,B,{sunday} 05:30,1\nlate,A,B,{sunday} 06:30,1"
    case = week(monday, f"{LINKS},days,depart\ntrain,A,B,6,100,50,Sun,06:00\ntrain,B,A,6,100,50,,", orders)
    assert (case.links["depart_from [h]"].iloc[0], case.demands["available [h]"].tolist()) == (150, [149.5, 150.5])


def supply(times):
    """A train that draws 1,000 kWh in an hour, and a factor that is 100 g/kWh more for each hour of the day in UTC."""
    links = (
        "fleet,from,to,duration [h],energy,empty_consumption [kWh],load_consumption [kWh]\ntrain,A,B,1,supply,1000,0"
    )
    value = 100 + 100 * times.tz_convert("UTC").hour
    return links, pd.DataFrame({"factor": "supply", "value": value, "unit": "g CO2e/kWh", "scope": "wtw"})


@pytest.mark.parametrize(
    ("monday", "from_one_to_four"), [(SPRING, [100, 100, 200, 300]), (AUTUMN, [2400, 150, 300, 400])]
)
@pytest.mark.parametrize("written", ["in UTC", "with ends", "with offsets", "local", "with no zone at all"])
def test_an_hourly_series_runs_through_the_change(monday, from_one_to_four, written, tmp_path):
    """Sunday 01:00 in Berlin is 00:00 UTC in spring, and 23:00 UTC in autumn, when 02:00 is both 00:00 and 01:00."""
    times = pd.date_range(f"{monday} 00:00", periods=200, freq="h", tz="Europe/Berlin")
    links, series = supply(times)
    utc = times.tz_convert("UTC")
    series["start"] = {"in UTC": utc, "with ends": utc, "with offsets": times.map(str)}.get(
        written, times.tz_localize(None)
    )
    if written == "with ends":
        series["end"] = utc + pd.Timedelta(hours=1)
    case = week(monday, links, factors=series, zone="" if "no zone" in written else "Europe/Berlin")
    for each in (case, load(case.save(tmp_path / "week"))):
        costs = each.links.set_index("depart_from [h]")["empty_cost [kg]"]
        assert [costs.asof(hour) for hour in range(145, 149)] == pytest.approx(from_one_to_four)


def test_a_real_gap_beside_the_change_is_still_refused():
    times = pd.date_range(SPRING, periods=200, freq="h", tz="Europe/Berlin").delete(146)
    links, series = supply(times)
    with pytest.raises(InputError, match="gap"):
        week(SPRING, links, factors=series.assign(start=times))


def upsets(monday, departures, steps="", max_transit="", due=""):
    links = (
        f"{LINKS}\ntruck,A,B,5,100,50\ntruck,B,C,5,100,50\ntruck,A,C,5,100,50\ntrain,A,B,5,100,50\ntrain,B,A,5,100,50"
    )
    deadline = "due" if due else "max_transit [h]"
    demands = f"demand,from,to,available [h],weight [t],{deadline}\nsteel,A,C,142,1,{due or max_transit}"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GreenfreightWarning)
        notes = plan(week(monday, links, (steps and demands) or None), timetable(*departures), STEPS + steps).notes
    found = [str(each.message) for each in caught if "The clocks go" in str(each.message)]
    assert set(found) <= set(notes)
    return " ".join(found)


def relay(monday, second, **options):
    """Freight that leaves A on Saturday at 22:00, is at B at 03:00, and leaves there at the hour `second`."""
    steps = [
        "transport,truck,A,B,142,147",
        f"wait,truck,B,B,147,{second}",
        f"transport,truck,B,C,{second},{second + 5}",
    ]
    steps = "".join(f"steel,1,1,{step}\n" for step in steps if step != "wait,truck,B,B,147,147")
    return upsets(monday, ["truck,,A,B,142,1", f"truck,,B,C,{second},1"], steps, **options)


def test_a_connection_that_the_skipped_hour_breaks_is_warned_of():
    assert "forward on Sun 2025-03-30 at 02:00" in relay(SPRING, 147)
    assert "steel misses its connection at B" in relay(SPRING, 147)
    assert relay(SPRING, 148, max_transit=11) == relay(AUTUMN, 147, max_transit=10) == relay("2025-03-17", 147) == ""


def test_a_transit_that_the_doubled_hour_makes_too_long_is_warned_of():
    assert "steel exceeds its max_transit" in relay(AUTUMN, 148, max_transit=11)
    assert relay(AUTUMN, 148, max_transit=12) == ""


def test_a_deadline_by_date_is_on_the_wall():
    steps = "steel,1,1,transport,truck,A,C,142,147\n"
    assert "steel misses its deadline" in upsets(SPRING, ["truck,,A,C,142,1"], steps, due="2025-03-30 03:30")
    assert upsets(SPRING, ["truck,,A,C,142,1"], steps, due="2025-03-30 04:00") == ""
    assert relay(AUTUMN, 148, due="2025-10-26 09:00") == ""


def test_a_vehicle_that_comes_in_too_late_to_turn_is_warned_of():
    assert "fleet train reaches B after it should leave" in upsets(SPRING, ["train,,A,B,142,1", "train,,B,A,147,1"])
    assert upsets(SPRING, ["train,,A,B,142,1", "train,,B,A,148,1"]) == ""
