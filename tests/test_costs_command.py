"""greenfreight costs."""

import shutil

import pytest

from design.scenario import load
from tests.support_scenario import frame

pytestmark = pytest.mark.filterwarnings("default::emissions.errors.GreenfreightWarning")

# Equation (19) for the empty 400 t train over the 621 km from Gdynia to Chałupki.
EMPTY_KWH = 0.001 * 9.80665 * 400_000 * 621_000 / 3.6e6


def first_row(result):
    assert result.returncode == 0, result.stderr
    return frame(result.stdout).iloc[0]


def test_the_cost_table_as_csv(cli):
    row = first_row(cli("costs", "example:corridor"))
    assert row[["fleet", "from", "to"]].tolist() == ["PL", "Gdynia", "Chałupki"]
    assert row["empty_cost [kg]"] == pytest.approx(EMPTY_KWH * 0.986)
    assert row["load_cost [kg]"] == pytest.approx(EMPTY_KWH * 0.986 * 500 / 400)
    assert {"scope", "gas"} <= set(row.index)


def test_a_later_factor_file_wins(cli, tmp_path):
    for name, value in (("a.csv", 100), ("b.csv", 500)):
        (tmp_path / name).write_text(f"factor,value,unit\nPL-2008,{value},g/kWh\n")
    row = first_row(cli("costs", "example:corridor", "--factors", tmp_path / "a.csv", "--factors", tmp_path / "b.csv"))
    assert row["empty_cost [kg]"] == pytest.approx(EMPTY_KWH * 0.5)


def test_scope(cli):
    wtw, ttw = (first_row(cli("costs", "example:norway-road", *flag)) for flag in ((), ("--scope", "ttw")))
    assert (wtw["scope"], ttw["scope"]) == ("wtw", "ttw")
    # DESNZ 2025, diesel: 2.57082 kg/l from the tank and 0.61101 kg/l before it.
    assert ttw["empty_cost [kg]"] / wtw["empty_cost [kg]"] == pytest.approx(2.57082 / 3.18183, rel=1e-3)


def test_energy_as_the_measure(cli):
    row = first_row(cli("costs", "example:corridor", "--measure", "energy"))
    assert row["empty_cost [kWh]"] == pytest.approx(EMPTY_KWH)


def test_litres_need_a_fuel(cli):
    assert cli("costs", "example:norway-road", "--measure", "fuel").returncode == 0
    assert cli("costs", "example:corridor", "--measure", "fuel").returncode == 2


def test_money_at_a_carbon_price(cli):
    row = first_row(cli("costs", "example:tiny", "--carbon-price", "80 EUR/t"))
    assert row[["empty_money", "load_money", "currency"]].tolist() == [8, 4, "EUR"]


def test_explain_one_link(cli):
    result = cli("costs", "example:corridor", "--explain", "--from", "Gdynia")
    assert "Knörr" in result.stdout
    assert "Wien" not in result.stdout
    assert cli("costs", "example:corridor", "--from", "Gdynia").returncode == 2


@pytest.mark.parametrize("name", ["corridor", "norway"])
def test_the_output_serves_as_links_csv(cli, tmp_path, name):
    cli("example", name, tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    (tmp_path / "b" / "links.csv").write_text(cli("costs", tmp_path / "a").stdout, encoding="utf-8")
    again = cli("costs", tmp_path / "b")
    assert (again.returncode, again.stderr) == (0, "")
    assert load(tmp_path / "b").fingerprint == load(tmp_path / "a").fingerprint


def test_the_measures_offered_are_those_of_the_cost_table():
    from design.cli.costs import MEASURES as offered
    from emissions.costs import MEASURES

    assert offered == tuple(MEASURES)
