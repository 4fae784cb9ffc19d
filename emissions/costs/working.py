"""The steps between the input and the costs, kept so that a table can be explained or put in other units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emissions.costs.consumption import Consumption
from emissions.costs.fleets import Fleet
from emissions.costs.moves import Moves


@dataclass(frozen=True)
class Working:
    """`moves` and `used` go by the rows of the input; `source` and `hourly_rate` by those of the cost table.

    source: the position in the input of each row of the cost table.
    hourly_rate: kg/kWh where the factor is an hourly series.
    filled: by column, the rows of the input whose value is ours and not the user's.
    fitted: the rows of the input whose given costs are their consumption times their factor.
    kept_marks: the `computed` cell of each row of the input that still has its costs.
    fleet_sums: the checksum of each fleet, for the marks.
    """

    file: str | None
    fleets: list[Fleet]
    moves: Moves
    used: Consumption
    source: np.ndarray
    hourly_rate: np.ndarray
    filled: dict[str, np.ndarray]
    fitted: np.ndarray
    kept_marks: np.ndarray
    fleet_sums: np.ndarray
