"""Every tolerance, from the tightest to the loosest. Each step accepts all that the step before it can produce."""

ROUNDING = 1e-9
"""Floating-point noise. Totals this close are equal, and a share this small is not freight."""

SOLVER = 1e-7
"""How far a solver may break a row, or miss a whole number. Rows count vehicles and shares, so it is relative."""

CAP = 1e-7
"""The share by which a plan may pass a cap."""

CAP_ROW = 100.0
"""A cap's row is scaled to this size, so that a solver's tolerance takes a hundredth of CAP, whatever the unit."""

SOLUTION = 3e-7
"""How far a solution may break a row once its counts are rounded: the solver's tolerance on both, with a margin."""

CHECKER = 1e-6
"""The share by which the checker lets a load pass a capacity, or a demand's shares miss their sum."""

BOUND = 1e-5
"""A bound that passes a plan's value by more than this share is false. It comes from many rows, each a little off."""

WORTHWHILE = 1e-4
"""A plan that is better by less than this share does not count against stalling. It is the default gap."""
