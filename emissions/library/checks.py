"""The plausibility checks of the user's own factors. The rules are in `emissions.plausibility`."""

from __future__ import annotations

import re

import numpy as np

from emissions.library.factor import Factor
from emissions.library.series import FEWEST_CERTAIN_READINGS
from emissions.library.shipped import shipped_factor
from emissions.plausibility import FACTOR_KG, check


def check_factor(factor: Factor) -> None:
    """Warn of a factor of the user's whose value or fuel properties look as if they were in another unit."""
    if factor.row is None:
        return
    ((per, rate),) = factor.rates.items()
    (low, high), heat = FACTOR_KG[per], factor.kwh_per_kg or 0
    comparable = per == "kWh" and factor.scope != "wtt" and not factor.name[-1].isdigit()
    shipped = shipped_factor(factor.name, "wtw") if comparable else None
    check(
        "factor",
        factor.file,
        [factor.row],
        **{name: getattr(factor, name) for name in ("name", "kind", "scope")},
        rate=rate,
        per=per,
        low=low / 1000 if factor.metered else low,
        high=high,
        shipped=shipped.kg_per("kWh") if shipped and shipped.kind == "fuel" and shipped.kwh_per_kg else np.nan,
        per_kg=factor.rates.get("l", 0) / (factor.kg_per_litre or np.nan),
        heat=heat,
        hydrogen=33 <= heat <= 33.5 or bool(re.search("hydrogen|h2|h₂", factor.name, re.IGNORECASE)),
    )


def check_readings(rows: list[Factor]) -> None:
    """Warn of the zeros and the huge numbers that grid operators write for a missing reading."""
    if len(rows) >= FEWEST_CERTAIN_READINGS:
        grams, high = 1000 * np.array([row.rates["kWh"] for row in rows]), 1000 * FACTOR_KG["kWh"][1]
        check("grid reading", rows[0].file, [row.row for row in rows], g=grams, usual=np.median(grams), high=high)
