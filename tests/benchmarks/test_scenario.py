"""Loading a scenario: its time for the corridor, and its growth with size."""

import time
import tracemalloc

import pandas as pd
import pytest

from design.scenario import Scenario, load


def ring(folder, terminals):
    """A scenario with two links, one service, two transfers and ten demands for each terminal."""
    names = [f"T{number}" for number in range(terminals)]
    following = names[1:] + names[:1]
    legs = pd.DataFrame({"from": names, "to": following})
    costs = {"duration [h]": 4, "empty_cost [kg]": 100, "load_cost [kg]": 50}
    demands = pd.concat([legs] * 10, ignore_index=True)
    ways = [{"from_fleet": "rail", "to_fleet": "road"}, {"from_fleet": "road", "to_fleet": "rail"}]
    return Scenario.from_frames(
        horizon="168 h",
        period="2 h",
        fleets=pd.DataFrame({"fleet": ["rail", "road"], "vehicles": 100, "payload [t]": [500, 25]}),
        links=pd.concat([legs.assign(fleet=fleet, **costs) for fleet in ("rail", "road")]),
        demands=demands.assign(demand=[f"D{row}" for row in demands.index], **{"available [h]": 0, "weight [t]": 9}),
        services=pd.DataFrame({"service": names, "fleet": "rail", "stops": legs["from"] + " > " + legs["to"]}),
        transfers=pd.concat([pd.DataFrame({"terminal": names, "duration [h]": 2, **way}) for way in ways]),
    ).save(folder / str(terminals))


def cost_of_loading(folder):
    start = time.process_time()
    load(folder)
    seconds = time.process_time() - start
    tracemalloc.start()
    load(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


@pytest.mark.parametrize("name", ["corridor-40_1", "norway"])
def test_load_an_example(benchmark, name):
    assert len(benchmark(load, f"example:{name}").demands) >= 30


def test_time_and_memory_grow_linearly(benchmark, tmp_path):
    small, large = ring(tmp_path, 300), ring(tmp_path, 3_000)
    (small_s, small_bytes), (large_s, large_bytes) = cost_of_loading(small), cost_of_loading(large)
    benchmark.extra_info.update(time_ratio=large_s / small_s, memory_ratio=large_bytes / small_bytes)
    assert len(benchmark.pedantic(load, (large,), rounds=1).demands) == 30_000
    assert large_s < 15 * small_s
    assert large_bytes < 15 * small_bytes
