"""Equation (1) against hand calculations, and the corrections to the paper."""

import pickle

import numpy as np
import pandas as pd
import pint
import pytest

from emissions import physics
from emissions.energy import steady_energy, trace_energy
from emissions.errors import GreenfreightWarning, InputError
from emissions.vehicle import Vehicle
from tests.support_physics import KWH, G, by_time, hilly_trip, kwh, own_factors, truck

# 0 to 20 m/s in 20 s (200 m), 100 s at 20 m/s (2000 m), to rest in 10 s (100 m), 60 s standing.
START_STOP = ([0, 20, 120, 130, 190], [0, 20, 20, 0, 0])
ROLLING_N = 0.005 * 20_000 * G
PULLING_J = 4e6 + 600 * 200 + 1200 * 2000 + ROLLING_N * 2200  # kinetic energy, and drag at half the mean v²
BRAKING_J = 4e6 - 600 * 100 - ROLLING_N * 100


def test_constant_speed_by_hand():
    energy = steady_energy(truck(), "100 km", "72 km/h", "10 t", climb="300 m")
    assert kwh(energy.drag) == pytest.approx(1200 * 1e5 / KWH)
    assert kwh(energy.rolling) == pytest.approx(980.665 * 1e5 / KWH)
    assert kwh(energy.grade) == pytest.approx(196_133 * 300 / KWH)
    assert kwh(energy.tractive) == pytest.approx(76.918444)
    assert energy.duration.m_as("s") == pytest.approx(5000)


def test_equation_19_is_rolling_resistance_alone():
    train = Vehicle("400 t", rolling_resistance=0.001, drag_area="0 m^2", efficiency=1)
    energy = steady_energy(train, "270 km", ["30 km/h", "90 km/h"], "500 t")
    assert kwh(energy.input) * 1000 / (900 * 270) == pytest.approx([2.724069] * 2)  # Wh per gross tonne-km


def test_equation_19_is_never_a_default():
    with pytest.raises(InputError, match=r"(?s)rolling_resistance: is required.*drag_area: is required"):
        Vehicle("400 t")
    with pytest.raises(InputError, match="efficiency"):
        kwh(steady_energy(truck(), "1 km", "72 km/h", "0 t").input)


@pytest.mark.parametrize("efficiency", [0.36, "36 %", (0.5, 0.8, 0.9), ["50 %", "0.8", 0.9]])
def test_engine_input_divides_by_the_efficiencies(efficiency):
    energy = steady_energy(truck(efficiency=efficiency), "100 km", "72 km/h", "10 t")
    assert kwh(energy.input) == pytest.approx(2180.665e5 / KWH / 0.36)


def test_emissions_divide_by_the_heating_value():
    energy = steady_energy(truck(efficiency=0.4), "100 km", "72 km/h", "10 t")
    litres = 2180.665e5 / KWH / 0.4 / 12.5 / 0.8
    assert energy.emissions("oil", factors=own_factors()).m_as("kg") == pytest.approx(2.5 * litres)


@pytest.mark.parametrize("share", [0, 0.6, 1])
def test_braking_is_lost_but_for_the_regenerated_share(share):
    energy = trace_energy(by_time(*START_STOP), truck(regeneration=share), "10 t")
    assert kwh(energy.tractive) == pytest.approx((PULLING_J - share * BRAKING_J) / KWH)
    assert kwh(energy.braking) == pytest.approx((1 - share) * BRAKING_J / KWH)
    assert kwh(energy.regenerated) == pytest.approx(share * BRAKING_J / KWH)
    assert kwh(energy.inertia) == 0


def test_full_regeneration_is_equation_1_as_printed():
    """Against a fine numerical integral of the signed power."""
    seconds, speeds = [0, 30, 45, 200], [5, 25, 3, 12]
    t = np.linspace(0, 200, 200_001)
    v = np.interp(t, seconds, speeds)
    power = 0.5 * 5 * 1.2 * v**3 + 20_000 * v * (G * 0.005 + np.gradient(v, t))
    energy = trace_energy(by_time(seconds, speeds), truck(regeneration=1), "10 t")
    assert kwh(energy.tractive) == pytest.approx(np.trapezoid(power, t) / KWH, rel=1e-6)
    assert energy.line_error == 0


def test_grade_is_rise_over_run():
    energy = trace_energy(by_time([0, 100], [10, 10], [0, 75]), truck(), "0 t")  # a 3-4-5 triangle
    assert kwh(energy.grade) == pytest.approx(10_000 * G * 600 / KWH)
    assert kwh(energy.rolling) == pytest.approx(0.005 * 10_000 * G * 800 / KWH)


def test_accessories_and_idling():
    vehicle = truck(efficiency=0.4, accessories="5 kW", idling="20 kW")
    trace = by_time(*START_STOP)
    expected = ((PULLING_J + 5000 * 190) / 0.4 + 20_000 * 60) / KWH
    assert kwh(trace_energy(trace, vehicle, "10 t").input) == pytest.approx(expected)
    assert physics.trace_kwh(vehicle, trace, [10_000]) == pytest.approx([expected])
    assert physics.steady_kwh(vehicle, 10_000, 1e5, 20, 0) == pytest.approx((2180.665e5 + 5000 * 5000) / 0.4 / KWH)


def test_rotating_mass_counts_in_acceleration_only():
    energy = trace_energy(by_time([0, 20], [0, 20]), truck(rotating_mass="1 t"), "10 t")
    assert kwh(energy.inertia) == pytest.approx(0.5 * 21_000 * 400 / KWH)
    assert kwh(energy.rolling) == pytest.approx(ROLLING_N * 200 / KWH)


def test_davis_resistance():
    train = Vehicle("400 t", davis=("6 kN", "10 N/(km/h)", "20 N/(m/s)^2"))
    steady = steady_energy(train, "10 km", "20 m/s", "500 t")
    assert kwh(steady.tractive) == pytest.approx((6000 + 720 + 8000) * 1e4 / KWH)
    start = trace_energy(by_time([0, 100], [0, 20]), train, "0 t")  # v = t / 5
    assert kwh(start.rolling) == pytest.approx((6000 * 1000 + 36 * 100**3 / 75) / KWH)
    assert kwh(start.drag) == pytest.approx(20 * 100**4 / 500 / KWH)


def test_downhill_gives_nothing_back_unless_regenerating():
    net = 2180.665 * 1e4 - 20_000 * G * 500
    assert physics.steady_kwh(truck(efficiency=1), 10_000, 1e4, 20, -500) == pytest.approx(0, abs=1e-12)
    vehicle = truck(efficiency=1, regeneration=0.5)
    assert physics.steady_kwh(vehicle, 10_000, 1e4, 20, -500) == pytest.approx(0.5 * net / KWH)
    with pytest.warns(GreenfreightWarning, match="taken as zero"):
        mass = steady_energy(vehicle, "10 km", "20 m/s", "10 t", climb="-500 m").emissions("grid:PL")
    assert mass.m_as("kg") == 0


def test_many_loads_match_a_step_by_step_sum():
    time, speed, grade = hilly_trip(2000)
    loads = np.random.default_rng(1).uniform(0, 30_000, (5, 8))
    length, angle = (speed[1:] + speed[:-1]) / 2, np.arctan(grade[1:])
    per_kg = G * (0.005 * np.cos(angle) + np.sin(angle)) * length + np.diff(speed**2) / 2
    drag = 3 * (speed[1:] ** 2 + speed[:-1] ** 2) / 2 * length
    expected = np.maximum(drag + np.multiply.outer(10_000 + loads, per_kg), 0).sum(axis=-1) / KWH
    energy = trace_energy(by_time(time, speed, 100 * grade), truck(), (loads, "kg"))
    assert kwh(energy.tractive) == pytest.approx(expected, rel=1e-12)


def test_the_straight_line_is_high_at_half_load():
    """A descent on which the lorry pulls when empty, and brakes from half load on."""
    slope = -0.012
    per_kg = G * (0.005 + slope) / np.hypot(1, slope) * 2000
    level = [1200 * 2000 + 0.005 * G * mass * 2000 for mass in (10_000, 20_000, 30_000)]
    line = (level[0] + 1200 * 2000 + 10_000 * per_kg + level[2]) / 2
    energy = trace_energy(by_time([0, 100, 200], [20, 20, 20], [0, 0, -1.2]), truck(), "20 t")
    assert energy.line_error == pytest.approx(line / level[1] - 1)
    assert energy.line_error > 0.1


def test_links_and_loads_broadcast():
    energy = steady_energy(truck(), ([100, 200], "km"), "72 km/h", ([[0], [10]], "t"))
    assert kwh(energy.tractive) * KWH == pytest.approx(np.outer([1690.3325, 2180.665], [1e5, 2e5]))
    assert energy.to_frame()["load [t]"].tolist() == [0, 0, 10, 10]


def test_results_share_the_registry_of_the_arguments_and_pickle():
    mine = pint.UnitRegistry()
    energy = steady_energy(truck(), 100 * mine.km, 20 * mine("m/s"), 10 * mine.t)
    assert (1 * mine.kWh + energy.drag).m_as("kWh") == pytest.approx(1 + 1200e5 / KWH)
    assert pickle.loads(pickle.dumps(energy)).summary() == energy.summary()


def test_pint_pandas_columns():
    pytest.importorskip("pint_pandas")
    distance = pd.Series([100.0, 50.0], dtype="pint[km]")
    assert kwh(steady_energy(truck(), distance, "20 m/s", "0 t").drag) == pytest.approx([1200e5 / KWH, 600e5 / KWH])


def test_every_bad_argument_is_named_together():
    with pytest.raises(InputError) as caught:
        steady_energy(truck(), 100, "0 km/h", "3 km", climb="nan m", air_density="-1 kg/m^3")
    assert {fault.column for fault in caught.value.faults} == {"distance", "speed", "load", "climb", "air_density"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((truck(), ([1, 2], "km"), "1 m/s", ([1, 2, 3], "t")), r"distance \(2,\), load \(3,\)"),
        (("truck", "1 km", "1 m/s", "1 t"), "must be a Vehicle"),
        ((truck(), "1 km", "1 m/s", "-1 t"), "must not be negative"),
        ((truck(), "1 km", "1 m/s", "1 kg CO2"), "load"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        steady_energy(*arguments)


def test_a_load_above_the_payload_warns():
    with pytest.warns(GreenfreightWarning, match="above the vehicle's payload"):
        steady_energy(truck(payload="25 t"), "1 km", "1 m/s", "40 t")


@pytest.mark.parametrize(
    "change",
    [
        {"empty_mass": 15},
        {"empty_mass": "0 t"},
        {"empty_mass": ["1 t", "2 t"]},
        {"drag_area": "5 m"},
        {"rolling_resistance": 5.5},
        {"efficiency": 36},
        {"efficiency": 0},
        {"efficiency": (0.5, 0.5)},
        {"regeneration": 1.1},
        {"accessories": "5 kWh"},
        {"davis": "1 N"},
        {"davis": ("1 N", "1 N", "1 N")},
        {"drag": "5 m^2"},
    ],
)
def test_a_bad_vehicle_names_the_argument(change):
    with pytest.raises(InputError, match=next(iter(change))):
        truck().replace(**change)


def test_replace_keeps_the_rest():
    settings = {"payload": "25 t", "davis": ("1 N", "2 N*s/m", "3 kg/m"), "idling": "2 kW", "energy": "diesel"}
    assert truck(**settings).replace(efficiency=0.4) == truck(efficiency=0.4, **settings)
    assert pickle.loads(pickle.dumps(truck(**settings))) == truck(**settings)


def test_display():
    energy = steady_energy(truck(), "100 km", "72 km/h", "10 t")
    assert "60.57 kWh" in str(energy)
    assert "<th>air drag</th><td>33.33 kWh</td>" in energy._repr_html_()
    assert "drag [kWh]" in steady_energy(truck(), "1 km", "1 m/s", ["1 t", "2 t"])._repr_html_()
    assert "empty_mass='10 t'" in repr(truck())
    assert "&lt;b&gt;" in truck(name="<b>")._repr_html_()
