"""How the search for a plan ended."""

from __future__ import annotations

import math
from dataclasses import dataclass

from design.measures import MEASURES

STATUSES = ("optimal", "feasible", "infeasible", "no_solution")
OBJECTIVES = (*MEASURES, "weighted", "given")


@dataclass(frozen=True)
class Outcome:
    """What was minimised, and how much is proved.

    `bound` is a proved lower bound on the objective, and `gap` the fraction by which the plan may exceed the
    optimum; either is None when unknown. The objective `given` marks a plan that was checked, not optimised.
    `notes` are sentences for the user, and `tiebreak` is a short phrase on how ties were broken. `stages` says
    why each stage of the search stopped. `weighs` names the measures in the objective `weighted`, and
    `objective_carbon_price` is the price, such as "80 EUR/t", at which emissions joined the objective.
    """

    status: str
    objective: str
    bound: float | None
    gap: float | None
    method: str = ""
    solver: str = ""
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    tiebreak: str = ""
    stages: str = ""
    weighs: str = ""
    objective_carbon_price: str = ""
    seed: int = 0
    effort: float | None = None

    def __post_init__(self) -> None:
        for name, choices in (("status", STATUSES), ("objective", OBJECTIVES)):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
            object.__setattr__(self, name, str(getattr(self, name)))
        object.__setattr__(self, "bound", finite(self.bound))
        object.__setattr__(self, "gap", finite(self.gap))
        object.__setattr__(self, "notes", tuple(self.notes))


def finite(value: float | None) -> float | None:
    """A plain float, or None for what JSON cannot hold."""
    return float(value) if value is not None and math.isfinite(value) else None


GIVEN = Outcome("feasible", "given", None, None)
"""The outcome of a plan that somebody else made."""
