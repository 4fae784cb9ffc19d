"""Published figures are DESNZ's and ADEME's, in kg per tonne-km; the rest is worked by hand."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from emissions import Factors, GreenfreightWarning, InputError, shipment_footprints, trip_footprint
from emissions.shipments.defaults import _LANES

pytestmark = [
    pytest.mark.filterwarnings("error::emissions.GreenfreightWarning"),
    pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightNote"),
]
LORRY_TTW, LORRY = 0.10163, 0.10163 + 0.02359
FACTORS = """factor,value,unit,scope
diesel,3,kg CO2e/l,wtw
diesel,2.5,kg CO2e/l,ttw
ferry,50,g CO2e/tkm,wtw
ferry,40,g CO2e/tkm,ttw
half known,50,g CO2e/tkm,wtw
"""
# 50 l for 1,000 tonne-km, so 150 g and 125 g a tonne-km as driven
TRIPS = "fleet,from,to,load [t],distance [km],consumption [l]\nown,A,B,10,100,30\nown,B,A,0,100,20\n"


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def priced(text, **options):
    return shipment_footprints(frame(text), **options)


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return [tmp_path / f"{name}.csv" for name in texts]

    return write


def test_a_row_with_a_distance_needs_no_places_and_keeps_its_own_columns(cli, files):
    (path,) = files(list="Ref;Weight (kg);distance [mi];data\n007;2.500,0;100;=1+1\n")
    header, line = cli("shipments", path).stdout.splitlines()
    assert line.startswith('007,"2.500,0",100,\'=1+1,road,')
    (row,) = frame(f"{header}\n{line}").to_dict("records")
    figures = [float(row[name]) for name in ("distance [km]", "activity [tkm]", "wtw [kg]", "ttw [kg]")]
    assert figures == pytest.approx([160.9344, 402.336, 402.336 * LORRY, 402.336 * LORRY_TTW])
    assert (row["distance_basis"], row["data"], row["data (yours)"]) == ("given", "default", "'=1+1")


def test_a_fleet_of_the_log_takes_its_own_intensity_with_the_distance_adjustment(cli, files):
    rows = "weight [t],distance [km],Carrier,factor\n2,100,OWN,\n2,100,sub,\n2,100,,ferry\n"
    path, trips, factors = files(list=rows, trips=TRIPS, factors=FACTORS)
    arguments = ("shipments", path, "--trips", trips, "--energy", "diesel", "--factors", factors)
    legs = pd.read_csv(io.StringIO(cli(*arguments).stdout))
    assert legs["wtw [kg]"].tolist() == pytest.approx([200 * 0.15 * 1.05, 200 * LORRY, 10])
    assert legs["ttw [kg]"].tolist() == pytest.approx([200 * 0.125 * 1.05, 200 * LORRY_TTW, 8])
    assert legs["data"].tolist() == ["primary", "default", "modelled"]
    summary = json.loads(cli(*arguments, "--json").stdout)
    assert [summary[name] for name in ("rows", "left_out", "weight_t", "tonne_km")] == [3, 0, 6, 600]
    assert summary["primary_share"] == pytest.approx(31.5 / (31.5 + 25.044 + 10))


@pytest.mark.parametrize(("mode", "km"), [("sea", 115), ("rail", 100), ("waterway", 100), ("air", 195)])
def test_the_adjustment_follows_the_mode(mode, km):
    own = trip_footprint(frame(TRIPS), energy="diesel", factors=frame(FACTORS), mode=mode)
    found = priced("weight [t],distance [km],fleet\n1,100,own", own=own)
    assert found.legs[["mode", "wtw [kg]"]].to_numpy().tolist() == [[mode, pytest.approx(km * 0.15)]]


def test_a_lorry_fleet_does_not_price_a_flight():
    own = trip_footprint(frame(TRIPS), energy="diesel")
    with pytest.warns(GreenfreightWarning, match="is not by road, so the intensity of 'own' is not used"):
        found = priced("weight [t],distance [km],fleet,mode\n1,100,own,\n1,100,own,air", own=own)
    assert found.legs["data"].tolist() == ["primary", "default"]


@pytest.mark.parametrize(
    ("row", "factor", "wtw"),
    [
        (",,van,,", "van", 0.6313 + 0.15095),
        (",,Truck,yes,", "lorry:average:per-tkm:refrigerated", 0.11894 + 0.02769),
        (",,,,lorry:artic", "lorry:artic:per-tkm", 0.078 + 0.01823),
        (",,,yes,lorry:artic", "lorry:artic:per-tkm:refrigerated", 0.0902 + 0.02114),
        (",,,,ship:container", "ship:container", 0.01612 + 0.00365),
        ("Chicago,,road,,", "lorry:us", 0.187476 / 1.459972 * 90.844921 / 75.06854),
        ("Nairobi,,road,,", "lorry:asia-africa", LORRY * 1.22),
        ("Mumbai,,road,,", "lorry:india", 0.0823),
        ("Lyon,Paris,rail,,", "train:france", 0.00254 + 0.00472),
        ("Chicago,,rail,yes,", "train:us:refrigerated", 0.026096829 / 1.459972 * 1.12),
        (",,barge,,", "barge:bulk:1500-3000t", 0.031),
        ("NLRTM,CNSHA,sea,,", "sea:asia-north-europe", 0.0051 + 0.00044),
        ("CNSHA,ITGOA,sea,yes,", "sea:asia-mediterranean:refrigerated", 0.013),
        ("CNSHA,USLAX,sea,,", "sea:average", 0.0078 + 0.00067),
        ("ESBIO,DEHAM,sea,,", "sea:north-europe", 0.0152),
        (",,air,,", "air:long-haul", 0.5313 + 0.13516),
    ],
)
def test_defaults_follow_mode_region_and_cooling(row, factor, wtw):
    km = 500 if "Lyon" in row else 20_000
    (leg,) = priced(f"weight [t],distance [km],from,to,mode,refrigerated,factor\n1,{km},{row}").legs.to_dict("records")
    assert (leg["factor"], leg["wtw [kg]"]) == (factor, pytest.approx(km * wtw, rel=1e-4))


def test_every_trade_lane_is_shipped_dry_and_refrigerated():
    for lane in _LANES.values():
        dry, cold = (Factors().get(f"sea:{lane}{end}").rates["tkm"] for end in ("", ":refrigerated"))
        assert 0.005 < dry < cold < 0.03


def test_inland_towns_get_their_road_legs_and_hubs():
    found = priced("from,to,weight [t],mode\nHannover,Chicago,10,sea\nKassel,PVG,1,air\nHannover,Wien,20,rail")
    legs = found.legs
    chain = ["road", "hub", "{}", "hub", "road"]
    expected = [mode.format(main) for main, count in (("sea", 5), ("air", 3), ("rail", 5)) for mode in chain[:count]]
    assert legs["mode"].tolist() == expected
    assert (legs["to_place"][:4].to_numpy() == legs["from_place"][1:5].to_numpy()).all()
    assert "DE (port" in legs["from_place"][2]
    assert "US (port" in legs["to_place"][2]
    hubs = legs[legs["mode"] == "hub"]
    assert (hubs["wtw [kg]"].tolist(), hubs["activity [tkm]"].sum()) == (pytest.approx([12, 12, 1.2, 24, 24]), 0)
    assert found.summary()["weight_t"] == 31
    assert found.totals("mode").set_index("mode")["weight [t]"].to_dict() == {
        "air": 1, "hub": 31, "rail": 20, "road": 31, "sea": 10,
    }  # fmt: skip


def test_ports_and_stated_distances_get_nothing_added():
    rows = "from,to,volume [TEU],mode,distance [km]\nShanghai,NLRTM,2,sea,\nWien,Graz,1,rail,200\nLinz,Wien,1,rail,"
    found = priced(rows, distances=frame("from,to,distance [km],mode\nWien,Linz,180,rail"))
    assert found.legs["distance_basis"].tolist() == ["searoute", "given", "table"]
    assert found.legs["weight [t]"].tolist() == [20, 10, 10]
    assert any("10 t a TEU" in sentence for sentence in found.summary()["method"])


def test_the_legs_of_a_shipment_count_its_weight_once_and_its_parts_add_up():
    rows = """shipment,customer,from,to,weight [t],mode
a,X,Graz,Linz,5,road
b,X,Graz,Linz,1,road
a,,Linz,,5,hub
a,,Linz,Hamburg,5,rail
b,X,Graz,Linz,2,road
a,Y,Wien,Linz,7,road
-,Y,Wien,Linz,1,road
-,Y,Graz,Wien,1,road"""
    found = priced(rows)
    assert len(found.legs) == 8
    assert found.totals("customer")[["customer", "rows", "weight [t]"]].to_numpy().tolist() == [
        ["X", 5, 8],
        ["Y", 3, 9],
    ]


def test_a_journey_within_one_town_is_not_free():
    (leg,) = priced("from,to,weight [t]\nLinz,Linz,1").legs.to_dict("records")
    assert (leg["distance [km]"], leg["distance_basis"]) == (10, "assumed: within one town")


def test_a_distance_that_the_places_belie_is_flagged():
    with pytest.warns(GreenfreightWarning, match="less than the great circle"):
        found = priced("from,to,weight [t],distance [km]\nHamburg,München,1,480")  # miles
    assert "less than" in found.legs["warning"][0]


DATED = """Date;Client;Weight (kg);Distance (km)
31.03.2025;B;1000;100
01.04.2025;B;2000;100
30.04.2025;B;4000;100
01.04.2025;a;8000;100
Total;;15000;
"""


def test_totals_by_columns_and_periods_leave_out_a_row_of_totals(cli, files):
    (path,) = files(list=DATED)
    result = cli("shipments", path, "--by", "customer", "month")
    assert "row 6: is a row of totals" in result.stderr
    table = pd.read_csv(io.StringIO(result.stdout))
    assert table.iloc[:, :4].to_numpy().tolist() == [
        ["a", "2025-04", 1, 8],
        ["B", "2025-03", 1, 1],
        ["B", "2025-04", 2, 6],
    ]
    groups = json.loads(cli("shipments", path, "--by", "quarter", "--json").stdout)["groups"]
    assert [(group["quarter"], group["activity [tkm]"]) for group in groups] == [("2025-Q1", 100), ("2025-Q2", 1400)]
    assert "--by, value 'custmer'" in cli("shipments", path, "--by", "custmer").stderr


def test_a_month_needs_a_date_that_can_be_read_one_way():
    rows = "date,weight [t],distance [km]\n03/04/2025,1,1\n,1,1"
    with pytest.raises(InputError, match="ambiguous") as caught:
        priced(rows).totals("month")
    assert "is empty" in str(caught.value)
    with pytest.warns(GreenfreightWarning, match="1 rows count as undated"):
        table = priced(rows.replace("date", "date [mm/dd/yyyy]"), skip_unknown=True).totals("month")
    assert table["month"].tolist() == ["2025-03", "undated"]


UNTIDY = """shipment,customer,from,to,weight [t],mode,factor,distance [km]
1,X,Linz,Wien,2,,,200
2,X,Springfield,Chicago,3,,,
3,X,Linz,Wien,see line 1,,,
4,Y,Linz,Zambia,5,,,
5,Y,Linz,Wien,7,mule,,
6,Y,Linz,Wien,11,,diesel,
7,Y,Linz,Chicago,13,,,
8,Y,,,,,,
9,Y,Linz,Wien,17,,,
9,Y,Wien,Nowhere at all,17,,,
10,Y,Linz,Wien,19,,,far
11,Y,Linz,Wien,23,road,ship:roro,
"""


def test_a_row_that_cannot_be_priced_is_an_error_or_is_counted(cli, files):
    (path,) = files(list=UNTIDY)
    refused = cli("shipments", path)
    assert (refused.returncode, refused.stdout) == (2, "")
    for text in (
        "10 of 12 rows cannot be priced",
        "row 3, column 'from', value 'Springfield': could be",
        "--skip-unknown",
    ):
        assert text in refused.stderr
    result = cli("shipments", path, "--skip-unknown", "--json", "--by", "customer")
    summary = json.loads(result.stdout)
    assert [summary[name] for name in ("rows", "left_out", "weight_t", "left_out_t")] == [1, 11, 2, 98]
    assert summary["left_out_by_cause"] == {
        "unknown factor": 2,
        **dict.fromkeys(("ambiguous place", "unreadable weight", "only a country", "unknown mode", "no route"), 1),
        **dict.fromkeys(("no weight", "another leg left out", "unknown place", "unreadable distance"), 1),
    }
    assert [(each["left_out"], each["wtw [kg]"]) for each in summary["groups"]] == [
        (2, pytest.approx(400 * LORRY)),
        (9, None),
    ]
    assert "leave out 11 of 12 rows" in result.stderr


def test_a_factor_a_thousand_times_too_high_is_flagged():
    with pytest.warns(GreenfreightWarning, match="ferry"):
        priced("weight [t],distance [km],factor\n1,100,ferry", factors=frame(FACTORS.replace(",g ", ",kg ")))


def test_a_scope_that_a_factor_lacks_is_unknown_and_not_zero():
    with pytest.warns(GreenfreightWarning, match="no tank-to-wheel figure"):
        found = priced("weight [t],distance [km],factor\n1,100,half known\n1,100,", factors=frame(FACTORS))
    assert (found.summary()["wtw_kg"], found.summary()["ttw_kg"]) == (pytest.approx(5 + 100 * LORRY), None)
    with pytest.raises(InputError, match="both scopes"):
        found.ileap()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nLinz,Wien", "column 'weight'"),
        ("from,weight [t]\nLinz,1", "column 'to'"),
        ("from,to,weight [t]", "no shipments"),
    ],
)
def test_a_list_that_lacks_a_column_is_refused_even_when_skipping(text, message):
    with pytest.raises(InputError, match=message):
        priced(text, skip_unknown=True)


CHAINS = """shipment,customer,from,to,weight [t],mode,fleet
a,X,Graz,Linz,5,road,own
a,X,Linz,Hamburg,5,rail,
a,Y,Kassel,PVG,1,air,
,Y,Hannover,Chicago,2,sea,
"""


def exported():
    return priced(CHAINS, own=trip_footprint(frame(TRIPS), energy="diesel"))


def test_ileap_has_every_leg_and_hub_under_a_category_that_reproduces_it():
    found = exported()
    document = found.ileap()
    masses = [(each["shipmentId"], each["mass"], len(each["tces"])) for each in document["shipments"]]
    assert masses == [("a row 0", "5000", 2), ("a row 2", "1000", 3), ("row 3", "2000", 5)]
    rates = {
        each.get("tocId") or each["hocId"]: each["co2eIntensityWTW"] for each in document["tocs"] + document["hocs"]
    }
    elements = [tce for each in document["shipments"] for tce in each["tces"]]
    for tce in elements:
        amount = float(tce["transportActivity"]) if "tocId" in tce else float(tce["mass"]) / 1000
        assert float(tce["co2eWTW"]) == pytest.approx(amount * float(rates[tce.get("tocId") or tce["hocId"]]))
    assert sum(float(tce["co2eWTW"]) for tce in elements) == pytest.approx(found.summary()["wtw_kg"])
    assert [list(tce["distance"]) for tce in elements if tce.get("tocId") == "air:long-haul"] == [["gcd"]]


def test_ileap_validates_against_the_schemas(shared):
    import jsonschema

    document = exported().ileap()
    for name, schema in (("shipments", "shipment-footprint"), ("tocs", "toc"), ("hocs", "hoc")):
        validator = jsonschema.Draft7Validator(json.loads((shared / f"data/iso14083/{schema}.json").read_text()))
        assert [error.message for each in document[name] for error in validator.iter_errors(each)] == []


def test_a_real_untidy_list_gives_no_total_that_looks_complete(shared, cli):
    path = shared / "data/shipments/usaid_scms_2014-01_to_2015-04.csv"
    columns = ("--column", "from=Manufacturing Site", "--column", "to=Country")
    summary = json.loads(cli("shipments", path, *columns, "--skip-unknown", "--json").stdout)
    assert (summary["rows"], summary["left_out"], summary["wtw_kg"]) == (0, 2021, None)
    assert summary["left_out_by_cause"]["unreadable weight"] == 479 + 450


def test_a_quarter_of_a_carrier_goes_through_unedited(shared, cli):
    folder = shared / "networks/quarter"
    log = ("--trips", folder / "trips.csv", "--energy", "diesel")
    result = cli("shipments", folder / "consignments.csv", *log, "--by", "customer", "month", "--strict")
    table, rows = pd.read_csv(io.StringIO(result.stdout)), pd.read_csv(folder / "consignments.csv", sep=";")
    expected = rows.groupby(["Customer", rows["Date"].str[3:5]])["Weight (kg)"].sum() / 1000
    assert table["weight [t]"].to_numpy() == pytest.approx(expected.to_numpy())
    assert np.all((table["primary_share"] >= 0) & (table["primary_share"] <= 1))
