"""A scenario's costs in either scope, for a footprint that gives both."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from design.scenario.building import Inputs, repriced
from design.scenario.core import Scenario
from design.scenario.settings import SCOPES
from emissions.costs import CostTable
from emissions.costs.rows import Rows
from emissions.errors import InputError
from emissions.library.labels import read_scope

COSTS = ["empty_cost [kg]", "load_cost [kg]"]
SAME_FUEL = 0.25
"""An assumption: two sources for one fuel differ by less than this share of the larger figure."""


def costs_in(scenario: Scenario, scope: str) -> CostTable:
    """The cost table in a scope. Costs that are given in another yield to the row's consumption, if it has a factor.

    Raises InputError where the given costs are plainly those of another fuel than that factor.
    """
    inputs = scenario._inputs
    links, fleets = inputs.tables["links"], inputs.tables["fleets"].set_index("fleet")
    has_factor = (links["energy"] != "") | links["fleet"].map((fleets["energy"] != "") | (fleets["preset"] != ""))
    measured = sum(Rows(links, []).amounts(f"{part}_consumption")[0] for part in ("empty", "load"))
    scopes = links["scope"].map(read_scope).to_numpy()
    other = has_factor.to_numpy(dtype=bool) & ~np.isnan(measured) & (scopes != scope)
    table = _from_consumption(inputs, scope, other)
    if table is None:
        return repriced(inputs, scope)
    for given in SCOPES:
        _require_one_fuel(inputs, given, other & (scopes == given))
    return table


def _from_consumption(inputs: Inputs, scope: str, rows: np.ndarray) -> CostTable | None:
    links = inputs.tables["links"].copy()
    links.loc[rows, COSTS] = np.nan
    with suppress(InputError):  # a row with its costs may name a factor that is not known here
        return repriced(inputs, scope, links=links)
    return None


def _require_one_fuel(inputs: Inputs, scope: str, rows: np.ndarray) -> None:
    """These rows give costs in `scope`, and their factor must roughly agree with them."""
    if not rows.any() or (table := _from_consumption(inputs, scope, rows)) is None:
        return
    links, priced = Rows(inputs.tables["links"], []), table.links
    given = links.frame[COSTS].to_numpy().sum(axis=1)
    totals = pd.Series(priced[COSTS].sum(axis=1).where(priced["scope"] == scope).to_numpy())
    computed = totals.groupby(table._working.source).mean().to_numpy()
    links.refuse(
        rows & (np.abs(given - computed) > SAME_FUEL * np.maximum(given, computed)),
        "energy",
        "is not the fuel that the row's costs are for, so the two scopes would be of different fuels",
        "Delete empty_cost and load_cost to have them computed, or name the fuel that they are for.",
    )
    if links.faults:
        raise InputError(links.faults)
