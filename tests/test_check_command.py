"""greenfreight check, as a user runs it."""

import json

import pandas as pd
import pytest

import design
from design.plan import Outcome, load_plan, no_plan
from design.plan.comparison import comparison, comparison_text
from tests.support_plans import CO2_KG, DEPARTURES, ITINERARIES, TIME_VALUE, edit, frame, plan, scenario, write_case

PRESENT = """Our timetable
Fleet;From;To;Depart;Vehicles;Driver
truck;port;Town;00:00;2;x
truck;Town;Port;04:00;2;y
train;Port;Hub;00:00;1;z
train;Hub;Port;06:00;1;z
"""
"""For example:tiny. Trucks 2 x 200 + 2 x 150, train 100 + 130: 930 kg, where the example's README works out 390."""


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path)


@pytest.fixture
def present(tmp_path):
    (tmp_path / "present.csv").write_text(PRESENT)
    return tmp_path / "present.csv"


def test_a_plan_from_another_program_is_priced_without_solving(cli, case, monkeypatch):
    monkeypatch.setattr(design, "solve", None)
    (case[1] / "summary.json").write_text('{"format": 1, "status": "optimal", "co2_kg": 1}')
    done = cli("check", *case)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("The plan passes every check.")
    result = json.loads(cli("check", *case, "--json").stdout)
    assert (result["valid"], result["status"]) == (True, "feasible")
    assert (result["co2_kg"], result["time_value"]) == pytest.approx((CO2_KG, TIME_VALUE))


def test_a_workbook_from_another_program(cli, case, tmp_path):
    with pd.ExcelWriter(tmp_path / "theirs.xlsx") as book:
        frame(ITINERARIES).to_excel(book, sheet_name="Itineraries", index=False)
        frame(DEPARTURES).to_excel(book, sheet_name="DEPARTURES", index=False)
    assert json.loads(cli("check", case[0], tmp_path / "theirs.xlsx", "--json").stdout)["co2_kg"] == CO2_KG


def test_a_broken_plan_exits_3_and_names_the_row(cli, case):
    (case[1] / "departures.csv").write_text(edit(DEPARTURES, ("C,D,12,14", "C,D,20,22")))
    done = cli("check", *case)
    assert done.returncode == 3
    assert "departures.csv, row 6: C > D (fleet road) allows no departure at 20 h" in done.stdout
    result = json.loads(cli("check", *case, "--json").stdout)
    assert (result["valid"], result["co2_kg"]) == (False, None)
    assert [(violation["rule"], violation["row"]) for violation in result["violations"]] == [("window", 6)]


def test_unreadable_files_exit_2_with_all_their_faults(cli, case):
    (case[1] / "departures.csv").write_text(edit(DEPARTURES, ("14,16,2", "14,16,two")))
    (case[1] / "itineraries.csv").write_text(edit(ITINERARIES, ("share", "shaer")))
    done = cli("check", *case)
    assert (done.returncode, done.stdout) == (2, "")
    assert "row 7, column 'vehicles'" in done.stderr
    assert "shaer" in done.stderr


def test_a_missing_or_misspelt_file_exits_2(cli, case):
    assert "Did you mean 'given'?" in cli("check", case[0], case[1].with_name("givn")).stderr
    assert "departures.csv is missing" in cli("check", case[0], case[0]).stderr
    (case[1] / "itineraries.csv").rename(case[1] / "itinerary.csv")
    done = cli("check", *case)
    assert (done.returncode, "Did you mean 'itinerary'?" in done.stderr) == (2, True)


def test_an_edit_to_a_saved_plan_is_priced_and_pointed_out(cli, case, tmp_path):
    plan(design.load(case[0])).save(tmp_path / "saved")
    assert cli("check", case[0], tmp_path / "saved").stderr == ""
    (tmp_path / "saved" / "departures.csv").write_text(edit(DEPARTURES, ("28,1", "28,2")))
    done = cli("check", case[0], tmp_path / "saved", "--json")
    assert json.loads(done.stdout)["co2_kg"] == CO2_KG + 300
    assert "edited since it was saved" in done.stderr


def test_a_timetable_is_routed_and_compared_with_the_optimum(cli, present, tmp_path):
    done = cli("check", "example:tiny", present, "--json", "--out", tmp_path / "present.xlsx")
    result = json.loads(done.stdout)
    assert (done.returncode, result["routed"], result["status"], result["gap"]) == (0, True, "feasible", None)
    assert (result["co2_kg"], result["comparison"]["saving_kg"]) == pytest.approx((930, 540))
    assert load_plan(tmp_path / "present.xlsx").co2_kg == pytest.approx(930)


def test_a_timetable_that_cannot_carry_the_freight_exits_3(cli, present):
    present.write_text(PRESENT.replace(";2;", ";1;"))
    done = cli("check", "example:tiny", present)
    assert done.returncode == 3
    assert "[routing]" in done.stdout


def test_a_timetable_that_breaks_its_own_rules_is_not_routed(cli, present, monkeypatch):
    monkeypatch.setattr(design, "route", None)
    present.write_text(PRESENT.replace("04:00;2", "04:00;1"))
    done = cli("check", "example:tiny", present)
    assert (done.returncode, "Fleet truck does not circulate at Port" in done.stdout) == (3, True)


def test_running_out_of_time_is_not_a_failed_check(cli, present, monkeypatch):
    monkeypatch.setattr(
        design, "route", lambda case, *_, **__: no_plan(case, Outcome("no_solution", "co2", None, None))
    )
    done = cli("check", "example:tiny", present, "--json")
    assert (done.returncode, json.loads(done.stdout)["valid"]) == (4, None)


def test_a_whole_plan_is_compared_on_request(cli, case):
    """The ferry, the train's round trip and two lorries are all needed, so nothing emits less."""
    assert "No plan emits less than this one." in cli("check", *case, "--compare").stdout


def test_a_comparison_with_an_unproved_plan_says_how_much_could_be_saved():
    valley = scenario()
    given = plan(valley, edit(DEPARTURES, ("28,1", "28,2")))
    best = plan(valley, outcome=Outcome("feasible", "co2", 700, 86 / 786))
    assert "emits 300 kg less a cycle, a saving of 27.6 %. No plan can save more than 386 kg." in comparison_text(
        given, best
    )
    assert comparison(best, given)["saving_kg"] == 0


def test_the_plan_under_check_is_never_overwritten(cli, case, tmp_path):
    plan(design.load(case[0])).save(tmp_path / "saved.xlsx")
    done = cli("check", case[0], tmp_path / "saved.xlsx", "--out", tmp_path / "saved.xlsx")
    assert (done.returncode, "being checked" in done.stderr) == (2, True)
