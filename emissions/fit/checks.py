"""The plausibility checks of a trip log and of the lines fitted to it. The rules are in `emissions.plausibility`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import warn
from emissions.fit import regression
from emissions.fit.frames import MOST_NAMED, amounts, link_names, listed
from emissions.plausibility import (
    FASTEST_KM_H,
    FASTEST_OVERLAND_KM_H,
    HEAVIEST_LORRY_LOAD_T,
    check,
    consumption_figures,
    failures,
)


def check_trips(log: pd.DataFrame, energy: Any, litre_kwh: Any, payload: np.ndarray | None = None) -> None:
    """Warn of trips that no vehicle could have made. Without payloads, each fleet's heaviest load stands in."""
    file, fleet = log.attrs["file"], pd.factorize(log["fleet"])[0]

    def of_fleet(values: np.ndarray, statistic: str) -> np.ndarray:
        return pd.Series(values).groupby(fleet).transform(statistic).to_numpy()

    used, unit = amounts(log, "consumption")
    km, hours, load = log[["distance [km]", "duration [h]", "load [t]"]].to_numpy().T
    heaviest, in_kwh = of_fleet(load, "max"), unit == "kWh"
    payload = heaviest if payload is None else payload
    figures: dict[str, Any] = consumption_figures(used, unit, km, payload, litre_kwh)
    figures |= {"when": "", "form": "rate" if log.attrs["rated"] else "amount"}
    if (used < 0).any():  # where a descent can give energy back, no figure is too small
        figures["least"] = np.where(of_fleet(used, "min") < 0, 0, figures["least"])
    check("consumption", file, log.index, **figures)
    sound = (used > figures["least"] * km) & (used < figures["most"] * km)
    check(
        "trip",
        file,
        log.index,
        **figures,
        usual=of_fleet(np.where(sound, figures["per_100"], np.nan), "median"),
        load=load,
        heaviest=heaviest,
        fleet=log["fleet"].to_numpy(),
        energy=energy,
        burnt=in_kwh.any() and np.isin(energy, list(set(energy[~in_kwh]) - {""})),
    )
    fastest = np.where(payload > HEAVIEST_LORRY_LOAD_T, FASTEST_KM_H["air"], FASTEST_OVERLAND_KM_H)
    check("speed", file, log.index, speed=km / hours, km=km, fastest=fastest)


def check_lines(links: pd.DataFrame, log: pd.DataFrame, group: np.ndarray, lines: regression.Lines) -> np.ndarray:
    """Warn of what a carrier should know of a fit, and return each link's note. `lines` may still be negative."""
    ranges = log[["load [t]", "distance [km]", "outlier"]].groupby(group).agg(["min", "max"])
    (lightest, heaviest), (shortest, longest) = (ranges[name].to_numpy().T for name in ("load [t]", "distance [km]"))
    file, payload, fitted = log.attrs["file"], links["payload [t]"].to_numpy(), lines.origin != regression.NONE
    notes = np.full(len(links), "", dtype=object)

    def mark(rows: np.ndarray, note: str) -> None:
        notes[rows] += np.where(notes[rows] == "", note, f"; {note}") if note else ""

    for rule, found, fault in failures(
        "fitted link",
        own=lines.origin == regression.OWN,
        from_fleet=lines.origin == regression.FLEET,
        across_links=lines.origin == regression.ACROSS,
        empty=lines.intercept,
        laden=lines.slope * heaviest,
        payload=payload,
        lightest=lightest,
        heaviest=heaviest,
        km=links["distance [km]"].to_numpy(),
        shortest=shortest,
        longest=longest,
    ):
        if (rows := found[fitted[found]]).size:
            mark(rows, rule.note)
            spans = (
                f"{name} ({_span(lightest[row], heaviest[row])} of {payload[row]:g} t)"
                for name, row in zip(link_names(links.iloc[rows[:MOST_NAMED]]), rows, strict=False)
            )
            warn(f"{file}: {fault.message}: {listed(spans, rows.size)}")
    mark(ranges["outlier", "max"].to_numpy(dtype=bool), "outliers")
    if len(outliers := log[log["outlier"] & fitted[group]]):
        first = outliers.head(MOST_NAMED)
        trips = zip(first.index, link_names(first), *amounts(first, "consumption"), first["load [t]"], strict=True)
        named = (f"row {row} ({name}, {used:g} {unit} with {load:g} t)" for row, name, used, unit, load in trips)
        warn(
            f"{file}: outliers, which stay in the fit until you correct or remove them: {listed(named, len(outliers))}"
        )
    return notes


def _span(low: float, high: float) -> str:
    return f"{low:g} t" if low == high else f"{low:g} to {high:g} t"
