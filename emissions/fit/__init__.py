"""Consumption as a straight line in the load, from two measurements or from a carrier's trip log."""

from emissions.fit.columns import TRIPS
from emissions.fit.line import Line, fit_two_points
from emissions.fit.result import Fit
from emissions.fit.trips import fit_trips

__all__ = ["TRIPS", "Fit", "Line", "fit_trips", "fit_two_points"]
