"""The solver's arguments, an analyst's own terms, other solvers, export, routing and the command."""

import json
import subprocess
import sys

import cvxpy as cp
import highspy
import pytest

import design
from design.parameters import Sizes
from emissions import InputError
from tests.support_design import DEMAND_HEADER, LINK_HEADER, scenario, table


@pytest.fixture(scope="module")
def tiny():
    return design.load("example:tiny")


def test_all_bad_arguments_are_reported_together(tiny):
    with pytest.raises(InputError) as caught:
        design.solve(tiny, objective="co3", method="fast", time_limit=-1, gap=2, solver="NONE", max_co2=5)
    assert {fault.column for fault in caught.value.faults} == {
        "objective",
        "method",
        "time_limit",
        "gap",
        "solver",
        "max_co2",
    }


def test_a_path_is_not_a_scenario():
    with pytest.raises(InputError, match=r"design\.load"):
        design.solve("example:tiny")


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_an_added_constraint_holds_through_the_tiebreak(tiny, method):
    """With at most 20 t by train from Port, one truck goes direct: 660 kg and 640 tonne-hours."""

    def half_by_road(model):
        model.add_constraint(model.tonnes_on(fleet="train", origin="Port") <= 20)

    plan = design.solve(tiny, method=method, customise=half_by_road)
    assert plan.status == "optimal"
    assert (plan.co2_kg, plan.time_value) == pytest.approx((660, 640))


def test_labels_line_up_with_variables():
    def late(model):
        early = (model.departures["from"] == "A") & (model.departures["depart [h]"] < 10)
        model.add_constraint(model.vehicles[early.to_numpy()] == 0)

    assert design.solve(scenario(), customise=late).time_value == pytest.approx(10 * 14)


def test_an_added_cost_steers_the_plan_but_is_not_reported_as_emissions(tiny):
    """500 for each truck from Hub outweighs the 270 kg that it saves; the constant must reach the bound."""
    plan = design.solve(tiny, customise=lambda m: m.add_cost(500 * m.vehicles_on(fleet="truck", origin="Hub") + 7))
    assert (plan.status, plan.objective) == ("optimal", "weighted")
    assert (plan.co2_kg, plan.bound) == pytest.approx((930, 937), rel=1e-4)


@pytest.mark.parametrize(
    ("customise", "message"),
    [
        (lambda m: m.vehicles_on(fleet="trian"), "Did you mean 'train'"),
        (lambda m: m.tonnes_on(demand="steal"), "Did you mean 'steel'"),
        (lambda m: m.vehicles_on(mode="train"), "not a label"),
        (lambda m: m.add_cost(cp.sum_squares(m.vehicles)), "not a linear cost"),
        (lambda m: m.add_constraint(True), "not a linear constraint"),
        (lambda m: m.add_cost(cp.Variable()), "no lower limit"),
    ],
)
def test_mistakes_in_added_terms_are_named(tiny, customise, message):
    with pytest.raises(InputError, match=message):
        design.solve(tiny, customise=customise)


@pytest.mark.parametrize(("solver", "method"), [("SCIP", "auto"), ("scip", "paper"), ("SCIPY", "auto")])
def test_other_solvers(tiny, solver, method):
    plan = design.solve(tiny, solver=solver, method=method)
    assert (plan.status, plan.outcome.solver) == ("optimal", solver.upper())
    assert (plan.co2_kg, plan.time_value) == pytest.approx((390, 760))


@pytest.mark.parametrize(("objective", "optimum"), [("co2", 390), ("time", 520)])
def test_the_exported_model_has_the_same_optimum(cli, tmp_path, objective, optimum):
    path = tmp_path / "model.mps"
    assert cli("design", "example:tiny", "--objective", objective, "--mps", path).returncode == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(optimum)


def test_export_leaves_other_files_alone(tiny, tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("mine")
    with pytest.raises(InputError, match="exists"):
        design.export_mps(tiny, path)
    assert path.read_text() == "mine"


def test_routing_on_given_departures():
    """Both round trips are paid for, and the freight takes the earlier: 4 × 100 + 20 kg, 10 t × 6 h."""
    rows = "truck,A,B,2,6,1 | truck,B,A,6,10,1 | truck,A,B,12,16,1 | truck,B,A,16,20,1"
    departures = table(f"fleet,from,to,depart [h],arrive [h],vehicles | {rows}")
    plan = design.route(scenario(), departures)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert (plan.co2_kg, plan.time_value) == pytest.approx((420, 60))
    full = design.route(scenario(demands=f"{DEMAND_HEADER} | d,A,B,0,45"), departures)
    assert full.status == "infeasible"
    assert "5 t of the 45 t of demand d" in full.notes[0]


def test_a_model_too_large_is_not_built_and_is_not_called_infeasible(tiny, parameters):
    parameters(sizes=Sizes(largest=150))
    plan = design.solve(tiny, method="paper")
    assert plan.status == "no_solution"
    assert "was not built" in plan.notes[0]


def test_a_scenario_too_large_for_memory_is_refused():
    links = " | ".join(f"truck,A,T{number},1,1,1" for number in range(1100))
    case = scenario("100000 h", "1 h", links=f"{LINK_HEADER} | truck,A,B,1,1,1 | {links}")
    with pytest.raises(InputError, match=r"too large to design.*longer period"):
        design.solve(case)


def test_the_same_input_gives_the_same_plan():
    first, second = (design.solve(design.load("example:corridor-5_2")) for _ in range(2))
    assert first.departures.equals(second.departures)
    assert first.itineraries.equals(second.itineraries)


def test_the_command_writes_a_plan_that_checks(cli, tmp_path):
    done = cli("design", "example:tiny", "--json", "--out", tmp_path / "plan")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["status"], summary["co2_kg"], summary["gap"]) == (0, "optimal", 390, 0)
    assert summary.items() <= json.loads((tmp_path / "plan" / "summary.json").read_text()).items()
    assert cli("check", "example:tiny", tmp_path / "plan").returncode == 0


def test_exit_status_tells_infeasible_from_out_of_time_and_bad_input(cli, tmp_path):
    scenario(demands=f"{DEMAND_HEADER} | d,A,B,0,200").save(tmp_path / "short")
    infeasible = cli("design", tmp_path / "short")
    assert infeasible.returncode == 3
    assert "short of 2 vehicles" in infeasible.stdout
    hurried = cli("design", "example:corridor", "--time-limit", "0.001", "--json")
    assert (hurried.returncode, json.loads(hurried.stdout)["status"]) == (4, "no_solution")
    assert cli("design", "example:tiny", "--gap", "nan").returncode == 2


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import design\nprint(design.solve(design.load('example:tiny')).co2_kg)\n")
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout == "390.0\n"
