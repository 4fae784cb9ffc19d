"""What a search asks for: weights on the measures, caps on them, and the order in which ties are broken."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from design import tolerances
from design.measures import ADDED, Measure

Weights = Mapping[Measure, float]
Totals = Mapping[Measure, float]


def weigh(weights: Weights, totals: Totals) -> float:
    return sum(weight * totals.get(measure, 0.0) for measure, weight in weights.items())


class Cap(NamedTuple):
    """A limit on a weighted sum of measures. A user's cap is on one measure."""

    weights: Weights
    limit: float

    def admits(self, totals: Totals) -> bool:
        return weigh(self.weights, totals) <= self.limit + tolerances.CAP * max(abs(self.limit), 1.0)

    def in_words(self, currency: str) -> str:
        (measure,) = self.weights
        return f"{measure.cap} of {self.limit:,.9g}{measure.suffix(currency)}"


@dataclass(frozen=True)
class Objective:
    """Minimise the weighted sum within the caps; then, among plans as good as that, each of `ties` in turn.

    `carbon_price` is the price that the weights stand for, if they stand for one.
    """

    weights: Weights
    caps: tuple[Cap, ...] = ()
    ties: tuple[Measure, ...] = ()
    carbon_price: str = ""

    @property
    def name(self) -> str:
        """As a plan's summary gives it, before any added cost is known."""
        first, *others = (measure for measure in self.weights if measure != ADDED)
        return "weighted" if others else first.name

    @property
    def capped(self) -> Weights:
        """Every measure under a cap, at a weight of one."""
        return {measure: 1.0 for cap in self.caps for measure in cap.weights}

    def value(self, totals: Totals) -> float:
        return weigh(self.weights, totals)

    def admits(self, totals: Totals) -> bool:
        return all(cap.admits(totals) for cap in self.caps)

    def tie_break(self, totals: Totals) -> Objective:
        """The next objective in the order, among the plans that are as good as one with these totals."""
        caps = [Cap(weights, max(limit, weigh(weights, totals))) for weights, limit in self.caps]
        return Objective({self.ties[0]: 1.0}, (*caps, Cap(self.weights, self.value(totals))), self.ties[1:])

    def caps_in_words(self, currency: str) -> str:
        return " and ".join(cap.in_words(currency) for cap in self.caps)
