"""A given timetable with days and clock times, and the rotations that it gives."""

import json
import random
from collections import Counter

import pytest
from scipy.optimize import linear_sum_assignment

import design
from design.checker import check_timetable
from design.scenario import Scenario
from design.scenario.timetables import read_timetable
from emissions.errors import GreenfreightWarning, InputError
from tests.support_plans import STEPS, frame, plan, timetable

pytestmark = pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightNote")
HEADER = "fleet,from,to,days,depart,vehicles"
NIGHTLY = f"{HEADER}\nvan,A,Hub,Mon-Fri,21:00,1\nvan,Hub,A,Tue-Sat,03:00,1"


def spokes(demands="", start=None, horizon="168 h", **hours):
    """Vans between a hub and the terminals in `hours`. A leg is 100 kg, and 50 kg more with its 10 t."""
    legs = [
        f"van,{a},{b},{h},100,50" for end, h in (hours or {"A": 3}).items() for a, b in ((end, "Hub"), ("Hub", end))
    ]
    return Scenario.from_frames(
        horizon=horizon,
        period="1 h",
        start=start,
        fleets=frame("fleet,vehicles,payload [t]\nvan,99,10"),
        links=frame("\n".join(["fleet,from,to,duration [h],empty_cost [kg],load_cost [kg]", *legs])),
        demands=frame(f"demand,from,to,days,available,weight [t]\n{demands}") if demands else None,
    )


def times(text, case=None):
    return (
        read_timetable(case or spokes(), frame(text))[["depart [h]", "arrive [h]"]].dropna(axis=1).to_numpy().tolist()
    )


def test_a_row_runs_on_each_of_its_days(cli, tmp_path):
    """Ten legs of 100 kg, and five loads of 4 t at 20 kg."""
    case = spokes("groupage,A,Hub,Mon-Fri,19:00,4")
    (tmp_path / "today.csv").write_text(NIGHTLY)
    done = cli("check", case.save(tmp_path / "week"), tmp_path / "today.csv", "--json", "--no-compare")
    assert json.loads(done.stdout)["co2_kg"] == design.route(case, frame(NIGHTLY)).co2_kg == 1100
    assert "today.csv" in [table["file"] for table in json.loads(done.stdout)["reading"]]


def test_a_fault_names_the_row_that_was_written_once(tmp_path):
    (tmp_path / "today.csv").write_text(NIGHTLY.replace("van,Hub", "vam,Hub"))
    (violation,) = check_timetable(spokes(), tmp_path / "today.csv").violations
    assert (violation.file, violation.row) == ("today.csv", 3)
    with pytest.raises(InputError, match=r"row 1.*Tue-Sta.*not a set of weekdays"):
        check_timetable(spokes(), frame(NIGHTLY.replace("Sat", "Sta")))


def test_weekdays_and_dates_count_from_the_scenarios_start():
    from_wednesday = spokes(start="2025-03-05 06:00")
    rows = "van,A,Hub,Thu,07:00,1\nvan,A,Hub,,Thu 07:00,1\nvan,A,Hub,,2025-03-06 07:00,1"
    assert times(f"{HEADER}\n{rows}", from_wednesday) == [[25]] * 3
    assert times(f"{HEADER}\nvan,A,Hub,,Sun 25:00,1") == times(f"{HEADER}\nvan,A,Hub,Sun,25:00,1") == [[1]]


@pytest.mark.parametrize("start", [None, "2025-03-03 06:00"])
def test_an_arrival_is_on_the_day_that_its_link_takes(start):
    case, ahead = spokes(start=start, A=3, Far=30), 6 if start else 0
    found = times(f"{HEADER},arrive\nvan,A,Hub,Mon Sun,23:00,1,02:00\nvan,Far,Hub,,Tue 20:00,1,02:00", case)
    assert found == [[depart - ahead, arrive - ahead] for depart, arrive in ((23, 26), (167, 170), (44, 74))]
    wrong = check_timetable(case, frame(f"{HEADER},arrive\nvan,A,Hub,Mon,23:00,1,04:00"))
    assert [violation.rule for violation in wrong.violations] == ["duration"]


def test_times_that_are_moved_or_lack_their_days_are_warned_of():
    with pytest.warns(GreenfreightWarning, match="put off"):
        assert times(f"{HEADER},arrive\nvan,A,Hub,Mon Sun,23:15,1,02:15") == [[24, 27], [0, 3]]
    with pytest.warns(GreenfreightWarning, match="first day of the cycle only"):
        assert times("fleet,from,to,depart,vehicles\nvan,A,Hub,21:00,1") == [[21]]


def test_every_shipment_that_cannot_be_carried_is_counted(cli, tmp_path):
    case = spokes("\n".join(f"order {number},B,Hub,Mon,19:00,1" for number in range(42)), A=3, B=3)
    (tmp_path / "today.csv").write_text(NIGHTLY)
    arguments = "check", case.save(tmp_path / "week"), tmp_path / "today.csv"
    assert "42 violations" in cli(*arguments).stdout
    assert len(json.loads(cli(*arguments, "--json").stdout)["violations"]) == 42


def test_each_shuttle_goes_back_where_it_came_from():
    rows = "van,A,Hub,Mon-Fri,19:00,2\nvan,B,Hub,Mon-Fri,20:00,1\nvan,Hub,A,Tue-Sat,03:00,2\nvan,Hub,B,Tue-Sat,03:00,1"
    rotations = plan(spokes(A=5, B=3), f"{HEADER}\n{rows}", STEPS).rotations
    assert sorted(sorted(set(own["to"])) for _, own in rotations.groupby("vehicle")) == [["A", "Hub"]] * 2 + [
        ["B", "Hub"]
    ]
    assert (rotations["vehicle"] == rotations["next_vehicle"]).all()


@pytest.mark.parametrize("seed", range(20))
def test_as_many_vehicles_go_back_as_can_without_a_further_one(seed):
    """Against an assignment of the hub's arrivals to its departures: the least waiting first, then the most back."""
    draw, hours = random.Random(seed), {"A": 2, "B": 5, "C": 13}
    trips = [(draw.choice("ABC"), draw.randrange(12), draw.randrange(12)) for _ in range(draw.randint(2, 8))]
    rows = [row for end, up, down in trips for row in (f"van,,{end},Hub,{up},1", f"van,,Hub,{end},{down},1")]
    result = plan(spokes(horizon="12 h", **hours), timetable(*rows), STEPS)
    cost = [[100 * ((down - up - hours[a]) % 12) + (a != b) for b, _, down in trips] for a, up, _ in trips]
    astray = sum(cost[row][column] for row, column in zip(*linear_sum_assignment(cost), strict=True)) % 100

    duties = {vehicle: own.to_dict("records") for vehicle, own in result.rotations.groupby("vehicle")}
    assert len(duties) == result.by_fleet["vehicles_used"][0]
    turns = Counter()
    for own in duties.values():
        onward = list(own)
        for _ in range(3):
            onward += duties[onward[-1]["next_vehicle"]]
        moves = [row for row in onward if row["operation"] == "move"]
        mine = moves[: sum(row["operation"] == "move" for row in own)]
        turns.update(a["from"] == b["to"] for a, b in zip(mine, moves[1:], strict=False) if a["to"] == "Hub")
    assert (turns[False], turns.total()) == (astray, len(trips))
