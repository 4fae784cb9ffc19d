"""The legs of a plan, priced in both scopes."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from design.scenario import Scenario
from emissions.costs import CostTable
from emissions.costs.distances import ESTIMATE, is_estimate
from emissions.errors import Fault, InputError
from emissions.footprint.sums import FREIGHT
from emissions.library.labels import describe

SLACK_H = 1e-7
LINK = ["fleet", "from", "to"]


def rows_run(links: pd.DataFrame, moves: pd.DataFrame, depart_h: pd.Series, horizon_h: float) -> pd.DataFrame:
    """The row of a cost table on which each of a plan's legs or transport steps runs."""
    windows = defaultdict(list)
    for position, (key, start, end) in enumerate(
        zip(_keys(links), links["depart_from [h]"].fillna(0), links["depart_until [h]"].fillna(horizon_h), strict=True)
    ):
        windows[key].append((start, end, position))
    positions = [
        next(at for start, end, at in windows[key] if (start <= t < end if start <= end else not end <= t < start))
        for key, t in zip(_keys(moves), (depart_h + SLACK_H) % horizon_h, strict=True)
    ]
    return links.iloc[positions]


def _keys(table: pd.DataFrame) -> list[tuple]:
    speeds = table.reindex(columns=["speed [km/h]"]).round(6).fillna(0)
    return list(pd.concat([table[LINK], speeds], axis="columns").itertuples(index=False, name=None))


def bases(rows: pd.DataFrame) -> np.ndarray:
    """The mark of each row whose distance is an estimate."""
    return np.where(is_estimate(rows["distance_basis"]), ESTIMATE, "")


def priced_legs(
    scenario: Scenario, legs: pd.DataFrame, tables: dict[str, CostTable], missing: list[Fault]
) -> pd.DataFrame:
    """Each leg's tonne-km, factor, gases and emissions. What a scope lacks is blank, and goes into `missing`.

    `by_vehicle` is false where only the load is charged, as by an average per tonne-km that includes empty running.
    """
    file = scenario.links.attrs.get("file")
    stated = rows_run(scenario.links, legs, legs["depart [h]"], scenario.horizon_h)
    tonnes, km = legs["weight [t]"].to_numpy(), stated["distance [km]"].to_numpy()
    if len(unknown := stated.index[(tonnes > 0) & np.isnan(km)].unique()):
        remedy = "Give it, or a detour factor to estimate it from coordinates."
        message = "is not given, but the link carries freight, and a footprint goes by tonne-km"
        raise InputError(Fault(message, file, int(row), "distance", remedy=remedy) for row in unknown)

    priced = legs[["fleet", "co2 [kg]"]].assign(
        **{FREIGHT: np.where(tonnes > 0, tonnes * km, 0)},
        by_vehicle=stated["empty_cost [kg]"].to_numpy() > 0,
        distance_basis=bases(stated),
        co2_gas=stated["gas"].to_numpy(),
        energy="",
    )
    for scope, table in tables.items():
        rows = rows_run(table.links, legs, legs["depart [h]"], scenario.horizon_h)
        empty, load, payload = rows[["empty_cost [kg]", "load_cost [kg]", "payload [t]"]].to_numpy().T
        known = rows["scope"].to_numpy() == scope
        priced[f"{scope} [kg]"] = np.where(known, legs["vehicles"].to_numpy() * empty + tonnes / payload * load, np.nan)
        priced[f"{scope}_gas"] = rows["gas"].to_numpy()
        priced["energy"] = priced["energy"].mask(priced["energy"] == "", rows["energy"].to_numpy())
        wanting = rows[~known | (rows["gas"] != "CO2e")].drop_duplicates(["fleet", "scope", "gas"])
        missing += [_lacking(file, int(number), row, scope) for number, row in wanting.iterrows()]
    return priced


def _lacking(file: str | None, number: int, row: pd.Series, scope: str) -> Fault:
    has = describe(row["scope"], row["gas"])
    message = f"fleet '{row['fleet']}' has no figure in {describe(scope, 'CO2e')}, only in {has}"
    remedy = f"Compute the link, or give its empty_consumption and load_consumption, with a factor in {scope} CO2e."
    if row["energy"]:
        remedy = f"Give '{row['energy']}' a row with the scope {scope} and the gas CO2e. A link with given costs "
        remedy += "needs its empty_consumption and load_consumption too."
    return Fault(message, file, number, "gas" if row["scope"] == scope else "scope", remedy=remedy)
