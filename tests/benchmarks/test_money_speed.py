"""Designs with prices. It takes about five minutes."""

import pytest

import design
from tests.support_benchmarks import once
from tests.support_design import danube, known

pytestmark = pytest.mark.usefixtures("_compiled_kernels")

# Assumed, for rail and then road. Per kilometre, a train costs about 13 lorries, as in the Norway example.
RUNNING = {"distance_price [EUR/km]": [9, 0.7], "time_price [EUR/h]": [120, 30]}
VEHICLES = {"vehicle_price [EUR]": [12_000, 900]}


def express_at_least_cost(benchmark, prices):
    express = known("express/20_100")
    priced = express.replace(fleets=express.fleets.assign(**prices))
    plan = once(benchmark, design.solve, priced, objective="money", time_limit=60, tiebreak=False)
    benchmark.extra_info.update(money=plan.money, bound=plan.bound, gap=plan.gap)
    return plan


def test_prices_for_running_widen_the_gap_by_at_most_three_points(benchmark):
    gap_for_co2 = design.solve(known("express/20_100"), time_limit=60, tiebreak=False).gap
    assert express_at_least_cost(benchmark, RUNNING).gap <= gap_for_co2 + 0.03


def test_a_price_for_each_vehicle_leaves_a_gap_of_at_most_eight_per_cent(benchmark):
    assert express_at_least_cost(benchmark, RUNNING | VEHICLES).gap <= 0.08


def test_five_points_of_norways_abatement_curve(benchmark):
    curve = once(benchmark, design.tradeoff, design.load("example:norway-priced"), between=("money", "co2"))
    benchmark.extra_info.update(share_of_limit=curve.seconds / 60, gaps=[plan.gap for plan in curve.plans])
    assert len(curve.plans) == 5
    assert max(plan.gap for plan in curve.plans) <= 0.05


@pytest.mark.parametrize("case", [1, 3, 8])
def test_the_cases_of_demir_and_others_are_proved_in_ten_seconds(benchmark, shared, case):
    scenario, options = danube(shared, case)
    plan = once(benchmark, design.solve, scenario, **options)
    benchmark.extra_info.update(share_of_ten_seconds=plan.outcome.seconds / 10, tiebreak=plan.outcome.tiebreak)
    assert plan.status == "optimal"
    assert design.solve(scenario, **options, time_limit=10).status == "optimal"
