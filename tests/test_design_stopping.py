"""Ctrl-C, a solver that overshoots and a solver that crashes all keep the best plan and leave no process."""

import json
import math
import os
import signal
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import cvxpy as cp
import psutil
import pytest

import design
from design.solving import pool
from design.solving.milp import standard_form

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

FAULTY_WORKER = """
import os, runpy, time
worker = runpy.run_path({worker!r})
honest = worker["run_highs"]

def faulty(task, send):
    report = honest(task, lambda _: None)
    if len(task["cost"]) > {larger_than}:
        if {reports} and "x" in report:
            send({{"status": "running", "x": report["x"]}})
        {fault}
    return report

worker["main"].__globals__["run_highs"] = faulty
worker["main"]()
"""


@pytest.fixture
def faulty_solver(tmp_path, monkeypatch):
    """Make the solver process misbehave on any model above a size, once it has reported its solution."""

    def install(fault, larger_than, reports=True):
        path = tmp_path / "faulty.py"
        path.write_text(
            FAULTY_WORKER.format(worker=str(pool.WORKER), fault=fault, larger_than=larger_than, reports=reports)
        )
        monkeypatch.setattr(pool, "WORKER", path)

    before = set(psutil.Process().children())
    yield install
    assert set(psutil.Process().children()) <= before


def test_a_solver_that_never_returns_is_killed_and_its_solution_kept(faulty_solver):
    faulty_solver("time.sleep(3600)", larger_than=100)
    plan = design.solve(design.load("example:tiny"), method="paper", tiebreak=False, time_limit=4)
    assert (plan.status, plan.co2_kg) == ("feasible", pytest.approx(390))
    assert "time limit" in plan.notes[0]


def test_a_crash_in_the_tiebreak_is_an_error_that_keeps_the_plan(faulty_solver, cli, tmp_path):
    faulty_solver("os._exit(11)", larger_than=3000)
    done = cli("design", "example:corridor-5_1", "--out", tmp_path / "plan")
    assert done.returncode == 1
    assert "error: the solver HIGHS failed" in done.stderr
    summary = json.loads((tmp_path / "plan" / "summary.json").read_text())
    assert summary["co2_kg"] == pytest.approx(9341.513, rel=1e-4)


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
    assert any("time-space model: best" in line for line in process.stderr)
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


def test_a_process_stopped_just_as_it_answers_is_not_reused():
    amount = cp.Variable(integer=True, bounds=[0, 9])
    milp = standard_form(cp.Problem(cp.Minimize(amount), [amount >= 1.5]))[0]
    with closing(pool.Pool("HIGHS")) as solvers:
        job = solvers.submit(milp, pool.Effort(math.inf))
        job.wait()
        job._finished = SimpleNamespace(is_set=lambda: job.process.returncode is not None, wait=lambda: None)
        job.stop()
        assert job.process.returncode is not None
        assert solvers.submit(milp, pool.Effort(math.inf)).wait().x.tolist() == [2]
