"""Ctrl-C, a solver that overshoots and a solver that crashes all keep the best plan and leave no process."""

import json
import os
import signal
import subprocess
import sys
from contextlib import closing

import cvxpy as cp
import psutil
import pytest

import design
from design.model.objective import Objective
from design.parameters import Parameters
from design.search.context import open_context
from design.search.state import Search
from design.solver import jobs
from design.solver.clock import Clock
from design.solver.milp import standard_form
from design.solver.processes import Pool
from design.solver.task import Controls

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

FAULTY_SOLVER = """
import os, time
from design.solver import child, highs

def perform(parent, arrays, *rest):
    highs.perform(recorder := child.Recorder(), arrays, *rest)
    answer = recorder.fields
    if len(arrays.cost) > {larger_than}:
        if {reports} and "x" in answer:
            parent.report(x=answer["x"])
        {fault}
    parent.report(**answer)
"""


@pytest.fixture
def faulty_solver(tmp_path, monkeypatch):
    """Make the solver process misbehave on any model above a size, once it has reported its solution."""

    def install(fault, larger_than, reports=True):
        (tmp_path / "faulty.py").write_text(FAULTY_SOLVER.format(fault=fault, larger_than=larger_than, reports=reports))
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr(jobs, "module_for", lambda solver: "faulty")

    before = set(psutil.Process().children())
    yield install
    assert set(psutil.Process().children()) <= before


def least_whole_number_above(limit):
    amount = cp.Variable(integer=True, bounds=[0, 9])
    return standard_form(cp.Problem(cp.Minimize(amount), [amount >= limit]))[0]


def test_a_tiny_model_does_not_wait_for_a_process(monkeypatch):
    milp = least_whole_number_above(2.5)
    monkeypatch.setattr(jobs, "SECONDS_FOR_TINY", 30)
    with closing(Pool()) as pool:
        job = jobs.submit(Clock(pool), "HIGHS", milp, Controls(60))
        assert job.done
        assert (job.result.status, job.result.bound) == ("optimal", pytest.approx(3))


@pytest.mark.parametrize(("patiently", "bound"), [(True, 2.5), (False, float("-inf"))])
def test_waiting_for_a_slow_relaxation_is_not_stalling(faulty_solver, patiently, bound):
    faulty_solver("parent.spend(2)", larger_than=0, reports=False)
    relaxation = least_whole_number_above(2.5).relaxed()
    with open_context(design.load("example:tiny"), Parameters(effort=60)) as context:
        search = Search(context, context.problem, Objective({}), 0.0, context.deadline, patience=1.0).restricted()
        task = search.submit(relaxation, Controls(search.until))
        assert search.wait(task, meanwhile=search.keep_patient if patiently else bool).bound == pytest.approx(bound)


def test_a_solver_that_never_returns_is_killed_and_its_solution_kept(faulty_solver):
    faulty_solver("parent.spend(3600), time.sleep(3600)", larger_than=100)
    plan = design.solve(design.load("example:tiny"), method="paper", tiebreak=False, effort=4)
    assert (plan.status, plan.co2_kg) == ("feasible", pytest.approx(390))
    assert "effort was spent" in plan.notes[0]


@pytest.mark.parametrize("effort", [None, 1000])
def test_a_time_limit_ends_a_solver_that_says_nothing(faulty_solver, effort):
    faulty_solver("time.sleep(3600)", larger_than=100, reports=False)
    plan = design.solve(design.load("example:tiny"), method="paper", time_limit=1, effort=effort)
    assert plan.status == "no_solution"
    assert "time limit was reached" in plan.notes[0]


def test_a_crash_in_the_tiebreak_is_only_a_note(faulty_solver, cli):
    faulty_solver("os._exit(11)", larger_than=3000)
    done = cli("design", "example:corridor-5_1", "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["status"]) == (0, "optimal")
    assert summary["co2_kg"] == pytest.approx(9341.513, rel=1e-4)
    assert "not proved" in summary["tiebreak"]
    assert "ended with code 11" in summary["notes"][0]


def test_after_a_crash_the_next_stage_goes_on(faulty_solver, tmp_path):
    faulty_solver(
        f"os.path.exists({str(tmp_path / 'once')!r}) or os.mkdir({str(tmp_path / 'once')!r}) or os._exit(9)", 0, False
    )
    plan = design.solve(design.load("example:tiny"), tiebreak=False)
    assert (plan.status, plan.co2_kg) == ("optimal", pytest.approx(390))
    assert plan.outcome.stages.endswith("frequencies: failed; timetable model: proved")


def test_a_crash_in_the_papers_only_stage_is_an_error_that_keeps_the_plan(faulty_solver, cli, tmp_path):
    faulty_solver("os._exit(11)", larger_than=100)
    done = cli("design", "example:tiny", "--method", "paper", "--no-tiebreak", "--out", tmp_path / "plan")
    assert done.returncode == 1
    assert "error: the solver HIGHS failed" in done.stderr
    assert json.loads((tmp_path / "plan" / "summary.json").read_text())["co2_kg"] == pytest.approx(390)


def test_a_bound_above_a_checked_plan_is_an_error_and_is_not_published(faulty_solver):
    faulty_solver("answer['bound'] = 400.0", larger_than=0)
    with pytest.raises(design.SolverError, match="bound of 400 lies above a checked plan of 390") as caught:
        design.solve(design.load("example:tiny"), tiebreak=False)
    plan = caught.value.plan
    assert (plan.status, plan.co2_kg, plan.bound, plan.gap) == ("feasible", pytest.approx(390), None, None)


def test_a_crash_before_any_plan(faulty_solver):
    faulty_solver("raise MemoryError('out of memory')", larger_than=0, reports=False)
    with pytest.raises(design.SolverError, match="out of memory") as caught:
        design.solve(design.load("example:tiny"), method="paper")
    assert caught.value.plan.status == "no_solution"


def long_solve(command, *options):
    """A design in a process group of its own, once it has reported a plan, and its solver processes."""
    arguments = ["design", "example:corridor-40_1", "--objective", "time", "--time-limit", "600", *options]
    process = subprocess.Popen(
        [*command, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any(": best" in line for line in process.stderr)
    solvers = psutil.Process(process.pid).children()
    assert solvers
    return process, solvers


@pytest.mark.slow
def test_ctrl_c_writes_the_best_plan(command, cli, tmp_path):
    process, solvers = long_solve(command, "--out", str(tmp_path / "plan"))
    os.killpg(process.pid, signal.SIGINT)
    stdout, stderr = process.communicate(timeout=120)
    assert process.returncode == 0
    assert "interrupted" in stdout
    assert "Traceback" not in stderr
    assert not any(solver.is_running() for solver in solvers)
    assert cli("check", "example:corridor-40_1", tmp_path / "plan").returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads the state of orphaned processes")
@pytest.mark.slow
def test_solvers_end_when_the_program_is_killed(command):
    process, solvers = long_solve(command)
    process.kill()
    process.communicate()
    _, alive = psutil.wait_procs(solvers, timeout=5)
    assert all(solver.status() == psutil.STATUS_ZOMBIE for solver in alive)
