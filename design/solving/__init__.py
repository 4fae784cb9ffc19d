"""Solving: the two methods, their heuristics, and the processes that run the solver."""
