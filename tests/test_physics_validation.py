"""The physics and the fit against FASTSim, ALTRIOS, VECTO and DESNZ."""

import json

import pandas as pd
import pytest

from emissions.energy import trace_energy
from emissions.fit import fit_trips, fit_two_points
from emissions.traces import read_trace
from emissions.vehicle import Vehicle
from tests.support_physics import kwh, trip_log

LORRY = Vehicle("15 t", rolling_resistance=0.0055, drag_area="4.73 m^2")
VMOD = "Class5_Tractor_ENG_400_Regional_Delivery_1Hz_{}.vmod"


@pytest.fixture(scope="module")
def traces(shared):
    return shared / "data" / "traces"


@pytest.fixture(scope="module")
def reference(traces):
    return json.loads((traces / "reference.json").read_text())


def vecto_lorry(case):
    """The parameters of a VECTO run, with the air density folded into the drag area at our 1.2 kg/m³."""
    return Vehicle(
        (case["inferred_total_mass_kg"], "kg"),
        rolling_resistance=case["inferred_rolling_resistance_coefficient"],
        drag_area=(case["inferred_air_density_times_cd_a_kg_per_m"] / 1.2, "m^2"),
    )


@pytest.mark.parametrize("index", range(3))
def test_fastsim(traces, reference, index):
    case = reference["truck_regional_delivery"]["cases"][index]
    path, load = traces / "truck_regional_delivery_40t.csv", (case["total_mass_kg"] - 15_000, "kg")
    energy = trace_energy(path, LORRY, load)
    assert energy.distance.m_as("km") == pytest.approx(case["distance_km"], rel=1e-6)
    for ours, theirs in [("drag", "drag"), ("rolling", "rolling"), ("grade", "grade_net")]:
        assert kwh(getattr(energy, ours)) == pytest.approx(case[f"{theirs}_kwh"], rel=5e-4)
    assert kwh(energy.tractive) == pytest.approx(case["tractive_positive_kwh"], rel=5e-4)
    assert kwh(energy.braking) == pytest.approx(-case["tractive_negative_kwh"], rel=5e-4)
    signed = trace_energy(path, LORRY.replace(regeneration=1), load)
    assert kwh(signed.tractive) == pytest.approx(case["tractive_net_kwh"], rel=5e-4)


@pytest.mark.parametrize("index", range(3))
def test_altrios(traces, reference, index):
    case = reference["rail_taconite"]["cases"][index]
    train = Vehicle(
        "4605 t",
        rolling_resistance=0.001546,
        drag_area=(case["equivalent_cd_a_m2_with_half_factor"], "m^2"),
        davis=("16104 N", "0 N*s/m", "0 kg/m"),
        rotating_mass="300 t",
    )
    load = (case["freight_mass_kg"], "kg")
    energy = trace_energy(traces / "rail_taconite.csv", train, load, air_density="1.225 kg/m^3")
    assert kwh(energy.tractive) == pytest.approx(case["tractive_positive_without_curve_kwh"], rel=1e-3)
    assert kwh(energy.rolling) == pytest.approx(case["rolling_kwh"] + case["bearing_kwh"], rel=1e-3)
    assert kwh(energy.grade) == pytest.approx(case["grade_net_kwh"], rel=1e-3)


@pytest.mark.parametrize("index", range(2))
def test_vecto_runs(traces, reference, index):
    case = reference["truck_regional_delivery"]["second_reference"]["cases"][index]
    energy = trace_energy(traces / case["source_file"], vecto_lorry(case), "0 t")
    assert kwh(energy.tractive) == pytest.approx(case["tractive_positive_kwh"], rel=0.01)
    assert kwh(energy.drag) == pytest.approx(case["drag_kwh"], rel=0.002)


@pytest.mark.parametrize(("index", "published"), [(0, 81.409), (1, 151.244)])
def test_vecto_long_haul_from_target_speeds(traces, reference, index, published):
    """VECTO's lorry slows on hills; ours has no limit on power, and holds the target speed."""
    case = reference["truck_regional_delivery"]["second_reference"]["cases"][index]
    energy = trace_energy(traces / "LongHaul.vdri", vecto_lorry(case), "0 t")
    assert energy.distance.m_as("km") == pytest.approx(108.191)
    assert kwh(energy.tractive) == pytest.approx(published, rel=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("HHDDTCruiseSmooth.csv", 2224),
        ("TSDC_tripno_42648_cycle.csv", 301),
        ("speed_trace.csv", 10_328),
        (VMOD.format("full"), 1615),
    ],
)
def test_published_files_are_read_whole_and_without_warnings(traces, name, rows):
    assert len(read_trace(traces / name).time_s) == rows


def test_the_straight_line_at_half_load(traces, reference):
    empty, half, full = (case["tractive_positive_kwh"] for case in reference["truck_regional_delivery"]["cases"])
    energy = trace_energy(traces / "truck_regional_delivery_40t.csv", LORRY, "25 t")
    assert energy.line_error == pytest.approx((empty + full) / 2 / half - 1, rel=0.01)


def test_desnz_empty_and_full_predict_half_laden(shared):
    table = pd.read_csv(shared / "data" / "factors" / "desnz_2025_hgv.csv").query("per_unit == 'km'")
    table = table.pivot_table(index=["group", "vehicle"], columns="laden", values="ttw_kg_co2e")
    empty, full = ((table[f"{share}% Laden"].to_numpy(), "kg CO2e/km") for share in (0, 100))
    predicted = fit_two_points("0 t", empty, "18 t", full).at("9 t").m_as("kg CO2e/km")
    assert len(table) == 16
    assert predicted == pytest.approx(table["50% Laden"].to_numpy(), abs=1.1e-5)


def test_two_vecto_runs_give_a_cost_row(traces):
    """The fuel is summed here from the files; 5.559 and 9.906 kg are the published totals."""
    runs = [pd.read_csv(traces / VMOD.format(load), skiprows=1, index_col=False, usecols=["dt [s]", "FC-AAUX [g/h]"])
            for load in ("empty", "full")]  # fmt: skip
    empty, full = (run.prod(axis="columns").sum() / 3.6e6 for run in runs)
    row = fit_trips(trip_log(("AB", 0, empty), ("AB", 25.492, full), unit="kg"), "25.492 t").links.iloc[0]
    assert row["empty_consumption [kg]"] == pytest.approx(5.559, abs=1e-3)
    assert row["load_consumption [kg]"] == pytest.approx(9.906 - 5.559, abs=1e-3)
