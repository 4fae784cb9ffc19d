"""A scenario cannot be half edited, and a cost that was computed never goes stale.

The van's figures are worked on paper. `fuel` is 3 kg/l well-to-wheel and 2.5 tank-to-wheel; `green` is 0.5 and 0.1.
"""

import dataclasses
import io
import pickle

import numpy as np
import pandas as pd
import pytest

from design.scenario import Scenario, load
from design.scenario.scopes import costs_in
from emissions import cost_table
from emissions.costs.computed import marked_as_fitted
from emissions.errors import GreenfreightWarning, InputError
from tests.support_scenario import frame

pytestmark = pytest.mark.filterwarnings("ignore:.*(is an estimate|rounds up|changes nothing)")

EMPTY, LOAD, KM = "empty_cost [kg]", "load_cost [kg]", "distance [km]"
FACTORS = frame("""factor,value,unit,scope,heating_value [kWh/kg],density [kg/l]
fuel,3,kg CO2e/l,wtw,12.5,0.8
fuel,2.5,kg CO2e/l,ttw,12.5,0.8
green,0.5,kg CO2e/l,wtw,12.5,0.8
green,0.1,kg CO2e/l,ttw,12.5,0.8""")
# 10 t x 9.81 x 0.01 x 100 km is 27.25 kWh at the wheels: at 25 % and 10 kWh/l, 10.9 l. The payload doubles it.
FLEETS = frame("""fleet,vehicles,payload [t],empty_mass [t],rolling_resistance,drag_area [m^2],efficiency,energy
van,2,10,10,0.01,0,0.25,fuel""")
LINKS = frame("fleet,from,to,distance [km],speed [km/h]\nvan,A,B,100,50\nvan,B,A,100,50")
DEMANDS = frame("demand,from,to,available [h],weight [t]\nbox,A,B,0,10")
LITRES = 10.9


def build(**changes):
    given = {"horizon": "24 h", "period": "1 h", "fleets": FLEETS, "links": LINKS, "demands": DEMANDS}
    return Scenario.from_frames(**given | {"factors": FACTORS} | changes)


def assert_costs(scenario, expected):
    costs = scenario.links[[EMPTY, LOAD]].to_numpy()
    np.testing.assert_allclose(costs, np.broadcast_to(expected, costs.shape), rtol=1e-3)


@pytest.fixture(scope="module")
def van():
    return build()


JOURNEYS = {
    "as it is": lambda table: table,
    "csv": lambda table: pd.read_csv(io.StringIO(table.to_csv(index=False))),
    "rounded": lambda table: table.round(2),
    "concat": lambda table: pd.concat([table[:1], table[1:]], ignore_index=True),
    "merge": lambda table: pd.DataFrame({"fleet": ["van"]}).merge(table),
    "records": lambda table: pd.DataFrame(table.to_dict("records")),
}


@pytest.mark.parametrize("journey", JOURNEYS.values(), ids=JOURNEYS)
def test_computed_values_follow_a_change_wherever_the_table_has_been(van, journey):
    links = journey(van.links).assign(**{KM: 200})
    for changed in (van.replace(links=links), build(links=links)):
        assert_costs(changed, 2 * LITRES * 3)
        assert changed.links["duration [h]"].tolist() == [4, 4]
    assert build(links=journey(van.links)).fingerprint == van.fingerprint


def test_they_follow_the_fleet_the_energy_the_factor_and_the_scope(van):
    renamed = {"fleets": van.fleets.assign(fleet="eco", energy="green"), "links": van.links.assign(fleet="eco")}
    assert_costs(van.replace(**renamed), LITRES * 0.5)
    assert_costs(build(**renamed), LITRES * 0.5)
    assert_costs(build(links=van.links.assign(energy="green")), LITRES * 0.5)
    assert_costs(build(links=van.links, factors=FACTORS.assign(value=1)), LITRES)
    assert_costs(build(links=van.links, fleets=FLEETS.assign(**{"payload [t]": 5})), [LITRES * 3, LITRES * 1.5])
    other = build(links=van.links, scope="ttw")
    assert_costs(other, LITRES * 2.5)
    assert other.costs.scope == "ttw"


def test_a_copied_link_is_computed_for_its_own_distance(van):
    links = van.links
    more = pd.concat([links, links.replace("B", "C").assign(**{KM: 300})])
    assert_costs(van.replace(links=more), np.array([[1], [1], [3], [3]]) * LITRES * 3)


def test_a_cost_table_is_computed_again_too_unless_it_is_the_printed_one(van):
    table = cost_table(LINKS, FLEETS, factors=FACTORS)
    again = cost_table(table.links.assign(**{KM: 200}), table.fleets, factors=FACTORS)
    assert_costs(again, 2 * LITRES * 3)
    assert_costs(build(links=table.to_frame(), factors=FACTORS.assign(value=1)), LITRES * 3)


def test_replace_knows_its_own_costs_without_their_column(van):
    assert_costs(van.replace(links=van.links.drop(columns="computed").assign(**{KM: 200})), 2 * LITRES * 3)


def test_blanking_the_column_keeps_the_values(van):
    assert_costs(van.replace(links=van.links.assign(computed=""), factors=FACTORS.assign(value=1)), LITRES * 3)


def test_a_presets_payload_follows_the_preset():
    fleets = frame("fleet,vehicles,preset\nvan,2,truck-40t")
    other = fleets.assign(preset="train-diesel")
    lorry, train = (build(fleets=each, factors=None) for each in (fleets, other))
    changed = build(fleets=lorry.fleets.assign(preset="train-diesel"), links=lorry.links, factors=None)
    assert changed.fingerprint == train.fingerprint != lorry.fingerprint


def test_a_link_that_names_its_fuel_follows_a_published_preset():
    fleets, links = frame("fleet,vehicles,preset\nvan,2,lorry:artic"), LINKS.drop(columns="speed [km/h]")
    given = {"links": links.assign(**{"duration [h]": 2, "energy": "diesel"}), "factors": None}
    artic, rigid = build(fleets=fleets, **given), build(fleets=fleets.assign(preset="lorry:rigid"), **given)
    assert artic.replace(fleets=rigid.fleets, links=artic.links).fingerprint == rigid.fingerprint != artic.fingerprint


def test_an_estimated_distance_follows_the_coordinates():
    places = frame("terminal,lat,lon\nA,0,0\nB,0,1")
    near = build(links=LINKS.drop(columns=KM).assign(detour=1), terminals=places)
    far = build(links=near.links, terminals=places.assign(lon=[0, 2]))
    assert far.links[KM].tolist() == pytest.approx([2 * 111.3195] * 2)  # a degree of the equator
    assert build(links=near.links.assign(**{KM: 150})).costs.estimated_links == []


@pytest.mark.parametrize("name", ["saved", "saved.xlsx"])
def test_an_overwritten_cost_is_kept_and_the_other_is_computed(van, tmp_path, name):
    links = van.links
    links.loc[0, EMPTY] = 7.0
    links.loc[1, [EMPTY, LOAD]] = 8.0
    edited = van.replace(links=links)
    assert_costs(edited, [[7, LITRES * 3], [8, 8]])
    assert "empty_cost is the row's own" in edited.costs.explain()
    reopened = load(edited.save(tmp_path / name))
    assert reopened.fingerprint == edited.fingerprint
    assert_costs(reopened.replace(fleets=FLEETS.assign(energy="green")), [[7, LITRES * 0.5], [8, 8]])
    assert_costs(build(links=reopened.links.assign(**{KM: 200})), [[7, 2 * LITRES * 3], [8, 8]])


def test_a_row_with_costs_in_two_scopes_says_so(van):
    with pytest.warns(GreenfreightWarning):
        mixed = build(links=van.links.assign(**{EMPTY: 7}), scope="ttw")
    assert (mixed.costs.scope, set(mixed.links["scope"])) == ("mixed", {"mixed"})


def test_a_cost_that_was_rounded_off_is_kept_with_a_warning(van):
    with pytest.warns(GreenfreightWarning, match="empty_cost is the computed one, rounded"):
        assert_costs(build(links=van.links.round({EMPTY: 0})), [33, LITRES * 3])


def test_a_saved_scenario_holds_no_computed_cost(van, tmp_path):
    saved = build(links=van.links).save(tmp_path / "saved")
    assert (saved / "links.csv").read_text().splitlines()[0] == "fleet,from,to,distance [km],speed [km/h]"


def test_costs_that_cannot_be_computed_are_kept_only_while_their_row_is_unchanged(van):
    bare = FLEETS[["fleet", "vehicles", "payload [t]"]]
    finished = build(links=van.links, fleets=bare, factors=None)
    assert_costs(finished, LITRES * 3)
    assert_costs(finished.replace(fleets=FLEETS.assign(energy="green"), factors=FACTORS), LITRES * 0.5)
    with pytest.raises(InputError, match="has no physics to compute it"):
        finished.replace(links=finished.links.assign(**{KM: 200}))


def test_costs_that_have_come_without_their_factor_or_trace_stand_until_an_edit(tmp_path, monkeypatch):
    fleets = FLEETS.drop(columns="energy")
    links = build(fleets=fleets, links=LINKS.assign(energy="green")).links
    assert_costs(build(fleets=fleets, links=links, factors=None), LITRES * 0.5)
    with pytest.raises(InputError, match="unknown factor"):
        build(fleets=fleets.assign(efficiency=0.5), links=links, factors=None)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_text("time [s],speed [km/h]\n" + "".join(f"{t},50\n" for t in range(7201)))
    links = build(links=LINKS[["fleet", "from", "to"]].assign(trace="run.csv")).links
    (tmp_path / "run.csv").unlink()
    assert_costs(build(links=links), LITRES * 3)
    with pytest.raises(InputError, match="no trace file"):
        build(links=links, fleets=FLEETS.assign(energy="green"))


def test_a_users_own_column_of_that_name_is_ignored():
    with pytest.warns(GreenfreightWarning, match="does not hold what greenfreight writes"):
        assert_costs(build(links=LINKS.assign(computed="by Ann", **{EMPTY: 5, LOAD: 6})), [5, 6])


FITTED = LINKS.assign(
    **{"empty_consumption [l]": 10, "load_consumption [l]": 4, EMPTY: 30.0, LOAD: 12.0},
    **{"empty_cost_se [kg]": 1.0, "energy": "fuel", "scope": "wtw", "gas": "CO2e"},
)


def test_fitted_costs_follow_another_energy():
    fitted = build(links=FITTED)
    for links in (fitted.links, marked_as_fitted(FITTED)):
        changed = build(links=links.assign(energy="green"))
        assert_costs(changed, [5, 2])
        assert changed.links["empty_cost_se [kg]"].isna().all()
        with pytest.warns(GreenfreightWarning, match="the given costs are kept"):
            assert_costs(build(links=links, factors=FACTORS.assign(value=1)), [30, 12])


def test_given_costs_are_never_paired_with_another_fuel_in_the_other_scope():
    assert_costs(costs_in(build(links=FITTED), "ttw"), [25, 10])
    assert_costs(costs_in(build(links=marked_as_fitted(FITTED).assign(energy="green")), "ttw"), [1, 0.4])
    with pytest.warns(GreenfreightWarning, match="the given costs are kept"):
        unmarked = build(links=FITTED.assign(energy="green"))
    with pytest.raises(InputError, match="row 0, column 'energy': is not the fuel that the row's costs are for"):
        costs_in(unmarked, "ttw")


TABLES = ["fleets", "links", "demands", "services", "transfers", "restrictions", "terminals"]


def spoil(table):
    for header in table.select_dtypes("float"):
        table.loc[:, header] = 99.0
    table.attrs["file"] = "elsewhere"
    table["mine"] = 1


def test_editing_a_table_changes_nothing(van):
    given = {
        "fleets": FLEETS.copy(),
        "links": LINKS.astype({KM: float}),
        "demands": DEMANDS.astype({"weight [t]": float}),
    }
    scenario = pickle.loads(pickle.dumps(original := build(**given)))
    for table in given.values():
        spoil(table)
    for each in (original, scenario):
        parts = [(each, van, name) for name in TABLES]
        parts += [(each.costs, van.costs, name) for name in ("links", "fleets", "factors", "pollutants")]
        for owner, untouched, name in parts:
            spoil(getattr(owner, name))
            pd.testing.assert_frame_equal(getattr(owner, name), getattr(untouched, name))
        assert each.demands.attrs["file"] == "demands"
        assert each.replace().fingerprint == each.fingerprint == van.fingerprint


def test_no_part_can_be_set_by_itself(van):
    with pytest.raises(dataclasses.FrozenInstanceError):
        van.demands = DEMANDS
    for change in ({"demands": van.demands.assign(**{"weight [t]": 20.0})}, {"period_h": 2.0}):
        with pytest.raises(InputError, match=r"Use scenario\.replace"):
            dataclasses.replace(van, **change)
    assert dataclasses.replace(van, name="other").name == "other"
