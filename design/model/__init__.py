"""The optimisation model: a scenario as arrays, its networks, and their formulation in CVXPY."""
