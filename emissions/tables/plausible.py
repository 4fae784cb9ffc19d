"""An earlier name, until its callers have moved."""

from emissions.plausibility import Plausible

__all__ = ["Plausible"]
