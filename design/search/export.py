"""The whole time-space model as an MPS file, for any other solver."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from design.model.custom import Customise
from design.model.vehicles import PARKED
from design.parameters import Sizes
from design.scenario import Scenario
from design.search.customising import problem_of
from design.search.exact.models import Model, compile_model
from design.search.request import Request
from design.solver.highs import loaded
from emissions.errors import Fault, InputError
from emissions.tables import write_file

FIRST_LINE = b"* greenfreight time-space model\n"


def export_mps(
    scenario: Scenario,
    path: str | Path,
    *,
    objective: str = "co2",
    max_co2: Any = None,
    max_time_value: float | None = None,
    max_money: Any = None,
    carbon_price: str | None = None,
    customise: Customise | None = None,
) -> None:
    """Write the model that `solve(method="paper")` solves first. An existing file is replaced only if we wrote it."""
    request = Request()
    caps = {"max_co2": max_co2, "max_time_value": max_time_value, "max_money": max_money}
    aim = request.objective(scenario, objective, caps, carbon_price, request.function(customise))
    request.scenario(scenario)
    request.check()
    path = Path(path).expanduser()
    if path.exists() and not _is_ours(path):
        raise InputError(Fault("exists, and is not a model that we exported", str(path), remedy="Choose another name."))
    problem = problem_of(scenario, customise, prune=False)
    if problem.size > Sizes.largest:
        message = f"the model would have about {problem.size:,} variables, over the limit of {Sizes.largest:,}"
        raise InputError(Fault(message, remedy="Use a longer period or fewer demands."))
    model = compile_model(problem.time_space_network(), aim, customise=problem.customise)
    highs = loaded(model.milp.arrays())
    for column, name in enumerate(_column_names(model)):
        highs.passColName(column, name)
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder, "model.mps")
        highs.writeModel(str(written))
        write_file(path, FIRST_LINE + written.read_bytes())


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(FIRST_LINE)) == FIRST_LINE


def _column_names(model: Model) -> list[str]:
    """Names made of numbers alone, since MPS cannot hold a terminal's name: kind, column, demand (d) and period (t)."""
    names = [f"other_{column}" for column in range(len(model.milp.cost))]
    vehicles, flows = model.network.vehicles, model.network.freight
    for column, segment, period in zip(model.y, vehicles.segment, vehicles.period, strict=True):
        names[column] = f"{'park' if segment == PARKED else 'run'}_{column}_t{period}"
    for column, demand, period in zip(model.x, flows.demand, flows.period, strict=True):
        names[column] = f"share_{column}_d{demand + 1}_t{period}"
    return names
