"""Equation (2) and least squares on a trip log."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from emissions.costs import cost_table
from emissions.errors import GreenfreightWarning, InputError
from emissions.fit import fit_trips, fit_two_points, regression
from tests.support_physics import own_factors, trip_log

pytestmark = pytest.mark.filterwarnings("error", "ignore:.* for a payload of")  # the figures are not of real lorries

EXACT = [("AB", 0, 20, 100), ("AB", 10, 24, 100), ("AB", 25, 30, 100)]  # 20 l + 0.4 l/t


def fit(*rows, **options):
    return fit_trips(trip_log(*rows), "25 t", **{"energy": "oil", "factors": own_factors()} | options)


def costs(result):
    return result.links[["empty_cost [kg]", "load_cost [kg]"]].to_numpy()


def test_equation_2_counts_from_the_first_load():
    """As printed it would give 22 l for the empty vehicle and 32 l at 25 t."""
    line = fit_two_points("5 t", "22 l", "25000 kg", "0.03 m^3")
    assert line.at(["0 t", "5 t", "25 t"]).m_as("l") == pytest.approx([20, 22, 30])
    assert line.empty.m_as("l") == pytest.approx(20)
    assert line.slope.m_as("l/t") == pytest.approx(0.4)
    assert repr(pickle.loads(pickle.dumps(line))) == "20 l empty + 0.4 l for each tonne of load"


def test_two_points_per_distance():
    line = fit_two_points("0 t", "20 l/100km", "25 t", "0.3 l/km")
    assert line.at("12.5 t").m_as("l/100km") == pytest.approx(25)


def test_two_points_keep_fuel_apart_from_co2():
    with pytest.raises(InputError, match="value_2"):
        fit_two_points("0 t", "20 kg CO2", "25 t", "30 kg diesel")
    with pytest.raises(InputError, match="diesel"):
        fit_two_points("0 t", "20 kg diesel", "25 t", "30 kg diesel").empty.to("kg CO2")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("5 t", "1 l", "5000 kg", "2 l"), "two different loads"),
        (("0 t", 1, "5 t", 2), "value_1: needs a unit"),
        (("0 t", "1 l", "5 t", "2 kg"), "value_2"),
        ((0, "1 l", "5 t", "2 l"), "load_1"),
        (("0 t", "5 km/l", "5 t", "4 km/l"), "not linear"),
    ],
)
def test_bad_points(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_two_points(*arguments)


def test_two_points_warn():
    with pytest.warns(GreenfreightWarning, match="extrapolation"):
        fit_two_points("10 t", "24 l", "12 t", "25 l").at("25 t")
    with pytest.warns(GreenfreightWarning, match="falls"):
        fit_two_points("0 t", "24 l", "12 t", "23 l")


def test_an_exact_line():
    result = fit(*EXACT)
    assert costs(result) == pytest.approx(np.array([[50, 25]]))
    row = result.links.iloc[0]
    assert (row["trips"], row["scope"], row["gas"], row["payload [t]"], row["note"]) == (3, "wtw", "CO2e", 25, "")
    assert row["empty_cost_se [kg]"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("unit", "kg"), [("l", 2.5), ("m^3", 2500), ("kg", 2.5 / 0.8), ("kWh", 0.25), ("MJ", 0.25 / 3.6)]
)
def test_litres_kilograms_and_kilowatt_hours(unit, kg):
    result = fit_trips(trip_log(*EXACT, unit=unit), "25 t", energy="oil", factors=own_factors())
    assert costs(result) == pytest.approx(np.array([[20 * kg, 10 * kg]]))


def test_litres_of_electricity_are_refused():
    with pytest.raises(InputError, match="mains"):
        fit(*EXACT, energy="mains")


@pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightWarning")
def test_estimates_and_standard_errors_match_scipy():
    random = np.random.default_rng(0)
    links, loads = random.choice(["AB", "BA", "AC"], 60), random.uniform(0, 25, 60)
    used = 20 + 0.4 * loads + random.normal(0, 1, 60)
    table = fit(*zip(links, loads, used, strict=True)).links
    assert len(table) == 3
    for _, row in table.iterrows():
        mine = links == row["from"] + row["to"]
        line = stats.linregress(loads[mine], 2.5 * used[mine])
        ours = row[["empty_cost [kg]", "load_cost [kg]", "empty_cost_se [kg]", "load_cost_se [kg]", "trips"]]
        theirs = [line.intercept, 25 * line.slope, line.intercept_stderr, 25 * line.stderr, mine.sum()]
        assert ours.tolist() == pytest.approx(theirs)


def test_two_trips_have_no_standard_error():
    assert fit(*EXACT[::2]).links[["empty_cost_se [kg]", "load_cost_se [kg]"]].isna().all(axis=None)


def test_one_load_is_refused_by_name():
    with pytest.raises(InputError, match=r"(?s)row 3.*truck B > C has only one load \(20 t\).*truck C > D"):
        fit(*EXACT, ("BC", 20, 50), ("BC", 20, 52), ("CD", 0, 9))
    with pytest.raises(InputError, match="truck B > C"):
        fit(("BC", 0.1, 50, 200), ("BC", 0.1, 52, 200), ("BC", 0.1, 51, 200))


def test_unfit_links_can_be_skipped():
    with pytest.warns(GreenfreightWarning, match="left out.*truck B > C"):
        assert costs(fit(("BC", 20, 50), *EXACT, skip_unfit=True)) == pytest.approx(np.array([[50, 25]]))


def test_one_load_borrows_the_fleets_slope_and_says_so():
    """0.004 l per tonne-km over 200 km is 0.8 l/t, so 51 l with 20 t is 35 l empty."""
    with pytest.warns(GreenfreightWarning, match="borrowed.*truck B > C"):
        result = fit(*EXACT, ("BC", 20, 50, 200), ("BC", 20, 52, 200))
    assert costs(result) == pytest.approx(2.5 * np.array([[20, 10], [35, 20]]))
    assert result.links["slope"].tolist() == ["own", "borrowed from the fleet"]


def test_borrowed_errors_match_a_regression_with_an_intercept_for_each_link():
    rows = [("AB", 0, 20, 100), ("AB", 9, 25, 100), ("AB", 25, 30, 100), ("AC", 2, 11, 50), ("AC", 24, 15, 50)]
    rows += [("BC", 20, 50, 200), ("BC", 20, 52, 200)]
    link, load, used, km = map(np.array, zip(*rows, strict=True))
    design = np.column_stack([link == "AB", link == "AC", link == "BC", load]).astype(float)
    estimate, squares, *_ = np.linalg.lstsq(design, used / km)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 3)
    with pytest.warns(GreenfreightWarning, match="borrowed"):
        row = fit(*rows).links.iloc[2]
    scale = 2.5 * 200 * np.array([1, 25])
    assert row[["empty_cost [kg]", "load_cost [kg]"]].tolist() == pytest.approx(estimate[2:] * scale)
    assert row[["empty_cost_se [kg]", "load_cost_se [kg]"]].tolist() == pytest.approx(errors[2:] * scale)


def test_a_slope_is_never_borrowed_from_another_fleet():
    log = trip_log(*EXACT, ("BC", 20, 50, 200))
    log.loc[3, "fleet"] = "van"
    with pytest.raises(InputError, match="van B > C has only one load"):
        fit_trips(log, "25 t")


def test_full_out_and_empty_back():
    with pytest.warns(GreenfreightWarning, match="terrain"):
        result = fit(("AB", 25, 30, 100), ("BA", 0, 20, 100), ("CA", 0, 10, 50))
    assert costs(result) == pytest.approx(np.array([[50, 25], [50, 25], [25, 12.5]]))


@pytest.mark.parametrize(
    ("rows", "message", "note"),
    [
        ([("AB", 10, 24), ("AB", 12, 25)], r"extrapolation.*truck A > B \(10 to 12 t of 25 t\)", "extrapolated"),
        ([("AB", 0, 24), ("AB", 40, 35)], "above the payload", "load above payload"),
        ([("AB", 0, 20, 100), ("AB", 5, 22, 100), ("AB", 25, 30, 160)], "median distance", "distances differ"),
    ],
)
def test_a_weak_fit_is_warned_of_and_noted(rows, message, note):
    with pytest.warns(GreenfreightWarning, match=message):
        assert fit(*rows).links["note"].tolist() == [note]


@pytest.mark.parametrize("used", [(30, 29, 26), (1, 14, 30)])
def test_costs_are_never_negative(used):
    loads = (5, 15, 25)
    with pytest.warns(GreenfreightWarning, match="raised to zero"):
        result = fit(*zip(["AB"] * 3, loads, used, strict=True))
    best = optimize.nnls(np.column_stack([np.ones(3), np.array(loads) / 25]), 2.5 * np.array(used))[0]
    assert costs(result)[0] == pytest.approx(best)


@pytest.mark.parametrize("bad", [[3], [0], [3, 4], [1, 6, 11]])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_outliers_are_named_by_row_even_when_they_hide_each_other(bad, noise):
    loads = np.linspace(0, 25, 12)
    used = 20 + 0.4 * loads + np.random.default_rng(2).normal(0, noise, 12)
    used[bad] += 12
    with pytest.warns(GreenfreightWarning, match=f"outliers.*row {bad[0]} "):
        result = fit(*zip(["AB"] * 12, loads, used, strict=True))
    assert np.flatnonzero(result.trips["outlier"]).tolist() == bad
    assert result.links["trips"].tolist() == [12]


@pytest.mark.parametrize("trips", [4, 6, 12, 60])
def test_false_alarms_are_rare(trips):
    random = np.random.default_rng(3)
    group = np.repeat(np.arange(3000), trips)
    loads = random.uniform(0, 25, group.size)
    flagged = regression.outliers(group, loads, 30 + 0.4 * loads + random.normal(0, 2, group.size), 3000)
    assert len(set(group[flagged])) / 3000 < 0.02


def test_names_match_in_any_letter_case():
    result = fit(("Ab", 0, 20), ("aB", 25, 30))
    assert result.links[["from", "to", "trips"]].to_numpy().tolist() == [["A", "b", 2]]


def test_fleets_have_their_own_payload_and_energy():
    log = pd.concat([trip_log(*EXACT, unit="kWh"), trip_log(("AB", 0, 900), ("AB", 500, 1400), unit="kWh")])
    log["fleet"] = ["truck"] * 3 + ["rail"] * 2
    fleets = pd.DataFrame({"fleet": ["Rail"], "vehicles": [2], "payload [t]": [500], "energy": ["mains"]})
    result = fit_trips(log, "25 t", energy="oil", fleets=fleets, factors=own_factors())
    assert costs(result) == pytest.approx(np.array([[5, 2.5], [360, 200]]))
    with pytest.raises(InputError, match=r"(?s)payload: fleet 'truck' has none.*energy: fleet 'truck'"):
        fit_trips(log, fleets=fleets, factors=own_factors())


def test_one_log_may_hold_litres_and_kilowatt_hours_but_one_fleet_may_not():
    log = pd.DataFrame({"fleet": ["truck", "rail"] * 2, "from": "A", "to": "B", "load [t]": [0, 0, 25, 25]})
    log["consumption"] = ["20 l", "900 kWh", "30 l", "1.4 MWh"]
    fleets = pd.DataFrame({"fleet": ["rail"], "energy": ["mains"]})
    result = fit_trips(log, "25 t", energy="oil", fleets=fleets, factors=own_factors())
    assert costs(result) == pytest.approx(np.array([[50, 25], [360, 200]]))
    assert result.links["empty_consumption [kWh]"].tolist() == pytest.approx([np.nan, 900], nan_ok=True)
    with pytest.raises(InputError, match=r"row 1.*is in kWh, but this fleet's first trip is in l"):
        fit_trips(log.assign(fleet="truck"), "25 t")


def test_merging_leaves_no_stale_figure_and_keeps_the_gas_of_other_rows():
    links = pd.DataFrame({"fleet": ["truck", "rail"], "from": "A", "to": "B", "duration [h]": 2})
    links = links.assign(**dict.fromkeys(["empty_cost [kg CO2]", "load_cost [kg CO2]", "empty_nox [kg]"], 7))
    merged = fit(*EXACT).merge(links.assign(**{"empty_consumption [kWh]": 3, "load_consumption [kWh]": 3}))
    assert merged["gas"].tolist() == ["CO2e", "CO2"]
    assert merged[["empty_nox [kg]", "empty_consumption [kWh]"]].isna().to_numpy().tolist() == [[True] * 2, [False] * 2]


def test_all_faults_together():
    with pytest.raises(InputError) as caught:
        fit_trips(trip_log(("AB", -1, 20), ("AB", 5, None)), 25, energy="deisel")
    assert len(caught.value.faults) == 4
    assert "Did you mean 'diesel'" in str(caught.value)


def test_merging_keeps_the_timetable_and_rescales_to_a_rows_payload():
    links = pd.DataFrame(
        {
            "fleet": ["Truck", "truck", "rail"],
            "from": "A",
            "to": "B",
            "duration [min]": [120, 180, 240],
            "depart_from [h]": [0, 12, None],
            "depart_until [h]": [12, 24, None],
            "payload [t]": [None, 20, None],
            "empty_cost [t]": [9, None, 0.5],
            "load_cost [kg]": [9, None, 70],
        }
    )
    with pytest.warns(GreenfreightWarning, match="left out: truck B > A"):
        merged = fit(*EXACT, ("BA", 0, 20), ("BA", 25, 30)).merge(links)
    assert merged["duration [h]"].tolist() == [2, 3, 4]
    assert merged["payload [t]"].tolist() == pytest.approx([25, 20, np.nan], nan_ok=True)
    assert merged["empty_cost [kg]"].tolist() == pytest.approx([50, 50, 500])
    assert merged["load_cost [kg]"].tolist() == pytest.approx([25, 20, 70])
    assert merged["scope"].tolist() == ["wtw", "wtw", ""]


def test_display_keeps_names_as_text():
    log = trip_log(*EXACT).assign(fleet="<script>")
    result = pickle.loads(pickle.dumps(fit_trips(log, "25 t", energy="diesel")))
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert "1 link(s) fitted to 3 trips" in repr(result)


@pytest.mark.parametrize("merged", [False, True])
def test_fitted_links_that_are_given_another_energy_are_priced_by_it(merged):
    result = fit(*EXACT)
    times = pd.DataFrame({"fleet": ["truck"], "from": "A", "to": "B", "duration [h]": 2})
    links = result.merge(times) if merged else result.links
    other = pd.DataFrame({"factor": ["fat"], "value": 0.5, "unit": "kg CO2e/l", "scope": "wtw"})
    fleets = pd.DataFrame({"fleet": ["truck"], "payload [t]": 25})
    assert costs(cost_table(links.assign(energy="fat"), fleets, factors=other))[0] == pytest.approx([10, 5])
