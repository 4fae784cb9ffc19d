"""A customer's statement, as a page and as a workbook. It is made from that customer's rows alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emissions import pages
from emissions.distances.measuring import BASIS, KM, WARNING
from emissions.errors import Fault, other_rows, warn
from emissions.library.labels import listed
from emissions.shipments.intensities import Rate
from emissions.shipments.reading import WEIGHT, ShipmentList
from emissions.shipments.totals import (
    ACTIVITY,
    DECIMALS,
    LEFT_OUT,
    LEFT_OUT_T,
    SHARE,
    TTW,
    WTW,
    left_out_sentence,
    totals,
)
from emissions.shipments.wording import factor_table, method

_HEADINGS = {
    "rows": "Rows",
    WEIGHT: "Weight, t",
    KM: "km",
    ACTIVITY: "Tonne-km",
    WTW: "Well-to-wheel, kg",
    TTW: "Tank-to-wheel, kg",
    SHARE: "Primary data",
    LEFT_OUT: "Rows left out",
    LEFT_OUT_T: "Left out, t",
    BASIS: "Basis",
    "wtw": "Well-to-wheel",
    "ttw": "Tank-to-wheel",
}
_BY_MODE = "By mode"
_LEGS_SHOWN = ("shipment", "date", "route", "mode", WEIGHT, KM, BASIS, WTW, TTW, "data")


@dataclass(frozen=True)
class Statement:
    """One customer's figures. Of the list's own columns it has the shipment, the date and those added up by, so that
    no price or remark goes out with it."""

    customer: str
    period: str
    total: pd.DataFrame
    parts: Mapping[str, pd.DataFrame]
    legs: pd.DataFrame
    left_out: pd.DataFrame
    lacking: str
    factors: pd.DataFrame
    method: Sequence[str]

    def sheets(self) -> dict[str, pd.DataFrame]:
        sentences = [f"Transport emissions of {self.customer}{self.period and f', {self.period}'}", self.lacking]
        return {
            "total": self.total,
            **{"by mode" if title == _BY_MODE else "totals": part for title, part in self.parts.items()},
            "legs": self.legs,
            **({"left_out": self.left_out} if self.lacking else {}),
            "factors": self.factors,
            "method": pd.DataFrame({"method": [*filter(None, sentences), *self.method]}),
        }

    def page(self) -> str:
        total = {name: _figure(name, values.iloc[0]) or "not known" for name, values in self.total.iloc[:, 1:].items()}
        cards = [
            pages.Card("Well-to-wheel", total[WTW], "kg CO₂e", f"of which tank-to-wheel {total[TTW]}"),
            pages.Card("Transport", total[ACTIVITY], "tonne-km", f"{total[WEIGHT]} t of freight"),
            pages.Card("Primary data", total[SHARE], "", "the share that rests on metered energy"),
        ]
        lead = [*([pages.banner("feasible", self.lacking)] if self.lacking else []), pages.cards(cards)]
        sources = self.factors.assign(
            source=self.factors["source"] + self.factors["licence"].map(lambda s: s and f" ({s})")
        )
        cited = [(f"{row.factor}", f"{row.description}. Source: {row.source}.") for row in sources.itertuples()]
        legs = self.legs.assign(**{BASIS: self.legs[BASIS].map(lambda basis: basis.partition(":")[0])})
        start, end = legs["from_place"], legs["to_place"]
        legs["route"] = start.where(start == end, start + " → " + end)
        factors = [_table(self.factors.iloc[:, :6]), pages.facts(cited)]
        sections = [
            *(pages.Section(title, [_table(part)]) for title, part in self.parts.items()),
            pages.Section("Method", [pages.notes(self.method)]),
            *([pages.Section("Factors and sources", factors)] if len(legs) else []),
            *([pages.Section("Left out", [_table(self.left_out)])] if self.lacking else []),
            *([pages.Section("Shipments, leg by leg", [_table(legs.filter(_LEGS_SHOWN))])] if len(legs) else []),
        ]
        subtitle = ", ".join(filter(None, ("Greenhouse gas emissions of your freight", self.period)))
        return pages.page(self.customer, subtitle, lead, sections, "Calculated with greenfreight.")


def statements(
    rows: ShipmentList, legs: pd.DataFrame, rates: Sequence[Rate], starts: np.ndarray, keys: Mapping[str, np.ndarray]
) -> list[Statement]:
    """A statement for each customer, with its totals by mode and by the other `keys`."""
    header, customers, lines = rows.headers["customer"], rows["customer"], legs["line"].to_numpy()
    modes = np.concatenate([legs["mode"].to_numpy(), np.full((~rows.sound).sum(), "left out", dtype=object)])
    others = {name: values for name, values in keys.items() if name != header}
    cuts = {f"By {' and '.join(others)}": others} if set(others) - {"mode"} else {}
    cuts |= {_BY_MODE: {"mode": modes}, "": {}}
    tables = {
        title: totals(rows, legs, starts, {header: keys[header], **by}).groupby(header) for title, by in cuts.items()
    }
    days = rows.dates()[0]
    dates = np.where(np.isnat(days), rows["date"], days.astype(str).astype(object))
    named = pd.DataFrame({"shipment": rows["shipment"], "date": dates}, dtype=object).filter(list(rows.headers))
    lines_of, legs_of = (pd.Series(each).groupby(each).indices for each in (customers, customers[lines]))
    _warn_of_names(rows, lines_of)
    found = []
    for customer, own in lines_of.items():
        if not customer:
            continue
        mine, lost = legs.iloc[legs_of.get(customer, [])], own[rows.causes[own] != ""]
        parts = {title: table.get_group(customer) for title, table in tables.items()}
        total = parts.pop("")
        warnings = mine[WARNING][mine[WARNING] != ""].value_counts()
        dated = days[own][~np.isnat(days[own])]
        found.append(
            Statement(
                str(customer),
                " to ".join(dict.fromkeys(map(str, (dated.min(), dated.max())))) if len(dated) == len(own) else "",
                total,
                {title: part.drop(columns=header) for title, part in parts.items()},
                _beside(named, mine["line"].to_numpy(), mine.drop(columns=["line", "rate"]).round(DECIMALS)),
                _beside(named, lost, pd.DataFrame({WEIGHT: rows[WEIGHT][lost], "cause": rows.causes[lost]})),
                left_out_sentence(rows, own),
                factor_table(rates[at] for at in pd.unique(mine["rate"])),
                [
                    *method(rows, mine),
                    *(f"For {count:,} of the legs, {warning}." for warning, count in warnings.items()),
                ],
            )
        )
    return found


def _warn_of_names(rows: ShipmentList, lines_of: Mapping) -> None:
    if nameless := rows.rows[lines_of.get("", [])].tolist():
        message = f"is empty, so the row is in no statement{other_rows(nameless[1:])}"
        warn(Fault(message, rows.file, nameless[0], rows.headers["customer"]))
    names = pd.Series(list(lines_of), dtype=object)
    if len(alike := names[names.map(lambda name: " ".join(name.casefold().split())).duplicated(keep=False)]):
        warn(Fault(f"these are taken as different customers: {listed(alike)}", rows.file))


def _beside(named: pd.DataFrame, lines: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([part.reset_index(drop=True) for part in (named.iloc[lines], table)], axis=1)


def _figure(name: object, value: float) -> str:
    """A figure to three digits or more, and never with an exponent."""
    if np.isnan(value):
        return ""
    if name == SHARE:
        return f"{np.clip(100 * value, 1, 99) if 0 < value < 1 else 100 * value:.0f} %"
    whole = name in ("rows", LEFT_OUT) or value == 0
    return f"{value:,.{0 if whole else max(0, 2 - int(np.floor(np.log10(value))))}f}"


def _table(frame: pd.DataFrame) -> pages.Markup:
    if LEFT_OUT in frame and not frame[LEFT_OUT].any():
        frame = frame.drop(columns=[LEFT_OUT, LEFT_OUT_T])
    columns = {
        _HEADINGS.get(str(name)) or str(name).capitalize(): (
            [_figure(name, value) or "–" for value in values] if pd.api.types.is_numeric_dtype(values) else values
        )
        for name, values in frame.items()
    }
    return pages.table(columns, rest="the workbook that goes with this statement")
