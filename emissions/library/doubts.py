"""Earlier names, until their callers have moved."""

from emissions.library.checks import check_factor as warn_if_implausible
from emissions.library.checks import check_readings as warn_of_readings
from emissions.plausibility import FACTOR_KG as PLAUSIBLE

__all__ = ["PLAUSIBLE", "warn_if_implausible", "warn_of_readings"]
