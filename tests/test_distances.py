import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from emissions import GreenfreightWarning, InputError, distance
from emissions.distances import Distances
from emissions.places import find_places

pytestmark = pytest.mark.filterwarnings("error::emissions.GreenfreightWarning")


def table(*rows):
    return pd.DataFrame(rows, columns=["from", "to", "distance [km]", "mode", "duration [h]"][: len(rows[0])])


def test_by_air_a_degree_of_latitude_is_111_km():
    found = distance("48, 11", "49, 11", "air")
    assert (found.distance_km, found.basis) == (pytest.approx(40_030 / 360, rel=1e-4), "great circle")


@pytest.mark.parametrize(
    ("ends", "mode", "degrees", "factor"),
    [
        (("45, 2", "47, 2"), "road", 2, 1.28),
        (("42, 21", "53, 21"), "road", 11, 1.34),
        (("35, -98", "37, -98"), "road", 2, 1.19),
        (("45, 2", "47, 2"), "rail", 2, 1.18),
        (("50, 7", "51, 7"), "waterway", 1, 1.51),
    ],
)
def test_over_land_the_factor_follows_mode_region_and_length(ends, mode, degrees, factor):
    found = distance(*ends, mode)
    assert found.distance_km == pytest.approx(degrees * 111.195 * factor, rel=1e-4)
    assert found.basis == f"estimate: {factor} × great circle"


def test_shanghai_to_rotterdam_goes_round_by_suez():
    """LINERLIB has 10,500 nautical miles or so; the great circle is 8,900 km."""
    found = distance("CNSHA", "Rotterdam", "Ocean")
    assert (found.distance_km, found.basis) == (pytest.approx(19_500, rel=0.03), "searoute")


@pytest.mark.parametrize(
    ("ends", "mode", "warning"),
    [
        (("Helsinki", "Tallinn"), "road", "crosses the sea"),
        (("London", "Paris"), "rail", "crosses the sea"),
        (("Oslo", "Bergen, NO"), "sea", "1.6 times the great circle"),
        (("München", "CNSHA"), "sea", "lies inland"),
        (("NLRTM", "GBFXT"), "sea", "is short"),
    ],
)
def test_an_unreliable_route_is_flagged(ends, mode, warning):
    with pytest.warns(GreenfreightWarning, match=warning):
        assert warning in distance(*ends, mode).warnings[0]


@pytest.mark.parametrize("ends", [("CNSHA", "USLAX"), ("USNYC", "USLAX"), ("NZAKL", "BRSSZ"), ("USNYC", "JPYOK")])
def test_sea_routes_are_those_of_searoute_across_the_date_line_and_through_canals(ends):
    from searoute import searoute

    found = distance(*ends, "sea")
    theirs = searoute(found.origin.point[::-1], found.destination.point[::-1]).properties["length"]
    assert found.distance_km == pytest.approx(theirs, rel=0.01)


def test_there_is_no_road_across_an_ocean():
    with pytest.raises(InputError, match="an ocean lies between them"):
        distance("Shanghai", "Los Angeles")


def test_your_table_comes_first_in_either_direction_and_any_spelling():
    own = table(
        ("München", "Wien", 402, "", 5.5), ("Depot 7", "Wien", 12, "", None), ("Wien", "Munich", 470, "rail", 7)
    )
    back = distance("Vienna, AT", "Muenchen", distances=own)
    assert (back.distance_km, back.duration_h, back.basis) == (402, 5.5, "table")
    assert distance("80331, DE", "Wien", "rail", distances=own).distance_km == 470
    depot = distance("DEPOT 7", "Wien", distances=own)
    assert (depot.distance_km, depot.duration_h, depot.origin) == (12, None, None)
    assert distance("Linz", "Wien", distances=own).basis.startswith("estimate")
    with pytest.warns(GreenfreightWarning, match="names no mode"):
        assert distance("München", "Wien", "air", distances=own).distance_km == 402


def test_each_direction_and_a_postcode_may_have_a_row_of_its_own():
    own = table(("Linz", "Wien", 185), ("Wien", "Linz", 187), ("Linz", "1230, AT", 180))
    found = [
        distance(*ends, distances=own).distance_km
        for ends in (("Linz", "Wien"), ("Wien", "Linz"), ("Linz", "1230 Wien"))
    ]
    assert found == [185, 187, 180]


def test_a_table_that_contradicts_itself_is_refused():
    with pytest.raises(InputError, match="differs from row") as caught:
        distance(
            "Linz",
            "Wien",
            distances=table(("Linz", "Wien", 185, ""), ("Linz", "Vienna", 200, ""), ("A", "B", 1, "mule")),
        )
    assert "'mule': is not one of road" in str(caught.value)


def test_the_command_shows_both_places_as_understood(cli):
    result = json.loads(cli("distance", "Wien", "-33.92,18.42", "--mode", "air", "--json").stdout)
    assert (result["from"]["name"], result["to"]["country"], result["basis"]) == ("Vienna", "ZA", "great circle")
    assert result["distance_km"] == pytest.approx(9135, rel=0.01)
    assert "from   Munich, Bayern, DE at 48.1" in cli("distance", "Muenchen", "Wien").stdout
    refused = cli("distance", "Springfield", "Nowhere at all")
    assert refused.returncode == 2
    assert "Illinois" in refused.stderr
    assert "to, value 'Nowhere at all'" in refused.stderr


def test_other_commands_load_nothing_of_this():
    code = "import sys, emissions.cli as c; c._parse(['factors']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "emissions.cli.distance" in loaded
    assert not {"emissions.places", "emissions.distances", "emissions.shipments", "searoute", "networkx"} & set(loaded)


def errors(start, end, mode, km):
    """The median and the 90th percentile of the error, in per cent."""
    found = Distances().between(find_places(start), find_places(end), np.full(len(km), mode, dtype=object))
    return np.nanpercentile(100 * np.abs(found["distance [km]"].to_numpy() / np.asarray(km) - 1), [50, 90])


@pytest.mark.parametrize(
    ("name", "most"), [("rail_poland", (8, 20)), ("rail_norway", (8, 25)), ("road_norway", (10, 25))]
)
def test_errors_over_land(shared, name, most):
    pairs = pd.read_csv(shared / f"data/places/{name}.csv")
    ends = (pairs[f"{end}_lat"].astype(str) + ", " + pairs[f"{end}_lon"].astype(str) for end in ("from", "to"))
    found = errors(*ends, pairs["mode"][0], pairs["km"])
    print(name, found)
    assert (found <= most).all()


def test_errors_at_sea(shared):
    pairs = pd.read_csv(shared / "data/benchmarks/linerlib/dist_dense.csv", sep="\t")
    pairs = pairs.groupby(["fromUNLOCODe", "ToUNLOCODE"], as_index=False)["Distance"].min()
    found = errors(pairs["fromUNLOCODe"], pairs["ToUNLOCODE"], "sea", pairs["Distance"] * 1.852)
    print("sea", found)
    assert (found <= (3, 10)).all()
