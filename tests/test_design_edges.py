"""Cases at the edge of a solver's tolerances, of an analyst's terms, and of the search's limits."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

import design
from design.solver import highs, others
from design.solver.child import Recorder
from design.solver.milp import standard_form
from design.solver.task import Controls
from tests.support_design import known

pytestmark = [
    pytest.mark.usefixtures("_warm_solvers"),
    pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightWarning"),
]


@pytest.fixture(params=["auto", "paper"])
def method(request):
    return request.param


@pytest.mark.parametrize(("cap", "kg"), [(759.99, 660), (759.9999, 660), (760, 390), (639.9999, 930), (640, 660)])
def test_a_cap_just_below_a_plan_gives_the_next_one(method, cap, kg):
    """The plans of `tiny` are 390, 660 and 930 kg, at time values of 760, 640 and 520."""
    plan = design.solve(design.load("example:tiny"), max_time_value=cap, method=method)
    assert (plan.status, plan.co2_kg) == ("optimal", pytest.approx(kg, rel=1e-4))


def test_a_parcel_on_a_full_train_needs_a_second_train(method):
    """Two round trips of 2,000 kg, and 500 kg for the load."""
    plan = design.solve(known("failures/parcel-on-full-train"), method=method)
    assert (plan.status, plan.co2_kg) == ("optimal", pytest.approx(4500, rel=1e-6))


def test_costs_that_span_ten_powers_of_ten(method):
    plan = design.solve(known("failures/wide-costs"), method=method)
    assert (plan.status, plan.co2_kg) == ("optimal", pytest.approx(10_220_242, rel=1e-6))


def test_vehicles_without_an_upper_limit_keep_their_capacity_rows():
    case = known("failures/hired-without-limits")
    auto, paper = (design.solve(case, objective="time", method=method) for method in ("auto", "paper"))
    assert (auto.status, auto.time_value) == ("optimal", pytest.approx(paper.time_value))
    assert "failed" not in auto.outcome.stages


def test_a_model_that_there_is_no_time_to_build_is_named_as_the_reason():
    plan = design.solve(known("failures/year-of-short-periods"), method="paper", time_limit=5)
    assert plan.outcome.stages == "time-space model: too large"
    assert "was not built" in plan.notes[0]


def test_an_added_rule_is_not_met_by_freight_that_goes_round_in_circles(method):
    """All 20 t go A > C > D > B, and every vehicle returns: 2 × (200 + 30 + 200) + 16 + 2 + 16."""
    plan = design.solve(
        known("failures/rail-circle"),
        method=method,
        customise=lambda model: model.add_constraint(model.tonnes_on(fleet="rail") >= 10),
    )
    assert plan.legs.query("fleet == 'rail'")["weight [t]"].sum() >= 10 - 1e-6
    assert plan.co2_kg == pytest.approx(894)
    assert plan.bound <= plan.co2_kg


def test_an_infeasible_verdict_whose_second_opinion_runs_out_of_time_is_not_proved():
    verdicts = iter(["kInfeasible", "kTimeLimit"])
    options = {}
    solver = SimpleNamespace(
        run=lambda: None,
        clearSolver=lambda: None,
        setOptionValue=options.__setitem__,
        getModelStatus=lambda: SimpleNamespace(name=next(verdicts)),
    )
    assert highs._run(solver, Controls(0.0, proof=True), Recorder()) == "unfinished"
    assert options == {"presolve": "off"}  # the time limit stays, because HiGHS's clock runs on


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("solver", ["SCIPY", "SCIP"])
def test_another_solver_gives_its_own_bound_and_not_the_gap_that_it_was_allowed(solver):
    amount = cp.Variable(integer=True, bounds=[0, 9])
    parent = Recorder()
    arrays = standard_form(cp.Problem(cp.Minimize(amount + 10), [amount >= 1.5]))[0].arrays()
    others.perform(parent, arrays, Controls(np.inf, gap=0.5), 60.0, solver)
    assert 11.5 <= parent.fields["bound"] <= 12


def test_a_tie_break_that_has_stalled_says_so_unless_it_was_given_a_time_limit(parameters):
    parameters(patience=0.05)
    corridor = design.load("example:corridor-5_1")
    stalled = design.solve(corridor)
    assert stalled.status == "optimal"
    assert "not proved: it had stalled" in stalled.outcome.tiebreak
    assert stalled.outcome.stages.endswith("stalled")
    assert design.solve(corridor, effort=60).outcome.tiebreak == "least time value, proved"
