"""Earlier names, until their callers have moved."""

from emissions.costs.checks import check_plausibility as caution_of_impossible
from emissions.costs.checks import refuse_metered_gas

__all__ = ["caution_of_impossible", "refuse_metered_gas"]
