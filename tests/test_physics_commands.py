"""`greenfreight energy` and `greenfreight fit`, and a fit on its way into a plan."""

import io
import json

import pandas as pd
import pytest

from tests.support_physics import KWH, own_factors, trip_log

TRUCK = ("--empty-mass", "10 t", "--load", "10 t", "--drag-area", "5 m^2", "--rolling-resistance", "0.005")
WHEELS = 2180.665 * 72_000 / KWH
LOG = [("AB", 0, 20), ("AB", 25, 30), ("BA", 0, 16), ("BA", 25, 28)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.csv").write_text("time [s],speed [km/h],grade [%]\n0,72,0\n3600,72,0\n")
    own_factors().to_csv("own.csv", index=False)
    trip_log(*LOG).to_csv("trips.csv", index=False)


def figures(cli, *options):
    done = cli("energy", "trace.csv", *options, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_energy_json(cli):
    result, warnings = figures(cli, *TRUCK)
    expected = {"distance_km": 72, "tractive_kwh": WHEELS, "drag_kwh": 24, "rolling_kwh": 19.6133}
    assert {key: result[key] for key in expected} == pytest.approx(expected)
    assert (result["grade_kwh"], result["inertia_kwh"], warnings) == (0, 0, "")
    assert "co2_kg" not in result


def test_energy_options(cli):
    efficiencies = [word for share in ("0.5", "80 %", "0.9") for word in ("--efficiency", share)]
    options = ("--air-density", "0.6 kg/m^3", "--accessories", "5 kW", "--energy", "oil", "--factors", "own.csv")
    result, _ = figures(cli, *TRUCK, *efficiencies, *options)
    litres = (12 + 19.6133 + 5) / 0.36 / 10
    assert (result["fuel_l"], result["co2_kg"]) == pytest.approx((litres, 2.5 * litres))
    assert (result["scope"], result["gas"]) == ("wtw", "CO2e")


def test_a_preset_can_be_overridden_and_the_scope_switched(cli):
    """DESNZ 2025, forecourt diesel: 2.57082 kg/l burnt, and 0.61101 kg/l upstream."""
    for scope, kg in [("wtw", 3.18183), ("ttw", 2.57082)]:
        result, _ = figures(cli, *TRUCK, "--preset", "truck-40t", "--scope", scope)
        assert result["tractive_kwh"] == pytest.approx(WHEELS)
        assert (result["scope"], result["co2_kg"] / result["fuel_l"]) == (scope, pytest.approx(kg, rel=1e-3))


@pytest.mark.parametrize(("energy", "preset"), [("diesel", "truck-40t"), ("grid:PL", "train-electric")])
def test_a_missing_efficiency_is_assumed_out_loud(cli, energy, preset):
    result, warnings = figures(cli, *TRUCK, "--energy", energy)
    assert preset in warnings
    assert result["input_kwh"] == pytest.approx(WHEELS / result["efficiency"])
    assert result["efficiency"] < 1


def test_no_efficiency_is_guessed_for_an_unknown_kind_of_energy(cli):
    result, warnings = figures(cli, *TRUCK, "--energy", "mains", "--factors", "own.csv")
    assert "co2_kg" not in result
    assert "--efficiency" in warnings


@pytest.mark.parametrize(("preset", "energy"), [("truck-40t", "grid:PL"), ("train-electric", "diesel")])
def test_an_efficiency_that_does_not_suit_the_energy_warns(cli, preset, energy):
    assert "an efficiency of" in figures(cli, "--preset", preset, "--load", "0 t", "--energy", energy)[1]


def test_energy_text_names_scope_gas_and_the_lines_error(cli):
    text = cli("energy", "trace.csv", *TRUCK, "--efficiency", "0.4", "--energy", "diesel").stdout
    for part in ("43.61 kWh", "109.03 kWh", "well-to-wheel CO2e", "at half load", "DESNZ"):
        assert part in text


def test_energy_lists_every_fault(cli):
    done = cli("energy", "none.csv", "--load", "25", "--empty-mass", "15 km", "--regeneration", "2", "--energy", "x")
    assert (done.returncode, done.stdout) == (2, "")
    for part in ("none.csv", "--load", "--empty-mass", "--drag-area", "--rolling-resistance", "--regeneration", "'x'"):
        assert part in done.stderr


def test_fit_prints_a_cost_table(cli):
    done = cli("fit", "trips.csv", "--payload", "25 t", "--energy", "diesel", "--scope", "ttw")
    table = pd.read_csv(io.StringIO(done.stdout))
    assert table["empty_cost [kg]"].tolist() == pytest.approx([20 * 2.57082, 16 * 2.57082])
    assert table["load_cost [kg]"].tolist() == pytest.approx([10 * 2.57082, 12 * 2.57082])
    assert (set(table["scope"]), set(table["gas"]), done.stderr) == ({"ttw"}, {"CO2e"}, "")


@pytest.mark.parametrize(
    ("options", "message"),
    [(("--payload", "25 t"), "--energy"), (("--energy", "diesel"), "--payload"), (("--payload", "25"), "--payload")],
)
def test_fit_needs_payload_and_energy(cli, options, message):
    done = cli("fit", "trips.csv", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize("durations_from", ["log", "links"])
def test_a_fit_feeds_a_scenario_without_retyping(cli, tmp_path, durations_from):
    """One lorry out with 10 t and back empty: (20 + 4 + 16) l × 2.5 kg/l."""
    options = ["--payload", "25 t", "--energy", "oil", "--factors", "own.csv"]
    if durations_from == "log":
        trip_log(*LOG).assign(**{"duration [min]": 120}).to_csv("trips.csv", index=False)
    else:
        (tmp_path / "times.csv").write_text("fleet,from,to,duration [h],payload [t]\ntruck,A,B,2,20\ntruck,B,A,2,\n")
        options += ["--links", "times.csv"]
    scenario = tmp_path / "week"
    scenario.mkdir()
    (scenario / "links.csv").write_text(cli("fit", "trips.csv", *options).stdout)
    (scenario / "scenario.toml").write_text('format = 1\nhorizon = "8 h"\nperiod = "2 h"\n')
    (scenario / "fleets.csv").write_text("fleet,vehicles,payload [t]\ntruck,1,25\n")
    (scenario / "demands.csv").write_text("demand,from,to,available [h],weight [t]\nd,A,B,0,10\n")
    assert cli("costs", scenario).stderr == ""
    done = cli("design", scenario, "--json")
    assert json.loads(done.stdout)["co2_kg"] == pytest.approx(100)
