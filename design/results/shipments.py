"""Emissions and money per shipment, allocated so that the shipments add up to the plan's totals."""

from __future__ import annotations

from typing import Any

import numpy as np

from design.checker.verdict import Workings
from design.results.running import LegFigures, ratio

RULE = (
    "A shipment bears its share by weight of the loaded vehicles on each leg that it rides, and its own transfers. "
    "Each fleet's empty running is shared among the shipments on that fleet by tonne-km, or by tonne-hours where "
    "the fleet carries freight on a link without a distance. A fleet that carries nothing is shared among all "
    "shipments in the same way. This is greenfreight's own rule; it is not certified to any standard. "
    "It serves to compare plans: the figures to send to customers are those of the command greenfreight shipments."
)
MONEY_RULE = (
    "Money is shared in the same way. A fleet's vehicles are shared like its empty running, and each shipment bears "
    "the prices of its own load, handling and lateness."
)


def shipment_columns(workings: Workings, figures: LegFigures) -> dict[str, Any]:
    """The columns of the shipments table, but for scope and gas."""
    clock, demands = workings.rules.clock, list(workings.rules.demands.values())
    number = {demand.name: place for place, demand in enumerate(demands)}
    parts, last, mean, handling, carrying_money, handling_money, late_money = np.zeros((7, len(demands)))
    rides = []
    for part in workings.parts:
        place, hours = number[part.demand.name], clock.hours(part.steps[-1].end - part.demand.ready)
        parts[place] += 1
        mean[place] += part.share * hours
        last[place] = max(last[place], hours if part.share else 0)
        handling[place] += sum(map(part.handling_kg, part.steps))
        handling_money[place] += sum(map(part.handling_money, part.steps))
        late_money[place] += part.late_money(clock)
        links = [step.leg.link for step in part.steps if step.leg]
        carrying_money[place] += sum(link.load_price.on(part.tonnes, part.volume) for link in links)
        rides += [(place, figures.number[step.leg], part.tonnes) for step in part.steps if step.leg and part.tonnes]
    who, leg, tonnes = np.array(rides, float).reshape(-1, 3).T
    who, leg = who.astype(int), leg.astype(int)

    def by_shipment(values: np.ndarray) -> np.ndarray:
        return np.bincount(who, values, len(demands)).astype(float)

    loaded = by_shipment((figures.co2 - figures.empty_co2)[leg] * tonnes / figures.tonnes[leg])
    carrying_money += by_shipment(
        ((figures.vehicles - figures.empty) * figures.price)[leg] * tonnes / figures.tonnes[leg]
    )
    empty, fleet_money = np.zeros((2, len(demands)))
    for name, fleet in workings.rules.fleets.items():
        own = np.array([link.fleet == name for link, _ in figures.legs], bool)
        share = by_shipment(_shares_of_fleet(figures, own[leg], leg, tonnes))
        empty += share * figures.empty_co2[own].sum()
        fleet_money += share * (figures.empty[own] @ figures.price[own] + workings.in_use.get(name, 0) * fleet.price)
    tonne_km = by_shipment(tonnes * figures.distance[leg])
    ready = np.array([clock.hours(demand.ready) for demand in demands], float)
    due = np.array([demand.available_h + demand.due_transit_h for demand in demands], float)
    late = [demand.hours_late(delivered) for demand, delivered in zip(demands, ready + last, strict=True)]
    return {
        "demand": [demand.name for demand in demands],
        "from": [demand.origin for demand in demands],
        "to": [demand.destination for demand in demands],
        "weight [t]": [demand.tonnes for demand in demands],
        "parts": parts,
        "available [h]": ready,
        "delivered [h]": ready + last,
        "transit [h]": last,
        "mean_transit [h]": mean,
        "freight [tkm]": tonne_km,
        "transport_co2 [kg]": loaded,
        "empty_co2 [kg]": empty,
        "transfer_co2 [kg]": handling,
        "co2 [kg]": loaded + empty + handling,
        "intensity [g/tkm]": ratio(1000 * (loaded + empty + handling), tonne_km),
        "due [h]": np.where(due < np.inf, due, np.nan),
        "late [h]": np.where(due < np.inf, late, np.nan),
        "transport_money": carrying_money,
        "fleet_money": fleet_money,
        "transfer_money": handling_money,
        "late_money": late_money,
        "money": carrying_money + fleet_money + handling_money + late_money,
    }


def _shares_of_fleet(figures: LegFigures, aboard: np.ndarray, leg: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
    """The share of a fleet's overheads borne by each ride: `tonnes[i]` of one shipment on leg number `leg[i]`."""
    bearing = aboard | ~aboard.any()
    work = np.where(bearing, tonnes * figures.distance[leg], 0)
    if not work.sum() > 0:
        work = bearing * tonnes * figures.hours[leg]
    return work / (work.sum() or 1)
