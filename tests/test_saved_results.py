"""What a saved result keeps: its tables whatever the plots do, how its inputs were read, and its carbon price."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import design
from design.plan import load_plan
from design.plan.plan import with_inputs
from design.scenario.record import KEYS, InputRecord
from emissions.errors import GreenfreightWarning
from emissions.tables.record import Reading
from tests.support_plans import CO2_KG, plan, write_case
from tests.test_report import Document

pytestmark = pytest.mark.usefixtures("_warm_solvers")


def fail(*arguments, **options):
    raise TypeError("no ink")


@pytest.fixture
def no_ink(monkeypatch):
    monkeypatch.setattr("emissions.pages._svg", fail)


@pytest.fixture
def no_plots(monkeypatch):
    """For speed."""
    monkeypatch.setattr("emissions.pages._svg", lambda *arguments: "")


def listed(index):
    return set(json.loads(index.read_text())["files"]) | {index.name}


def present(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


def test_a_lorry_with_two_moves_and_no_wait_is_drawn(cli, tmp_path):
    """Out and back fill the cycle: 2 x 300 kg empty, and 60 kg for the full load."""
    files = {
        "scenario.toml": 'horizon = "24 h"\nperiod = "12 h"',
        "fleets.csv": "fleet,vehicles,payload [t]\nlorry,1,20",
        "links.csv": "fleet,from,to,duration [h],empty_cost [kg],load_cost [kg]\n"
        "lorry,A,B,12,300,60\nlorry,B,A,12,300,60",
        "demands.csv": "demand,from,to,available [h],weight [t]\nbox,A,B,0,20",
    }
    (tmp_path / "in").mkdir()
    for name, text in files.items():
        (tmp_path / "in" / name).write_text(text)
    done = cli("design", tmp_path / "in", "--out", tmp_path / "out")
    assert (done.returncode, load_plan(tmp_path / "out").co2_kg) == (0, 660)
    assert (tmp_path / "out" / "report.html").read_text("utf-8").count("<svg") == 6


@pytest.mark.parametrize(("flags", "status"), [((), 0), (("--strict",), 2)])
def test_a_plot_that_fails_costs_only_itself(cli, tmp_path, no_ink, flags, status):
    done = cli("design", "example:tiny", "--out", tmp_path, *flags)
    assert done.returncode == status
    assert done.stderr.count("a plot could not be drawn (TypeError: no ink)") == 1
    assert "390 kg" in done.stdout
    assert load_plan(tmp_path).co2_kg == 390
    assert "This plot could not be drawn" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("maker", "lost"),
    [("design.output.report.plan.plan_report", "report.html"), ("design.output.saving.workbook_bytes", "plan.xlsx")],
)
def test_a_view_that_fails_leaves_none_of_the_earlier_plan(tmp_path, monkeypatch, no_plots, maker, lost):
    plan().save(tmp_path)
    monkeypatch.setattr(maker, fail)
    with pytest.warns(GreenfreightWarning, match=f"{lost} could not be written"):
        plan().save(tmp_path)
    assert lost not in present(tmp_path) == listed(tmp_path / "summary.json")
    assert load_plan(tmp_path).co2_kg == CO2_KG


def test_ctrl_c_while_drawing_leaves_the_checked_plan(cli, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("emissions.pages._svg", interrupt)
    assert cli("check", *write_case(tmp_path), "--out", tmp_path / "out").returncode == 130
    assert load_plan(tmp_path / "out").co2_kg == CO2_KG


def test_studies_keep_their_tables_and_say_how_they_were_read(tmp_path, monkeypatch):
    def report(*arguments):
        seen.append(present(tmp_path))
        raise TypeError("no ink")

    seen, tiny = [], design.load("example:tiny")
    monkeypatch.setattr("design.output.report.plan.plan_report", report)
    monkeypatch.setattr("design.studies.report.tradeoff_report", report)
    front = design.tradeoff(tiny, points=0, workers=1)
    for _ in range(2):
        with pytest.warns(GreenfreightWarning, match="report.html could not be written"):
            front.save(tmp_path / "front")
    assert {"front/tradeoff.csv", "front/plans/2-cleanest/departures.csv"} <= seen[0]
    assert present(tmp_path / "front") == listed(tmp_path / "front" / "tradeoff.json")
    assert "links.csv" in {table["file"] for table in front.summary()["reading"]}

    (tmp_path / "cases.csv").write_text("case;demand_scale\nhalf;0,5\n")
    with pytest.warns(GreenfreightWarning, match="report.html could not be written"):
        table = design.sweep(tiny, tmp_path / "cases.csv", out=tmp_path / "sweep", workers=1)
    assert table["status"].tolist() == ["optimal"]
    assert load_plan(tmp_path / "sweep" / table["plan"][0]).co2_kg == 295
    for record in (table.attrs, json.loads((tmp_path / "sweep" / "sweep.json").read_text())):
        assert {("links.csv", ","), ("cases.csv", ";")} <= {(t["file"], t["delimiter"]) for t in record["reading"]}


ODD = "<b>my  own</b>"


@pytest.fixture
def odd(tmp_path):
    """The valley, with demands as a spreadsheet saves them, and a file that is not read."""
    case, given = write_case(tmp_path)
    demands = pd.read_csv(case / "demands.csv").assign(
        **{ODD: "x", "weight [t]": lambda table: table["weight [t]"] * 1000}
    )
    demands.rename(columns={"weight [t]": "Weight (kg)"}).to_csv(case / "demands.csv", sep=";", index=False)
    (case / "stray&.csv").write_text("a\n1\n")
    with pytest.warns(GreenfreightWarning, match="not read"):
        return load_plan(given, design.load(case))


def test_the_summary_and_the_report_say_how_each_file_was_read(odd, tmp_path, no_plots):
    odd.save(tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    (demands,) = (table for table in summary["reading"] if table["file"] == "demands.csv")
    assert (demands["delimiter"], demands["rows"], len(demands["ignored"])) == (";", 3, 1)
    assert {"header": "Weight (kg)", "name": "weight", "units": ["kg"]} in demands["columns"]
    (warning,) = (text for text in summary["input_warnings"] if "stray&.csv" in text)
    document = Document((tmp_path / "out" / "report.html").read_text("utf-8"))
    assert warning in document.texts["li"]
    assert {"Weight (kg)", demands["ignored"][0]} <= set(document.texts["td"])
    assert demands["ignored"][0].startswith("<b>")


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_the_record_survives_saving_and_leaves_the_hashes_alone(odd, tmp_path, no_plots, name):
    wide = Reading("departures", "=wide.csv", ignored=tuple(f" {ODD} {number}" for number in range(900)))
    saved = with_inputs(odd, InputRecord((wide,), ("=1+1",)))
    saved.save(tmp_path / name)
    load_plan(tmp_path / name).save(tmp_path / f"again-{name}")
    reopened, plain = load_plan(tmp_path / f"again-{name}").summary(), plan().summary()
    assert {key: reopened[key] for key in KEYS} == {key: saved.summary()[key] for key in KEYS}
    assert all(reopened[key] == plain[key] for key in ("inputs_sha256", "plan_sha256"))


def test_the_record_names_no_folder(tmp_path):
    record = InputRecord(warnings=(f"{tmp_path / 'a' / 'links.csv'}, row 2: odd",))
    assert record.without_folders([tmp_path / "a" / "links.csv"]).warnings == ("links.csv, row 2: odd",)


def test_a_changed_scenario_keeps_the_record_of_what_it_still_holds(odd):
    def sources(scenario):
        return [(table.table, table.file) for table in scenario._inputs.record.tables]

    first = odd.scenario
    twice = first.replace(demands=first.demands).replace(demands=first.demands, transfers=None)
    kept = [source for source in sources(first) if source[0] != "transfers"]
    assert sources(twice) == [*kept, ("demands", None)]
    assert any("stray" in text for text in twice._inputs.record.warnings)


def test_a_released_plan_is_saved_again_without_a_record(tmp_path, no_plots):
    released = shutil.copytree(Path(__file__).with_name("formats") / "plan-1", tmp_path / "old")
    load_plan(released).save(tmp_path / "new")
    assert "without a record" in (tmp_path / "new" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_a_plan_keeps_the_carbon_price_that_it_was_solved_with(tmp_path, no_plots, name):
    """The train's plan costs 1,640 EUR, and its 390 kg 234 EUR more."""
    priced = design.load("example:tiny-priced")
    solved = design.solve(priced, objective="money", carbon_price="600 EUR/t")
    solved.save(tmp_path / name)
    for each in (solved, load_plan(tmp_path / name), load_plan(tmp_path / name, priced)):
        summary = each.summary()
        assert (summary["carbon_price"], summary["carbon_cost"]) == ("600 EUR/t", pytest.approx(234))
        assert "making 1,874 EUR in all" in each.text()
        assert "1,874 EUR for the sum of cost and CO2e, with carbon at 600 EUR/t" in each.text(carbon_price="1 EUR/t")
