"""Units are read as freight users mean them, or refused. Expected values are from the units' definitions."""

import copy
import datetime
import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emissions.errors import GreenfreightWarning, InputError
from emissions.units import compatible, convert, gas_of, magnitude, magnitudes, quantity
from emissions.units.parsing import named_in
from emissions.units.vocabulary import AMBIGUOUS, COMPOUNDS, UNITS

US_GALLON, UK_GALLON, MILE = 3.785411784, 4.54609, 1.609344


@pytest.fixture(scope="module")
def own():
    """A user's own registry, with units of their own."""
    registry = pint.UnitRegistry()
    for definition in ["wagonload = 55 tonne", "CO2 = [carbon]", "tCO2e = [equivalent]", "diesel = []"]:
        registry.define(definition)
    return registry


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("25 t", "kg", 25_000),
        ("25t", "kg", 25_000),
        ("25 T", "kg", 25_000),
        ("2 tonnes", "kg", 2000),
        ("2 Metric Tons", "kg", 2000),
        ("2 short tons", "lb", 4000),
        ("1 long_ton", "lb", 2240),
        ("2 kt", "t", 2000),
        ("10 kt", "km/h", 18.52),
        ("10 kn", "km/h", 18.52),
        ("10 kN", "N", 10_000),
        ("100 nm", "km", 185.2),
        ("100 NM", "km", 185.2),
        ("100 nautical miles", "km", 185.2),
        ("30 l/100km", "l/km", 0.3),
        ("30 L / 100 km", "l/km", 0.3),
        ("30 litres per 100 km", "l/km", 0.3),
        ("4 km/l", "l/100km", 25),
        ("4 km/l", "km/l", 4),
        ("0.8 km/kWh", "kWh/km", 1.25),
        ("6 mpg_US", "km/l", 6 * MILE / US_GALLON),
        ("6 mpg (UK)", "km/l", 6 * MILE / UK_GALLON),
        ("2 US gal", "l", 2 * US_GALLON),
        ("2 imp_gal", "l", 2 * UK_GALLON),
        ("0.06 kg/tonne.km", "g/tkm", 60),
        ("0.06 kg/t km", "g/tkm", 60),
        ("0.06 kg/t-km", "g/tkm", 60),
        ("0.06 kg/t·km", "g/tkm", 60),
        ("0.06 kg/(t*km)", "g/tkm", 60),
        ("0.06 kg/t/km", "g/tkm", 60),
        ("0.06 kg CO2e per tonne-kilometre", "g CO2e/tkm", 60),
        ("5 tkm", "kg m", 5e6),
        ("1,5 t", "kg", 1500),
        ("0,125 t", "kg", 125),
        ("1234,567 t", "t", 1234.567),
        ("1.234 t", "kg", 1234),
        ("1 000 kg", "t", 1),
        ("1\u202f000,5 kg", "kg", 1000.5),
        ("1'000 kg", "t", 1),
        ("1,234.5 kg", "kg", 1234.5),
        ("1.234,5 kg", "kg", 1234.5),
        ("1,234,567 kg", "kg", 1_234_567),
        ("1.234.567 kg", "kg", 1_234_567),
        ("−5 m", "m", -5),
        ("1e3 kg", "t", 1),
        ("45 deg", "grade", 1),
        ("45°", "%", 100),
        ("2 %", "grade", 0.02),
        ("12 ‰", "grade", 0.012),
        ("12 m/km", "grade", 0.012),
        ("35 per cent", "", 0.35),
        ("0,35", "", 0.35),
        ("1 kwh", "MJ", 3.6),
        ("1 KWh", "MJ", 3.6),
        ("1 KWH", "MJ", 3.6),
        ("2 m3", "l", 2000),
        ("2 m³", "l", 2000),
        ("2 M^3", "l", 2000),
        ("2 cubic metres", "l", 2000),
        ("2 Litres", "m^3", 0.002),
        ("72 kmh", "m/s", 20),
        ("20 m s⁻¹", "km/h", 72),
        ("20 m_per_s", "km/h", 72),
        ("3 N/(m/s)^2", "kg/m", 3),
        ("600 1/min", "1/s", 10),
        ("986 g CO2/kWh", "kg/kWh", 0.986),
        ("986 gCO2e/kWh", "kg CO2e/kWh", 0.986),
        ("986 g CO₂-eq/kWh", "kg CO2/kWh", 0.986),
        ("3.2 kg CO2/kg diesel", "kg CO2e/t", 3200),
        ("2 MtCO2e", "t CO2e", 2e6),
        ("5 kg", "kg CO2e", 5),
        ("5 kg of diesel", "kg", 5),
        ("2 fortnights", "day", 28),
    ],
)
def test_text_is_read_as_a_freight_user_means_it(text, unit, expected):
    assert magnitude(text, unit, "x") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "says"),
    [
        *[(f"25 {ton}", "t", "'short_ton'") for ton in ("ton", "tons", "Tons")],
        *[(f"25 {ton}", "t", "ambiguous.*'t'") for ton in ("mt", "MT", "Mt", "mton")],
        ("60 g/ton-km", "g/tkm", "ambiguous"),
        ("5 gal", "l", "'US_gal'.*'imp_gal'"),
        ("5 gallons", "l", "'US_gal'"),
        ("6 mpg", "km/l", "'mpg_US' or 'mpg_UK'"),
        ("5 mWh", "kWh", "'MWh'"),
        ("1,234 t", "t", "ambiguous.*1234 or 1.2340"),
        ("5 kg/t*km", "kg/tkm", "brackets"),
        ("25", "t", "no unit.*'25 t'"),
        ("2", "grade", "no unit.*'2 %'"),
        ("25 km", "t", "it is a length, but a mass"),
        ("3 deg", "", "wrong dimension"),
        ("3 %", "deg", "wrong dimension"),
        ("90 deg", "grade", "not a slope"),
        ("0 km/l", "l/100km", "zero"),
        ("5 tonns", "t", "Did you mean"),
        ("5 kg CO2", "kg", "amount of CO2"),
        ("5 kg CO2e/l", "kg/l", "amount of CO2e"),
        ("5 kg diesel", "kg CO2e", "amount of diesel"),
        ("5 kg fuel", "kg CO2", "amount of fuel"),
        ("200 g fuel/kWh", "kg CO2e/kWh", "amount of fuel"),
        ("5 g NOx/kWh", "kg CO2e/kWh", "amount of NOx"),
        ("1 m**9**9**9", "m", "power"),
        ("1 m^2^2", "m^4", "cannot be read"),
        ("1 ((((((m^6)^6)^6)^6)^6)^6)", "m", "power"),
        ("1 " + "m/" * 60 + "m", "m", "limit of 100"),
        ("1 __import__('os')", "m", "cannot be read"),
        ("1 h 30 min", "h", "cannot be read"),
        *[(text, "kg", "not a number") for text in ("", "kg", "nan kg", "1 00 kg", "1,23,4 kg", "2-3 kg", "10³ kg")],
        ("1e999 kg", "kg", "too large"),
        ("1e308 t", "kg", "infinite"),
    ],
)
def test_doubtful_text_is_refused_by_name(text, unit, says):
    with pytest.raises(InputError, match=f"^payload.*{says}"):
        magnitude(text, unit, "payload")


@pytest.mark.parametrize("value", [25, 25.0, [1, 2], np.ones(2), pd.Series([1.0]), ["1 t", 2], None, True, {}, 1j])
def test_a_bare_number_is_not_a_mass(value):
    with pytest.raises(InputError, match=r"^load"):
        magnitude(value, "t", "load")


def test_every_bad_argument_is_reported_at_once():
    with pytest.raises(InputError) as caught:
        magnitudes(load=(25, "t"), speed=("80 km/h", "m/s"), distance=("3 h", "km"))
    assert [fault.column for fault in caught.value.faults] == ["load", "distance"]


def test_sizes_agree_with_pint(own):
    for unit in set(UNITS.values()):
        theirs = named_in(own, unit.name)
        assert (float(unit.size), unit.dimension) == (pytest.approx(float(theirs.size), rel=1e-12), theirs.dimension)


def test_every_suggested_spelling_is_accepted():
    suggested = {word for choices in AMBIGUOUS.values() for word in choices.split("'")[1::2]}
    assert [word for word in suggested | set(COMPOUNDS) | set(UNITS) if not compatible(word, word)] == []


def test_containers(own):
    import pint_pandas  # noqa: F401

    for value in [
        ["1 t", own("2000 kg")],
        own.Quantity(np.array([1, 2]), "t"),
        ([1000, 2000], "kg"),
        ("1 t", "2 t"),
        pd.Series(["1 t", "2000 kg"]),
        pd.Series([1.0, 2.0], dtype="pint[t]"),
    ]:
        assert magnitude(value, "t", "x").tolist() == [1, 2]
        assert quantity(value).m_as("t").tolist() == [1, 2]
    assert quantity(pd.DataFrame({"a": [1], "b": [2]}), "t").m_as("t").tolist() == [[1, 2]]
    assert magnitude(datetime.timedelta(minutes=90), "h", "x") == 1.5
    with pytest.raises(InputError, match="NaN"):
        magnitude(pd.Series([1.0, None], dtype="pint[t]"), "t", "x")


def test_the_users_own_units_and_pickles(own):
    assert magnitude(own("2 wagonload"), "t", "x") == 110
    assert magnitude(pickle.loads(pickle.dumps(own("2 t"))), "kg", "x") == 2000
    assert magnitude(own("45 degree"), "grade", "x") == pytest.approx(1)
    assert magnitude(own("2 tCO2e"), "kg CO2e", "x") == 2000
    assert magnitude(own("2 kg * CO2"), "kg CO2e", "x") == 2
    for value, unit in [("2 kg * CO2", "kg"), ("2 kg * diesel", "kg CO2"), ("2 kelvin", "kg"), ("2 m**0.5", "m")]:
        with pytest.raises(InputError):
            magnitude(own(value), unit, "x")


def test_what_the_users_pint_has_already_misread_does_not_pass_in_silence(own):
    for text, unit in [("25 mt", "t"), ("100 nm", "km"), ("2 kt", "t"), ("30 l/100km", "l/km")]:
        with pytest.raises(InputError):
            magnitude(own(text), unit, "x")
    with pytest.warns(GreenfreightWarning, match="short ton"):
        assert magnitude(own("1 ton"), "lb", "x") == pytest.approx(2000)


def test_results_work_with_the_users_quantities(own):
    ours = quantity(3, "kg CO2e")
    assert isinstance(ours, pint.Quantity)
    assert (pint.Quantity(1, "t") + ours).m_as("kg") == 1003
    assert (ours + own("1 t")).m_as("kg") == 1003
    assert (ours * pint.Unit("km") / own.hour).m_as("kg km/h") == 3
    assert ours < own("1 t")
    theirs = quantity(110, "t", like=["5 km", quantity("1 t"), own("1 km")])
    assert (own("1 t") + theirs).m_as("t") == 111
    assert theirs.to("wagonload").magnitude == pytest.approx(2)
    assert np.tan(quantity("45 deg")).magnitude == pytest.approx(1)
    assert np.sum(quantity([1, 2], "t")).m_as("kg") == 3000
    assert {quantity("1 t"): 1}[quantity("1000 kg")] == 1


def test_results_read_units_as_we_do():
    assert quantity("185.2 km").to("nm").magnitude == pytest.approx(100)
    assert quantity("45 deg").to("%").magnitude == pytest.approx(100)
    assert quantity("0.3 l/km").m_as("l/100km") == pytest.approx(30)
    with pytest.raises(InputError, match="ambiguous"):
        quantity("1 t").to("mt")
    with pytest.raises(pint.DimensionalityError):
        quantity("1 t").to("km")


def test_a_result_remembers_its_gas():
    factor, fuel = quantity("3.2 kg CO2/kg diesel"), quantity([10, 20], "kg diesel")
    emitted = fuel * factor
    for value in [emitted[0], emitted.to("t"), 2 * emitted, copy.copy(emitted), pickle.loads(pickle.dumps(emitted))]:
        with pytest.raises(InputError, match="amount of CO2"):
            magnitude(value, "kg", "fuel")
    assert magnitude(emitted, "kg CO2", "x") == pytest.approx([32, 64])
    assert magnitude(emitted / factor, "kg", "x") == pytest.approx([10, 20])
    with pytest.raises(InputError, match="amount of diesel"):
        emitted + fuel


def test_we_change_nothing_in_the_users_pint():
    script = """
import pickle, sys, warnings
from emissions.units import magnitude, quantity
assert magnitude("5 tkm", "t km", "x") == 5 and "pint" not in sys.modules
import pint
registry = pint.get_application_registry().get()
result = pickle.loads(sys.stdin.buffer.read())
assert (result + quantity("1 t")).m_as("kg") == 1003
assert pint.get_application_registry().get() is registry
assert "tkm" not in registry and "CO2" not in registry and registry("1 nm").units == registry.nanometer
"""
    subprocess.run([sys.executable, "-c", script], input=pickle.dumps(quantity("3 kg CO2e")), check=True)


def test_plain_conversion_is_exact_and_keeps_nan():
    assert convert(np.arange(0, 6000, 60), "min", "h").tolist() == list(range(100))
    assert math.isnan(convert(math.nan, "t", "kg"))
    assert [gas_of(unit) for unit in ("g CO2/kWh", "kgCO2eq/l", "kg/l", "?")] == ["CO2", "CO2e", None, None]


PIECES = [*"()/*^.-·, 0129e%‰°²³_", "**", "100", "kg", "t", "km", "l", "h", "CO2", "diesel", "per", "ton", "kelvin"]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12), st.sampled_from(["", "1 "]))
def test_any_text_gives_a_value_or_our_error(text, number):
    for unit in ("", "kg", "grade", "l/100km"):
        try:
            value = magnitude(number + text, unit, "x")
        except InputError:
            continue
        assert math.isfinite(value)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", " .", "'.", "\xa0,"]))
def test_grouped_numbers_read_back(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert magnitude(f"{text} t", "t", "x") == hundredths / 100
