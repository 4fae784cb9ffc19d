"""Hand a programme to a solver process, or settle a tiny one while that process is still starting."""

from __future__ import annotations

import threading
from contextlib import suppress

import numpy as np

from design.solver import highs
from design.solver.child import Recorder
from design.solver.clock import Clock, Task
from design.solver.milp import Milp
from design.solver.task import Answer, Controls

TINY, SECONDS_FOR_TINY = 1_000, 0.1
"""With so few variables, HiGHS is usually done sooner than a process can import it."""


def module_for(solver: str) -> str:
    """The module that a process imports to run this solver."""
    return highs.__name__ if solver == "HIGHS" else "design.solver.others"


def submit(clock: Clock, solver: str, milp: Milp, controls: Controls) -> Task[Answer]:
    module = module_for(solver)
    if milp.plainly_infeasible:
        return clock.finished(Answer("infeasible"))
    if not len(milp.cost):
        return clock.finished(Answer("optimal", np.zeros(0), milp.offset))
    if controls.until <= clock.now:
        return clock.finished(Answer())
    # Whether a process is ready depends on the machine, so a search that goes by work does not ask.
    if module == highs.__name__ and len(milp.cost) <= TINY and not (clock.by_work or clock.pool.is_ready(module)):
        answer = _try_here(milp, controls, min(controls.until - clock.now, SECONDS_FOR_TINY))
        if answer.status != "unfinished":
            return clock.finished(answer)
    return clock.submit(module, (milp.arrays(), controls, max(controls.until - clock.now, 0.0), solver), Answer())


def _try_here(milp: Milp, controls: Controls, seconds: float) -> Answer:
    """It runs in a new thread, because HiGHS holds each calling thread to the `threads` option that it first used."""
    recorder = Recorder()

    def run() -> None:
        with suppress(Exception):  # the process will meet the same failure, and report it
            highs.perform(recorder, milp.arrays(), controls, seconds)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(2 * seconds)
    return Answer() if thread.is_alive() else Answer(**recorder.fields)
