"""Presets, and how near they come to published intensities. docs/factors.md shows the same comparison."""

import pandas as pd
import pytest

from emissions import Curve, GreenfreightWarning, InputError, Intensity, Vehicle, preset
from emissions.costs.columns import MODES
from emissions.library import shipped
from emissions.presets import mode_of, vehicle_preset
from tests.support_costs import LINK, STRICT, costs, faults, table, with_columns

pytestmark = STRICT
STEADY = "fleet,from,to,distance [km],speed [km/h]\nroad,A,B,100,80"


def fleet(name, **columns):
    return with_columns(f"fleet,preset\nroad,{name}", **columns)


def test_every_preset_builds_and_has_a_source():
    for kind, built in {"vehicle": Vehicle, "curve": Curve, "intensity": Intensity}.items():
        for name in shipped.names(kind):
            assert isinstance(preset(name), built)
            assert preset(name).source
            assert mode_of(name) in MODES


def test_the_truck_at_constant_speed_is_18_to_29_percent_below_desnz():
    empty, load = costs(table(STEADY, fleet("truck-40t"), scope="ttw"))
    assert empty / 100 / 0.64734 == pytest.approx(0.82, abs=0.01)
    assert (empty + load) / 100 / 1.06921 == pytest.approx(0.71, abs=0.01)


def test_the_truck_on_a_real_cycle_is_near_desnz_and_vecto(shared):
    links = "fleet,from,to,trace\nroad,A,B,truck_regional_delivery_40t.csv"
    result = table(links, fleet("truck-40t"), scope="ttw", folder=shared / "data/traces")
    empty, load = costs(result)
    assert (empty + load / 2) / 25.836 == pytest.approx(0.85827, rel=0.06)
    assert sum(costs(result.measured_in("fuel-mass"))) == pytest.approx(9.906, rel=0.05)


@pytest.mark.parametrize(("gross_t", "published_wh"), [(1000, 16.6), (1500, 12.9)])
def test_the_electric_train_is_within_11_percent_of_ecotransit(gross_t, published_wh):
    kwh = sum(costs(table(with_columns(STEADY, payload__t=gross_t - 580), fleet("train-electric"), measure="energy")))
    assert kwh * 1000 / (gross_t * 100) == pytest.approx(published_wh, rel=0.11)


def test_the_diesel_train_at_half_load_is_about_40_percent_below_the_uk_average():
    empty, load = costs(table(STEADY, fleet("train-diesel"), scope="ttw"))
    assert (empty + load / 2) / (590 * 100) / 0.02779 == pytest.approx(0.58, abs=0.01)


def test_the_papers_train_uses_a_sixth_of_a_real_one():
    wh = sum(costs(table(STEADY, fleet("paper-train"), measure="energy"))) * 1000 / (900 * 100)
    assert wh == pytest.approx(2.72, abs=0.005)


def test_a_fleets_columns_override_its_preset():
    result = table(LINK, fleet("truck-40t", efficiency=0.4, rolling_resistance=0.006, drag_area__cm2=50000))
    assert costs(result) == pytest.approx(costs(table()))
    assert result.fleets["payload [t]"].tolist() == [25]


def test_a_lorry_class_gives_its_published_figures():
    result = table(LINK, fleet("lorry:artic-over-33t"))
    assert costs(result) == pytest.approx((144 * (0.64734 + 0.15178), 144 * (1.06921 + 0.25296 - 0.64734 - 0.15178)))
    assert result.links["payload [t]"].tolist() == [17.86]
    assert "0.79912 kg/km × 144 km = 115.073 kg" in result.explain()


def test_full_is_the_fleets_payload_and_a_links_payload_is_a_share_of_it():
    result = table(with_columns(LINK, payload__t=12.5), fleet("lorry:artic-over-33t", payload__t=25), scope="ttw")
    assert sum(costs(result)) == pytest.approx(144 * 0.85827, rel=1e-5)  # DESNZ at 50 %


def test_every_lorry_class_predicts_the_published_half_load_figure(shared):
    published = pd.read_csv(shared / "data/factors/desnz_2025_hgv.csv")
    half = published[(published["laden"] == "50% Laden") & (published["per_unit"] == "km")]
    lorries = [preset(name) for name in shipped.names("intensity") if name.startswith("lorry:")]
    lorries = [lorry for lorry in lorries if lorry.payload_kg]  # the others are per tonne-km
    found = [lorry.emissions("1 km", f"{lorry.payload_kg / 2} kg").magnitude for lorry in lorries]
    assert found == pytest.approx((half["ttw_kg_co2e"] + half["wtt_kg_co2e"]).tolist(), abs=2e-5)


def test_a_lorry_class_on_another_fuel_keeps_its_energy():
    kwh = 144 * 0.63282 / 0.2562
    result = table(LINK, fleet("lorry:artic-over-33t", energy="hvo"))
    assert costs(result)[0] == pytest.approx(kwh * (1.03677 + 16.445) * 0.0036, rel=1e-4)
    own = "factor,value,unit,heating_value [kWh/kg]\ndiesel,0.3,kg/kWh,12"
    assert costs(table(LINK, fleet("lorry:artic-over-33t"), own))[0] == pytest.approx(kwh * 0.3, rel=1e-4)
    litres = costs(table(LINK, fleet("lorry:artic-over-33t"), measure="fuel"))[0]
    assert litres == pytest.approx(144 * 0.63282 / 2.53763, rel=1e-3)


def test_a_ship_costs_its_tonne_km_and_warns_unless_hired():
    ship = fleet("ship:container", payload__t=1000)
    assert costs(table(LINK, ship.assign(hired="yes"))) == pytest.approx((0, 144_000 * (0.01612 + 0.00365)))
    with pytest.warns(GreenfreightWarning, match="an empty vehicle costs nothing"):
        table(LINK, ship)
    assert preset("ship:roro").emissions("100 km", "20 t", scope="ttw").magnitude == pytest.approx(103.16)


@pytest.mark.parametrize("column", ["preset", "energy"])
def test_an_own_intensity_per_tonne_km(column):
    fleets = f"fleet,payload [t],hired,{column}\nroad,10,yes,ship:roro"
    assert costs(table(LINK, fleets, "factor,value,unit\nship:roro,50,g/tkm")) == pytest.approx((0, 72))


@pytest.mark.parametrize(
    ("fleets", "words"),
    [
        (fleet("truck-40t", energy="grid:PL"), "runs on fuel"),
        (fleet("lorry:rigid", energy="grid:PL"), "runs on fuel"),
        (fleet("train-electric", energy="diesel"), "runs on electricity"),
        (fleet("train-electric"), "no energy"),
        (fleet("ship:roro", payload__t=100, energy="lng"), "cannot run on 'lng'"),
        (fleet("ship:roro"), "no preset gives a payload"),
    ],
)
def test_a_preset_refuses_what_would_make_it_wrong(fleets, words):
    (fault,) = faults(LINK, fleets)
    assert words in fault.message


def test_an_electric_truck_needs_its_own_efficiency():
    assert costs(table(LINK, fleet("truck-40t", energy="grid:PL", efficiency=0.85)))[0] > 0
    with pytest.warns(GreenfreightWarning, match="taken to be a fuel"):
        table(LINK, fleet("truck-40t", energy="depot"), "factor,value,unit\ndepot,0.3,kg/kWh")


def test_an_intensity_has_no_physics():
    with pytest.raises(InputError, match="truck-40t"):
        vehicle_preset("ship:roro")
