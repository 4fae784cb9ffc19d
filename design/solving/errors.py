"""How a solve says that it ended early."""

from __future__ import annotations

from typing import TYPE_CHECKING

from emissions.errors import GreenfreightError

if TYPE_CHECKING:
    from design.plan import Plan

INTERRUPTED = "The search was interrupted."
"""The note on a plan that Ctrl-C cut short."""


class SolverError(GreenfreightError):
    """The solver crashed. `plan` is the best found until then, with the status "no_solution" if there was none."""

    def __init__(self, message: str, plan: Plan) -> None:
        super().__init__(message, plan)
        self.plan = plan

    def __str__(self) -> str:
        return str(self.args[0])
