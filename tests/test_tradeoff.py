"""The trade-off: its points, how they borrow from each other, and what is printed and saved."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from matplotlib.figure import Figure

import design
from design.plan import Outcome, no_plan
from design.studies.pareto import AGAINST_TIME, CLEANEST, FASTEST, Aim, chord, front
from emissions.errors import InputError
from tests.support_studies import TINY_FRONT, all_ended, solving_child, start, totals, wait_until


@pytest.fixture(scope="module")
def tiny():
    return design.load("example:tiny")


@pytest.fixture(scope="module")
def result(tiny):
    return design.tradeoff(tiny.replace(name="<script>=1+1"), workers=2)


@pytest.fixture
def single(result):
    """With one point, which is quick to save."""
    return replace(result, _points=result._points[:1])


def unproved(plan, bound, objective="co2"):
    return replace(plan, outcome=Outcome("feasible", objective, bound, None))


def test_the_front_of_tiny_is_the_one_worked_out_by_hand(result):
    assert totals(result.plans) == TINY_FRONT
    assert result.status == "optimal"
    assert all(design.check(result.scenario, plan.departures, plan.itineraries).ok for plan in result.plans)
    assert not [child for child in psutil.Process().children() if "design.studies.tasks" in child.cmdline()]


def test_caps_lie_between_the_ends_and_repeats_are_left_out(result):
    """45 % caps the time value at 628, which only the fastest plan meets; 65 and 85 % give the same plan."""
    table = result.table
    assert table["point"].tolist() == ["fastest", "65 %", "cleanest"]
    assert table.loc[1, "max_time_value"] == pytest.approx(520 + 0.65 * 240)
    assert "45 %, 85 %" in result.notes[0]
    assert "at most 676" in result.plans[1].notes[0]


def test_the_table_prices_a_tonne_in_time(result):
    table = result.table
    assert table["co2_saving"].tolist() == pytest.approx([0, 270 / 930, 540 / 930])
    assert table["time_increase"].tolist() == pytest.approx([0, 120 / 520, 240 / 520])
    assert table["time_value_per_tonne_saved"][1:].tolist() == pytest.approx([120 / 0.27] * 2)
    assert table["bound"].tolist() == pytest.approx([520, 660, 390], rel=1e-4)
    assert set(table["scope"] + " " + table["gas"]) == {"wtw CO2e"}


def test_a_point_that_timed_out_takes_a_better_plan_and_a_better_bound(result):
    fastest, middle, cleanest = result.plans
    tight, loose = Aim("tight", cap=650), Aim("loose", cap=700)
    solved = {FASTEST: fastest, CLEANEST: cleanest, tight: unproved(fastest, 400), loose: unproved(middle, 594)}
    points, notes = front(AGAINST_TIME, [loose, tight], solved, 1e-4)
    assert [point.name for point in points] == ["fastest", "tight", "cleanest"]
    assert totals(point.plan for point in points) == TINY_FRONT
    assert (points[1].plan.status, points[1].plan.bound) == ("feasible", 594)
    assert points[1].plan.gap == pytest.approx(0.1)
    assert notes == ["No other plan was found at loose, but one up to 10 % cleaner may exist."]


def test_a_bound_under_a_tighter_cap_proves_nothing_for_a_looser_one(result):
    fastest, middle, _ = result.plans
    solved = {FASTEST: fastest, CLEANEST: unproved(fastest, 330), Aim("tight", cap=650): middle}
    points, _ = front(AGAINST_TIME, [], solved, 1e-4)
    assert totals(point.plan for point in points) == TINY_FRONT[:2]
    assert (points[1].name, points[1].plan.status) == ("cleanest", "feasible")
    assert points[1].plan.gap == pytest.approx(0.5)


def test_a_weighted_sum_gives_a_cap_a_plan_and_a_bound(result):
    """All three plans cost 520 + 930 × 4/9 at the ends' own price, so within 676 none emits under 579 kg."""
    fastest, middle, cleanest = result.plans
    weighted = chord(Aim("cap", cap=676), [fastest, cleanest])
    assert weighted.price == pytest.approx(240 / 540)
    solved = {FASTEST: fastest, CLEANEST: cleanest, weighted: unproved(middle, 520 + 930 * 4 / 9, "weighted")}
    plan = front(AGAINST_TIME, [Aim("cap", cap=676)], solved, 1e-4)[0][1].plan
    assert (plan.objective, plan.status) == ("co2", "feasible")
    assert (plan.co2_kg, plan.bound) == pytest.approx((660, 579))


def test_an_end_that_was_not_found_lends_its_name_to_no_plan(result):
    nothing = no_plan(result.scenario, Outcome("no_solution", "time", 500, None))
    points, notes = front(AGAINST_TIME, [], {CLEANEST: result.plans[2], FASTEST: nothing}, 1e-4)
    assert [point.name for point in points] == ["cleanest"]
    assert notes == ["No plan was found in the search for the fastest."]


@pytest.mark.parametrize(
    ("co2_bound", "time_bound", "name", "status", "open_ends"),
    [
        (390, 760, "fastest and cleanest", "optimal", []),
        (390, 570, "cleanest", "optimal", ["25 % faster"]),
        (195, 760, "fastest", "optimal", ["50 % cleaner"]),
        (195, 570, "cleanest", "feasible", ["25 % faster", "50 % cleaner"]),
    ],
)
def test_ends_that_coincide_are_one_point_named_for_what_is_proved(
    result, co2_bound, time_bound, name, status, open_ends
):
    plan = result.plans[2]  # 390 kg, and a time value of 760
    solved = {CLEANEST: unproved(plan, co2_bound), FASTEST: unproved(plan, time_bound, "time")}
    points, notes = front(AGAINST_TIME, [], solved, 1e-4)
    assert [(point.name, point.plan.status) for point in points] == [(name, status)]
    assert all(end in note for end, note in zip(open_ends, notes, strict=True))


def test_the_plot_draws_each_point_on_the_callers_axes(result):
    ax = Figure().add_subplot()
    assert result.plot(ax=ax) is ax
    assert ax.lines[0].get_xydata().round(4).tolist() == [[time, co2] for co2, time in TINY_FRONT]
    assert "well-to-wheel CO2e" in ax.get_ylabel()


@pytest.mark.slow
def test_saving_writes_the_report_the_table_and_plans_that_reopen(result, single, tmp_path):
    (tmp_path / "mine.txt").write_text("keep")
    result.save(tmp_path)
    table = pd.read_csv(tmp_path / "tradeoff.csv")
    assert totals(design.load_plan(tmp_path / home, result.scenario) for home in table["plan"]) == TINY_FRONT
    summary = json.loads((tmp_path / "tradeoff.json").read_text())
    assert [point["co2_kg"] for point in summary["points"]] == pytest.approx([930, 660, 390])
    report = (tmp_path / "report.html").read_text()
    assert "<svg" in report
    assert "<script" not in report + result._repr_html_()
    assert 'src="http' not in report

    single.save(tmp_path)
    assert os.listdir(tmp_path / "plans") == ["1-fastest"]
    assert (tmp_path / "mine.txt").read_text() == "keep"
    (tmp_path / "plans" / "1-fastest" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        single.save(tmp_path)


def test_a_save_that_fails_half_way_leaves_the_earlier_one(result, tmp_path, monkeypatch):
    empty = replace(result, status="no_solution", _points=())
    empty.save(tmp_path)
    before, move = {file.name: file.read_bytes() for file in tmp_path.iterdir()}, os.replace

    def fail_on_the_new_table(source, target):
        if (source.parent.name, target) == ("new", tmp_path / "tradeoff.csv"):
            raise OSError("the disk is full")
        move(source, target)

    monkeypatch.setattr(os, "replace", fail_on_the_new_table)
    with pytest.raises(OSError, match="full"):
        replace(empty, status="infeasible").save(tmp_path)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["report.html", "tradeoff.csv", "tradeoff.json", "plans", "scenario.toml"])
def test_other_peoples_files_are_refused_before_solving(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = cli("tradeoff", "example:tiny", "--out", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "mine")]


def test_bad_arguments_are_reported_together(tiny):
    with pytest.raises(InputError) as error:
        design.tradeoff(tiny, points=2.5, time_limit=0, workers=0, solver="none", scheduler=8786)
    assert {fault.column for fault in error.value.faults} == {"points", "time_limit", "workers", "solver", "scheduler"}


def test_an_infeasible_scenario_exits_3_and_says_why(cli, tiny, tmp_path):
    tiny.replace(demands=tiny.demands.assign(**{"max_transit [h]": 2})).save(tmp_path / "late")
    done = cli("tradeoff", tmp_path / "late", "--json", "--workers", 1)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["status"], summary["points"]) == (3, "infeasible", [])
    assert "steel" in " ".join(summary["notes"])


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import design\nprint(design.tradeoff(design.load('example:tiny'), points=1, workers=1))\n")
    lines = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout.splitlines()
    assert [line.split()[:4] for line in lines if line.startswith("50 %")] == [["50", "%", "optimal", "660"]]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.slow
def test_ctrl_c_keeps_the_plans_so_far_and_leaves_no_process(command, tiny, tmp_path):
    arguments = ["tradeoff", "example:tiny", "--points", 200, "--time-limit", 3000, "--workers", 1, "--json"]
    process = start(
        [*command, *arguments, "--out", tmp_path / "out"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert "cleanest" in process.stderr.readline()
        assert "fastest" in process.stderr.readline()
        wait_until(lambda: solving_child(process))
        family = process.children(recursive=True)
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate(timeout=120)[0])
    finally:
        if process.poll() is None:
            process.kill()
    assert (process.returncode, summary["status"]) == (0, "feasible")
    assert "The search was interrupted." in summary["notes"]
    assert len(summary["notes"]) < 5
    assert totals([design.load_plan(tmp_path / "out" / "plans" / "1-fastest", tiny)]) == TINY_FRONT[:1]
    wait_until(lambda: all_ended(family), 10)
