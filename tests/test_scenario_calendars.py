"""Days, fixed departures, dates and other programs' headers in a scenario; and links that cannot be right."""

import datetime
import io
import warnings

import pandas as pd
import pytest

from design.scenario import Scenario, load
from emissions.costs import cost_table
from emissions.errors import GreenfreightNote, GreenfreightWarning, InputError
from emissions.fit import fit_trips
from emissions.tables import column_names

pytestmark = pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightNote")

LINKS = "fleet,from,to,duration [h],empty_cost [kg],load_cost [kg]"
TABLES = {
    "fleets": "fleet,vehicles,payload [t]\nrail,1,100",
    "links": f"{LINKS}\nrail,A,B,6,100,50\nrail,B,A,6,100,50",
    "demands": "demand,from,to,available [h],weight [t]\nsteel,A,B,0,10",
}
DATED = "demand,from,to,available,weight [t]\nsteel,A,B,2025-03-05 08:00,10"


def frame(text):
    return pd.read_csv(io.StringIO(text))


def scenario(start=None, horizon="168 h", **texts):
    frames = {name: frame(text) for name, text in (TABLES | texts).items()}
    return Scenario.from_frames(horizon=horizon, period="1 h", start=start, **frames)


def windows(table):
    return table.filter(regex="^(depart_from|depart_until|start|end) ").to_numpy().tolist()


def timetable():
    return scenario(
        links=f"{LINKS},days,depart,depart_from,depart_until\n"
        "rail,A,B,6,100,50,Mon Wed,06:00,,\nrail,B,A,6,100,50,Sat-Sun,,22:00,04:00",
        demands="demand,from,to,available,weight [t],days\nsteel,A,B,05:00,10,Mon-Tue\nore,A,B,07:00,5,Fri",
        restrictions="terminal,rule,days\nA,no_storage,Sun",
    )


def test_days_and_depart_become_hours_of_the_cycle():
    week = timetable()
    assert windows(week.links) == [[6, 7], [54, 55], [142, 148], [166, 4]]
    assert windows(week.restrictions) == [[144, 168]]
    ready = dict(week.demands[["demand", "available [h]"]].to_numpy())
    assert ready == {"steel (Mon)": 5, "steel (Tue)": 29, "ore": 103}


def test_days_survive_saving_and_follow_a_new_cycle(tmp_path):
    week = timetable()
    for name in ("folder", "book.xlsx"):
        assert load(week.save(tmp_path / name)).fingerprint == week.fingerprint
    assert "Mon Wed" in (tmp_path / "folder" / "links.csv").read_text()
    assert week.replace(links=week.links, demands=week.demands).fingerprint == week.fingerprint
    longer = week.replace(horizon="336 h", period="30 min")
    assert windows(longer.links)[:4] == [[6, 6.5], [54, 54.5], [174, 174.5], [222, 222.5]]
    assert "steel (Tue, week 2)" in longer.demands["demand"].tolist()


def test_a_departure_between_periods_is_put_off_with_a_warning():
    with pytest.warns(GreenfreightWarning, match="put off"):
        day = scenario(horizon="24 h", links=f"{LINKS},depart\nrail,A,B,6,100,50,06:10\nrail,B,A,6,100,50,23:30")
    assert windows(day.links) == [[7, 8], [0, 1]]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("depart_from,depart_until", "22:00,04:00", "one window of 150 h.*`days`"),
        ("depart", "06:00", "first day of the cycle only"),
        ("days", "2", "one of your own"),
    ],
)
def test_times_that_lack_their_days_are_warned_of(columns, cells, words):
    with pytest.warns(GreenfreightWarning, match=words):
        assert len(scenario(links=f"{LINKS},{columns}\nrail,A,B,6,100,50,{cells}").links) == 1


def test_start_holds_for_every_later_table_and_is_saved(tmp_path):
    week = scenario("2025-03-26 06:00 Europe/Warsaw", demands=DATED.replace("03-05", "03-26"))
    assert week.demands["available [h]"].tolist() == [2]
    reopened = load(week.save(tmp_path / "week"))
    assert reopened.start == datetime.datetime(2025, 3, 26, 5, tzinfo=datetime.UTC)
    later = reopened.replace(demands=frame(DATED.replace("03-05", "03-31")))
    assert later.demands["available [h]"].tolist() == [5 * 24 + 2]  # on the wall, though the clocks went forward
    with pytest.raises(InputError, match="start: cannot change"):
        week.replace(start="2025-03-24")
    with pytest.raises(InputError, match="is not a date"):
        scenario("soon")


def test_a_long_dated_series_is_cut_to_the_week_of_the_orders(tmp_path):
    days = pd.date_range("2025-02-01", "2025-03-31")
    grid = pd.DataFrame({"factor": "supply", "time": days, "value": days.day, "unit": "g CO2e/kWh", "scope": "wtw"})
    links = "fleet,from,to,duration [h],energy,empty_consumption [kWh],load_consumption [kWh]\nrail,A,B,1,supply,1000,0"
    frames = {name: frame(text) for name, text in (TABLES | {"links": links, "demands": DATED}).items()}
    week = Scenario.from_frames(horizon="168 h", period="1 h", factors=grid, **frames)
    for each in (week, load(week.save(tmp_path / "week"))):
        assert each.links["empty_cost [kg]"].tolist() == pytest.approx([3, 4, 5, 6, 7, 8, 9])


def test_usual_names_and_named_columns():
    with column_names({"weight [t]": "Gewicht"}):
        theirs = scenario(
            fleets="Vehicle,Count,Capacity (t)\nrail,1,100",
            links="Vehicle,Origin,Destination,Travel time (h),empty_cost [kg],load_cost [kg]\n"
            "rail,A,B,6,100,50\nrail,B,A,6,100,50",
            demands="Order No,Origin,Destination,Pickup date,Pickup time,Gewicht\n"
            "steel,A,B,2025-03-05,08:00,10\nTotal,,,,,10",
        )
    assert theirs.demands["available [h]"].tolist() == [56]
    assert theirs.fingerprint == scenario(demands=DATED).fingerprint


def order(columns, cells):
    return scenario(demands=f"Order,Origin,Destination,Weight (t),{columns}\nsteel,A,B,10,{cells}").demands.iloc[0]


@pytest.mark.parametrize("cells", ["2025-03-04,5h00", "2025-03-04,5 AM", "2025-03-04,05:00-08:00", "Tue,05:00"])
def test_a_time_of_day_takes_the_date_beside_it(cells):
    assert order("Pickup date,Pickup time", cells)["available [h]"] == 29


@pytest.mark.parametrize(
    ("cells", "words"),
    [("4-Mar,05:00", "no year"), ("45720,05:00", "serial number"), ("tbc,05:00", "not a date"),
     ("2025-03-04,25:10", "not a date and time that exists")],
)  # fmt: skip
def test_a_date_that_cannot_be_read_is_never_dropped(cells, words):
    with pytest.raises(InputError, match=words):
        order("Pickup date,Pickup time", cells)


@pytest.mark.parametrize(
    ("due", "transit_h", "noted"),
    [
        ("2025-03-04", 19, True),
        ("Wed", 43, True),
        ("2025-03-05 00:00", 19, False),
        ("04.03.2025 10:00-12:00", 7, False),
    ],
)
def test_a_deadline_is_the_end_of_its_day_or_window(due, transit_h, noted):
    with pytest.warns(GreenfreightNote) as notes:
        assert order("Pickup date,Delivery date", f"2025-03-04 05:00,{due}")["max_transit [h]"] == transit_h
    assert any("end of that day" in str(note.message) for note in notes) == noted


def test_a_departure_after_midnight_belongs_to_the_day_before():
    for cells, window in [("Mon,25:00", [25, 26]), ("Sun,25:00", [1, 2]), (",Sun 25:00", [1, 2])]:
        assert windows(scenario(links=f"{LINKS},days,depart\nrail,A,B,6,100,50,{cells}").links) == [window]


def test_costs_are_written_to_a_file_but_never_over_an_input(cli, tmp_path):
    folder = scenario(links=f"{LINKS}\nrail,Poznań,B,6,100,50\nrail,B,A,6,100,50").save(tmp_path / "week")
    assert cli("costs", str(folder), "--out", str(tmp_path / "costs.csv"), "--bom").returncode == 0
    written = (tmp_path / "costs.csv").read_text(encoding="utf-8")
    assert written.startswith("\ufefffleet,")
    assert "Poznań" in written
    refused = cli("costs", str(folder), "--out", str(folder / "links.csv"))
    assert (refused.returncode, "would be lost" in refused.stderr) == (2, True)


LORRY = "fleet,preset,payload [t],energy\ntruck,truck-40t,25,diesel"
MOVE = "fleet,from,to,distance [km],duration [h]"
FUEL = f"{MOVE},empty_consumption [l],load_consumption [l]"
COSTS = f"{MOVE},empty_cost [kg],load_cost [kg]"


@pytest.mark.parametrize(
    ("links", "words"),
    [
        (f"{FUEL}\ntruck,A,B,600,8,24,10", "5.7 l/100 km when full, which is too little"),
        (f"{FUEL}\ntruck,A,B,600,8,144000,60000", "too much"),
        (f"{FUEL}\ntruck,A,B,600,8,0,0", "free"),
        (f"{COSTS}\ntruck,A,B,600,8,0,0", "free"),
        (f"{COSTS}\ntruck,A,B,600,8,450000,190000", "in g"),
        (f"{COSTS}\ntruck,A,B,600,3,450,190", "above 125 km/h, at 200"),
        (f"{COSTS}\ntruck,A,B,600,480,450,190", "in minutes"),
        (f"{MOVE},climb [m]\ntruck,A,B,300,4,400\ntruck,B,A,300,4,400", "rows 0, 1: the climbs"),
    ],
)
def test_impossible_links_are_warned_of(links, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cost_table(frame(links), frame(LORRY))
    assert any(words in str(each.message) for each in caught)


@pytest.mark.filterwarnings("error")
def test_ordinary_links_raise_no_doubt():
    assert len(cost_table(frame(f"{FUEL}\ntruck,A,B,600,8,144,60"), frame(LORRY)).links) == 1
    hill = "fleet,from,to,distance [km],speed [km/h],climb [m]\ntruck,A,B,300,80,400\ntruck,B,A,300,80,-395"
    assert len(cost_table(frame(hill), frame(LORRY)).links) == 2


def test_cubic_metres_of_compressed_gas_are_refused():
    links = f"{FUEL.replace('[l]', '[m3]')},energy\ntruck,A,B,300,4,100,40,cng"
    with pytest.raises(InputError, match="row 0, column 'empty_consumption': is ambiguous"):
        cost_table(frame(links), frame(LORRY))


def test_fitted_costs_keep_a_timetable_and_its_prices():
    fit = fit_trips(
        frame("fleet,from,to,load [t],consumption [l]\nrail,A,B,0,70\nrail,A,B,25,100"), "25 t", energy="diesel"
    )
    merged = fit.merge(frame("fleet,from,to,duration [h],days,depart,price [NOK]\nrail,A,B,6,Tue,06:00,900"))
    week = scenario(links=merged.to_csv(index=False))
    assert (windows(week.links), week.links["price [NOK]"].tolist()) == ([[30, 31]], [900])
    with pytest.warns(GreenfreightWarning, match="hours since 2025-03-03 00:00"):
        fit.merge(frame("fleet,from,to,duration [h],depart\nrail,A,B,6,2025-03-05 06:00"))


PHYSICS = "fleet,from,to,duration [h],distance [km],climb [m]\nrail,A,B,1,30,{}\nrail,B,A,1,30,-{}"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"links": f"{LINKS},depart_from,depart_until\nrail,A,B,6,9,5,06:00,18:00"}, "first day of the cycle only"),
        ({"links": f"{LINKS}\nrail,A,B,6,0,0"}, "the link is free"),
        ({"links": f"{LINKS},distance [km]\nrail,A,B,6,0.2,0.1,300"}, "Are they in t"),
        ({"demands": f"{DATED}\nore,A,B,2025-03-10 00:00,10"}, "beyond the horizon"),
        (
            {"fleets": "fleet,vehicles,preset,payload [t]\nrail,1,truck-40t,25000", "links": PHYSICS.format(0, 0)},
            "Is the payload in kg",
        ),
        ({"fleets": "fleet,vehicles,preset\nrail,1,truck-40t", "links": PHYSICS.format(5000, 5000)}, "Is it in ft"),
    ],
)
def test_a_scenario_that_loads_but_is_hardly_meant(tables, message):
    with pytest.warns(GreenfreightWarning) as caught:
        scenario(**tables)
    assert any(message in str(warning.message) for warning in caught)
