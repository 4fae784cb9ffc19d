"""Priced shipments in the data model of iLEAP."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emissions.distances.measuring import BASIS, KM
from emissions.errors import Fault, InputError
from emissions.footprint import Footprint, ileap
from emissions.footprint.carriers import Carrier, Libraries, find_carriers
from emissions.footprint.sums import FREIGHT
from emissions.places.many import distinct
from emissions.shipments.intensities import Rate
from emissions.shipments.legs import HUB
from emissions.shipments.reading import WEIGHT, ShipmentList
from emissions.shipments.totals import ACTIVITY, TTW, WTW, shipped_weights

# iLEAP needs a category's energy, which a published intensity does not state. These are assumed.
_FUELS = {"road": "diesel", "rail": "diesel", "waterway": "diesel", "sea": "marine-fuel-oil", "air": "jet-fuel"}
_OTHER_ENERGY = {
    "van:petrol": "petrol",
    "van:electric": "electricity:UK",
    "train:france": "diesel=20 + grid:FR=80",  # a fifth of the diesel train's exhaust
    "train:france:electric": "grid:FR",
    "train:europe": "diesel=20 + grid:EU=80",
}


def document(
    rows: ShipmentList,
    legs: pd.DataFrame,
    rates: Sequence[Rate],
    starts: np.ndarray,
    log: Footprint | None,
    libraries: Libraries,
) -> ileap.Json:
    """The lists of an iLEAP file. A shipment that was left out is in none of them."""
    modes = Counter(name for name, _ in {(rate.name, rate.mode) for rate in rates})
    names = [rate.name if modes[rate.name] == 1 else f"{rate.name} ({rate.mode})" for rate in rates]
    category = np.array(names, dtype=object)[legs["rate"].to_numpy()]
    missing: list[Fault] = []
    by_name = dict(zip(names, rates, strict=True))
    carriers = {name: _carriers(rate, log, libraries, missing) for name, rate in by_name.items()}
    if missing:
        raise InputError(dict.fromkeys(missing))

    lines, hubs = legs["line"].to_numpy(), (legs["mode"] == HUB).to_numpy()
    ids = _shipment_ids(rows)
    sound = np.flatnonzero(rows.sound)
    weights = shipped_weights(rows, sound, np.zeros(len(sound)), starts)
    part = np.zeros(len(rows.rows), dtype=int)
    part[sound] = pd.Series(weights > 0).groupby(ids[sound]).cumsum()
    elements = legs.rename(columns={ACTIVITY: FREIGHT}).assign(
        demand=ids[lines], part=part[lines], category=category, operation=np.where(hubs, "hub", "transport")
    )
    elements["step"] = elements.groupby(["demand", "part"]).cumcount() + 1
    masses = pd.DataFrame({"demand": ids[sound], WEIGHT: weights}).groupby("demand", sort=False, as_index=False).sum()
    shipments = ileap.shipment_footprints(masses, elements)
    flown = (elements["mode"] == "air") & (elements[BASIS] == "great circle")
    by_air = {
        f"{demand}/{number}/{step}" for demand, number, step in elements[flown][["demand", "part", "step"]].to_numpy()
    }
    for tce in (tce for shipment in shipments for tce in shipment["tces"] if tce["tceId"] in by_air):
        tce["distance"] = {"gcd": tce["distance"]["sfd"]}

    sums = elements.groupby(["category", "mode"], sort=False, as_index=False)[[WEIGHT, KM, FREIGHT, WTW, TTW]].sum()
    moving = sums[sums["mode"] != HUB]
    freight = moving[FREIGHT].where(moving[FREIGHT] > 0)
    categories = moving.rename(columns={"category": "fleet"}).assign(
        **{f"{scope}_intensity [g/tkm]": 1000 * moving[f"{scope} [kg]"] / freight for scope in ("wtw", "ttw")},
        empty_running=0,
        distance_basis="",
    )
    tocs = ileap.tocs(categories, carriers)
    for toc in tocs:
        rate = by_name[toc["tocId"]]
        assumed = "" if rate.fleet else " The energy carriers are assumed."
        toc["description"] = f"{rate.data.capitalize()} data. {rate.description}. Source: {rate.source}.{assumed}"
    hocs = ileap.hocs(sums[sums["mode"] == HUB].rename(columns={"category": "hub"}), carriers)
    return {"shipments": shipments, "tocs": tocs, "hocs": hocs}


def _shipment_ids(rows: ShipmentList) -> np.ndarray:
    """Each row's shipment by its name, with its first row where it has none, or where two customers use one name."""
    first = distinct(rows.shipment)[0]
    names = pd.Series(rows["shipment"][first], dtype=object)
    numbered = (names + " row " + rows.rows[first].astype(str).astype(object)).str.strip()
    return names.mask((names == "") | names.duplicated(keep=False), numbered).to_numpy()[rows.shipment]


def _carriers(rate: Rate, log: Footprint | None, libraries: Libraries, missing: list[Fault]) -> Sequence[Carrier]:
    if log and rate.fleet:
        missing += [fault for fault in log.missing if fault.column != "mode"]
        return log._fleet_carriers[rate.fleet]
    if np.isnan([rate.wtw, rate.ttw]).any() or rate.gas != "CO2e":
        remedy = "Give it a row in CO2e for each of the scopes wtw and ttw."
        missing.append(Fault(f"iLEAP needs the factor '{rate.name}' in both scopes, as CO2e", remedy=remedy))
    energy = _OTHER_ENERGY.get(rate.name.removesuffix(":refrigerated")) or (
        _FUELS[rate.mode] if rate.ttw else "grid:world"
    )
    return find_carriers(f"the factor '{rate.name}'", {energy: 1}, "", libraries, missing)
