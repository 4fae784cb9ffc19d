"""The table of plausibility rules, and the checks that a figure is the consignment's or the whole vehicle's."""

import pickle
import warnings

import numpy as np
import pytest

from emissions import GreenfreightWarning, cost_table, preset, quantity
from emissions.errors import GreenfreightNote
from emissions.plausibility import check
from emissions.tables import Column, Plausible, TableSpec, read_table
from tests.support_plans import frame

pytestmark = pytest.mark.filterwarnings("error")


def test_a_rule_warns_once_at_its_first_row_and_passes_blanks():
    with pytest.warns(GreenfreightWarning) as caught:
        check("speed", "trips.csv", [2, 3, 4, 5], speed=np.array([80, 300, np.nan, 250]), km=100, fastest=200)
    (said,) = (str(each.message) for each in caught)
    assert said.startswith("trips.csv, row 3, column 'duration': makes a speed above 200 km/h, at 300; likewise row 5.")


def test_a_column_of_the_users_own_may_have_a_range():
    spec = TableSpec("boxes", [Column("mass", "quantity", unit="t", plausible=Plausible(high=40, slips=("kg",)))])
    with pytest.warns(GreenfreightWarning, match="above 40 t. Is it in kg"):
        read_table(frame("mass [t]\n9000"), spec)


TRAIN = "fleet,hired,payload [t],preset,energy\nf,{},{},{},grid:DE"
SHIP = "fleet,hired,payload [t],design_speed [kn],design_consumption [t/d],energy\nf,{},{},16,25,marine-gas-oil"


@pytest.mark.parametrize(
    ("fleets", "warned"),
    [
        (TRAIN.format("yes", 24, "rail:electric"), True),
        (TRAIN.format("yes", 5, "rail:electric"), True),
        (TRAIN.format("yes", 100, "train-electric"), True),
        (SHIP.format("yes", 24), True),
        (TRAIN.format("yes", "", "rail:electric"), False),
        (TRAIN.format("no", 100, "rail:electric"), False),
        (SHIP.format("yes", 9000), False),
        ("fleet,hired,payload [t],preset\nf,yes,24,train:uk-average", False),
    ],
)
def test_a_small_load_on_a_hired_train_or_ship_bears_all_of_it(fleets, warned):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cost_table(frame("fleet,from,to,distance [km],duration [h]\nf,A,B,445,15"), frame(fleets))
    assert any("shared_load" in str(each.message) for each in caught) == warned


def test_a_published_intensity_says_whose_emissions_it_gives():
    with pytest.warns(GreenfreightNote, match="gives the whole vehicle"):
        lorry = preset("lorry:artic-over-33t").emissions("780 km", "0.5 t")
    ship = preset("ship:roro").emissions("780 km", "0.5 t")
    assert (lorry.basis, ship.basis) == ("the whole vehicle", "the consignment's share")
    assert all(result.basis in repr(result) and result.basis in result._repr_html_() for result in (lorry, ship))
    total = lorry + ship + quantity("1 kg CO2e")
    assert (total.m_as("kg CO2e"), "vehicle" in repr(total)) == (pytest.approx(lorry.m + ship.m + 1), False)
    assert pickle.loads(pickle.dumps(lorry)) == lorry
