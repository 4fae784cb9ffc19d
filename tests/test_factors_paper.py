"""The paper's factors, and the places where its text gives wrong answers if typed in as printed."""

import pytest

from emissions import Factors, GreenfreightWarning, carbon_price, cost_table, warming_potential
from tests.support_costs import EMPTY_KWH, LINK, TRUCK, costs, faults, no_warnings, table, with_columns


@pytest.mark.parametrize(
    ("country", "row"),
    [
        ("BE", (0.26, 0.84, 0.31, 0.08, 0.23)),
        ("FR", (0.11, 0.33, 0.30, 0.02, 0.03)),
        ("NL", (0.43, 1.07, 0.22, 0.13, 0.61)),
        ("NO", (0.00, 0.01, 0.00, 0.00, 0.00)),
    ],
)
def test_table_1_has_co2_in_kg_and_the_rest_in_g(country, row):
    factor = Factors().get(f"paper:{country}")
    grams = [factor.pollutant_kg_per_kwh(name) * 1000 for name in ("nox", "so2", "nmhc", "particles")]
    assert (factor.kg_per("kWh"), *grams) == pytest.approx(row)


def test_tractive_energy_is_divided_by_the_efficiency():
    at_the_wheels = (1200 + 882.5985) * 144 / 3600
    assert costs(table(measure="energy"))[0] == pytest.approx(at_the_wheels / 0.4)


def test_diesel_divides_by_the_heating_value_and_the_density():
    result = table(fleets=with_columns(TRUCK, energy="paper:diesel"), scope="ttw")
    assert costs(result)[0] == pytest.approx(EMPTY_KWH / 11.83 / 0.830565 * 2.67)
    assert "2.67 kg/l / 11.83 kWh/kg / 0.830565 kg/l = 0.27174 kg/kWh" in result.explain()


def test_a_factor_per_litre_needs_the_density_too():
    (fault,) = faults(factors="factor,value,unit,heating_value [kWh/kg]\ndiesel,2.67,kg/l,11.83")
    assert (fault.file, fault.row) == ("factors", 0)
    assert "needs density" in fault.message


def test_the_papers_fuels_are_tailpipe_co2_and_say_so():
    with pytest.warns(GreenfreightWarning, match="not well-to-wheel"):
        petrol = Factors().get("paper:petrol")
    assert (petrol.kg_per("l"), petrol.label) == (2.32, "tank-to-wheel CO2")


def test_equation_19_with_the_grids_weighted_by_km():
    links = "fleet,from,to,distance [km],duration [h],energy\nrail,Bohumín,Wien,270,20,paper:AT=78 + paper:CZ=192"
    result = table(links, "fleet,preset\nrail,paper-train")
    per_tonne = 0.001 * 9.80665 * 270 / 3.6 * (78 * 0.067 + 192 * 0.565) / 270
    assert costs(result) == pytest.approx((400 * per_tonne, 500 * per_tonne))
    assert "rolling resistance alone" in result.explain()


def test_equation_19_is_never_a_default():
    fleets = "fleet,payload [t],empty_mass [t],rolling_resistance,energy\nroad,500,400,0.001,paper:PL"
    assert [fault.column for fault in faults(LINK, fleets)] == ["drag_area", "efficiency"]


def test_the_corridor_runs_without_warnings(shared):
    folder = shared / "scenarios/corridor/10_1"
    with no_warnings():
        result = cost_table(folder / "links.csv", folder / "fleets.csv", factors=folder / "factors.csv")
    per_tonne = 0.001 * 9.80665 * 621 / 3.6 * Factors().get("paper:PL").kg_per("kWh")
    assert costs(result) == pytest.approx((400 * per_tonne, 500 * per_tonne))


def test_the_papers_warming_potentials_and_carbon_price():
    found = [warming_potential(gas, report="paper", years=years) for gas in ("CH4", "N2O") for years in (20, 100, 500)]
    assert found == [62, 23, 7, 275, 296, 156]
    assert str(carbon_price("paper")) == "25.5 GBP/t"
