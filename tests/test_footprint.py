"""Footprints and iLEAP files. The worked examples are from Module 4 of Smart Freight Centre's GLEC Framework v3.3."""

import dataclasses
import json
from decimal import Decimal

import jsonschema
import pytest

import design
from design.footprint import plan_footprint
from emissions import GreenfreightWarning, InputError, trip_footprint
from tests import support_plans as valley
from tests.support_plans import STEPS, frame

pytestmark = pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightWarning")
TRIPS = """fleet,from,to,load [t],consumption [l],distance [km]
artic,A,B,20,60,180
Artic,b,A,0,40,180
artic,A,C,10,55,200
artic,C,D,0,25,110
"""
WTW, TTW = 3.18183, 2.57082  # DESNZ 2025, kg CO2e in a litre of diesel
FUELLED = {
    "fleets": """fleet,vehicles,payload [t],volume [m^3],hired,energy,mode,energy_carrier
rail,1,100,200,,oil,rail,Diesel
road,2,20,60,,oil=1 + hvo=1,road,Diesel
ferry,,50,,yes,oil,sea,MGO
""",
    "links": valley.SCENARIO["links"].replace("_cost [kg]", "_consumption [l]"),
    "transfers": "terminal,from_fleet,to_fleet,duration [h],cost [kg/t],energy\nC,rail,road,2,0.5,diesel",
    "factors": "factor,value,unit,scope\n"
    + "".join(
        f"{name},{kg},kg CO2e/l,{scope}\n" for name in ("oil", "hvo") for kg, scope in ((1, "wtw"), (0.8, "ttw"))
    ),
}


def fuelled(departures=valley.DEPARTURES, itineraries=valley.ITINERARIES, **tables):
    """The valley, with litres for its kilograms, at 1 kg a litre well-to-wheel and 0.8 tank-to-wheel."""
    return plan_footprint(
        valley.plan(valley.scenario(base=valley.SCENARIO | FUELLED, **tables), departures, itineraries)
    )


def asked_for(footprint):
    with pytest.raises(InputError) as caught:
        footprint.ileap()
    return {fault.column for fault in caught.value.faults}


def test_a_trip_log_gives_each_fleet_and_lane_with_its_empty_running():
    result = trip_footprint(frame(TRIPS), energy="diesel")
    (fleet,) = result.categories.to_dict("records")
    assert (result.wtw_kg, result.ttw_kg) == pytest.approx((180 * WTW, 180 * TTW))
    assert (fleet["freight [tkm]"], fleet["empty_running"]) == pytest.approx((5600, 290 / 670))
    assert fleet["ttw_intensity [g/tkm]"] == pytest.approx(180_000 * TTW / 5600)
    lanes = [100_000 * WTW / 3600, 55_000 * WTW / 2000, float("nan")]
    assert result.lanes["wtw_intensity [g/tkm]"].tolist() == pytest.approx(lanes, nan_ok=True)


def test_a_log_without_empty_trips_and_a_misspelt_fleet_are_pointed_out():
    with pytest.warns(GreenfreightWarning, match="Did you mean 'artic'"):
        result = trip_footprint(frame(TRIPS)[:1], energy="diesel", fleets=frame("fleet,energy\narctic,hvo"))
    assert "no empty trip of artic" in result.notes[0]


def test_a_small_intensity_keeps_its_digits_beside_a_large_one():
    """20 l over 40 tkm, and 90,000 l over 150 million."""
    trips = TRIPS.splitlines()[0] + "\nvan,A,B,0.2,20,200\nship,A,B,50000,90000,3000"
    assert {"1,591", "1.909"} <= set(str(trip_footprint(frame(trips), energy="diesel")).split())


def test_kwh_priced_by_the_fuel_of_other_trips_are_warned_of():
    trips = "fleet,from,to,load [t],distance [km],consumption [l],consumption [kWh]\n"
    trips += "artic,A,B,20,180,60,\nbattery,A,B,20,180,,220"
    with pytest.warns(GreenfreightWarning, match="row 1.*the kWh of fleet 'battery' are priced as 'diesel'"):
        trip_footprint(frame(trips), energy="diesel")


def test_only_a_loaded_trip_needs_a_distance():
    assert trip_footprint(frame(TRIPS.replace("25,110", "25,")), energy="diesel").wtw_kg == pytest.approx(180 * WTW)
    with pytest.raises(InputError, match="row 2, column 'distance'"):
        trip_footprint(frame(TRIPS.replace("55,200", "55,")), energy="diesel")


def test_a_scope_that_a_factor_lacks_is_blank_and_is_asked_for():
    result = trip_footprint(frame(TRIPS), energy="own", factors=frame("factor,value,unit,scope\nown,3,kg/l,wtw"))
    assert (result.wtw_kg, result.ttw_kg) == (540, None)
    assert asked_for(result) == {"scope", "gas", "mode", "energy_carrier"}
    assert asked_for(trip_footprint(frame(TRIPS), energy="biodiesel", mode="road")) == {"energy_carrier"}


def test_a_leg_bears_its_tonne_km_times_its_fleets_intensity():
    """Rail emits 356 kg for 6,500 tkm, of which coal has 4,500; road and the hub are coal's alone."""
    result = fuelled()
    rail = [356 * 4500 / 6500, 356 * 2000 / 6500]
    assert result.shipments["wtw [kg]"].tolist() == pytest.approx([rail[0] + 95 + 15, rail[1], 320])
    coal = result.elements.query("demand == 'coal'")
    assert coal["category"].tolist() == ["rail", "rail", "C: rail > road", "road"]
    assert coal["ttw [kg]"].tolist() == pytest.approx([0.8 * 356 * 30 / 65, 0.8 * 356 * 15 / 65, 15 * TTW / WTW, 76])
    assert (result.wtw_kg, result.ttw_kg) == pytest.approx((786, 0.8 * 771 + 15 * TTW / WTW))


def test_unlabelled_costs_still_add_up_to_the_plan_but_claim_no_scope():
    result = plan_footprint(valley.plan())
    assert result.shipments["co2 [kg]"].sum() == pytest.approx(valley.CO2_KG)
    assert (result.wtw_kg, result.ttw_kg) == (None, None)
    assert "786.0 kg CO2 (scope and gas unstated)" in str(result)
    assert asked_for(result) == {"scope", "mode", "energy"}


def test_fitted_rows_get_their_other_scope_from_their_consumption():
    links = frame(FUELLED["links"]).assign(scope="wtw", gas="CO2e")
    for part in ("empty", "load"):
        links[f"{part}_cost [kg]"] = links[f"{part}_consumption [l]"]
    assert fuelled(links=links.to_csv(index=False)).categories["ttw [kg]"].sum() == pytest.approx(0.8 * 771)


def test_a_fleet_that_carries_nothing_is_borne_by_all_the_freight():
    result = fuelled(
        itineraries=valley.edit(valley.ITINERARIES, ("fish,1,1,transport,ferry,D,E,22,28\n", "")),
        demands=[("fish,D,E,22,10,,,\n", "")],
    )
    assert result.shipments["wtw [kg]"].tolist()[1] == pytest.approx(2000 * (356 / 6500 + 300 / 7400))
    assert result.shipments["wtw [kg]"].sum() == pytest.approx(766)
    assert [toc["tocId"] for toc in result.ileap()["tocs"]] == ["rail", "road"]


def test_each_leg_is_priced_by_its_own_window_speed_and_hour():
    """Out at 60 km/h in the window that wraps round: 30 kWh × 0.2; back in the dirty hours: 10 kWh × 0.6."""
    case = valley.shuttle(
        demands="D,A,B,0,10,",
        fleets="fleet,vehicles,payload [t],energy,mode\nvan,1,10,grid:own,road",
        links="fleet,from,to,distance [km],speed [km/h],depart_from [h],depart_until [h],"
        "empty_consumption [kWh],load_consumption [kWh]\n"
        "van,A,B,60,60,2,6,99,99\nvan,A,B,60,30,,,77,77\nvan,A,B,60,60,6,2,20,10\nvan,B,A,60,60,,,10,5",
        factors="factor,value,unit,scope,start [h]\ngrid:own,0.2,kg CO2e/kWh,wtw,0\ngrid:own,0.6,kg CO2e/kWh,wtw,4",
    )
    departures = "fleet,from,to,depart [h],vehicles,speed [km/h]\nvan,A,B,1,1,60\nvan,B,A,5,1,60"
    steps = f"{STEPS.strip()},speed [km/h]\nD,1,1,wait,van,A,A,0,9,\nD,1,1,transport,van,A,B,9,10,60"
    result = plan_footprint(valley.plan(case, departures, steps))
    assert (result.wtw_kg, result.ttw_kg) == pytest.approx((12, 0))
    assert result.ileap()["tocs"][0]["energyCarriers"][0]["energyCarrier"] == "Electric"


def test_an_itinerary_may_open_with_a_transfer():
    steps = valley.ITINERARIES + "salt,1,1,transfer,road,C,C,10,12\nsalt,1,1,transport,road,C,D,12,14\n"
    result = fuelled(itineraries=steps, demands=valley.SCENARIO["demands"] + "salt,C,D,10,4,,,\n")
    assert result.hubs[["weight [t]", "wtw [kg]"]].to_numpy().tolist() == [[34, 17]]


def test_freight_on_a_link_without_a_distance_is_refused_unless_it_is_estimated():
    with pytest.raises(InputError, match="column 'distance'"):
        fuelled(links=[("ferry,D,E,6,200", "ferry,D,E,6,")])
    result = fuelled(
        links=[("ferry,D,E,6,200", "ferry,D,E,6,")],
        fleets=frame(FUELLED["fleets"]).assign(detour=1.15).to_csv(index=False),
        terminals="terminal,lat,lon\nD,0,0\nE,0,1",
    )
    assert result.shipments["distance_basis"].tolist() == ["", "", "estimate"]
    assert "estimates: ferry" in str(result)
    (distance,) = result.ileap()["shipments"][2]["tces"][0]["distance"].items()
    assert (distance[0], float(distance[1])) == ("sfd", pytest.approx(1.15 * 111.31949))


def test_a_plan_marks_its_estimated_distances():
    tables = {
        "links": [("ferry,D,E,6,200", "ferry,D,E,6,")],
        "fleets": frame(valley.SCENARIO["fleets"]).assign(detour=1.15).to_csv(index=False),
        "terminals": "terminal,lat,lon\nD,0,0\nE,0,1",
    }
    plan = valley.plan(valley.scenario(**tables))
    for table in (plan.legs, plan.by_link):
        assert table["fleet"][table["distance_basis"] == "estimate"].tolist() == ["ferry"]
    assert "distances are estimates" in plan.text()
    assert "distances are estimates" in plan._repr_html_()
    assert "distances are estimates" in design.solve(plan.scenario, tiebreak=False).text()


def test_the_ileap_file_has_its_fixed_units_and_chains_the_elements():
    document = fuelled().ileap()
    coal = document["shipments"][0]
    first, second, hub, _ = coal["tces"]
    assert (coal["mass"], first["distance"], first["transportActivity"]) == ("30000", {"sfd": "100"}, "3000")
    assert (first["prevTceIds"], hub["prevTceIds"]) == ([], [second["tceId"]])
    assert (hub["hocId"], hub["co2eWTW"], "tocId" in hub) == ("C: rail > road", "15", False)
    _, road, ferry = document["tocs"]
    assert (ferry["mode"], ferry["co2eIntensityWTW"], ferry["co2eIntensityTTW"]) == ("Sea", "0.16", "0.128")
    shares = [(each["energyCarrier"], each["relativeShare"]) for each in road["energyCarriers"]]
    assert shares == [("Diesel", "0.5"), ("HVO", "0.5")]
    assert document["hocs"][0]["co2eIntensityWTW"] == "0.5"
    assert "certifications" not in json.dumps(document)


def test_a_hub_without_a_cost_is_left_out_aloud():
    result = fuelled(transfers=[("0.5,diesel", ",")])
    with pytest.warns(GreenfreightWarning, match="leaves out the hubs"):
        document = result.ileap()
    _, second, third = document["shipments"][0]["tces"]
    assert (document["hocs"], third["prevTceIds"]) == ([], [second["tceId"]])


def test_handling_is_shared_by_teu_where_it_is_counted_so():
    """The coal's 3 TEU at 5 kg each are the 15 kg that its 30 t cost in the valley."""
    counted = valley.scenario(
        fleets=[("[m^3]", "[TEU]")],
        demands=[("[m^3]", "[TEU]"), (",30,90,", ",30,3,")],
        transfers=[("[kg/t]", "[kg/TEU]"), ("0.5", "5")],
    )
    result = plan_footprint(dataclasses.replace(valley.plan(), scenario=counted))
    assert result.hubs[["weight [t]", "co2 [kg]"]].to_numpy().tolist() == [[30, 15]]
    assert result.shipments["co2 [kg]"].sum() == pytest.approx(valley.CO2_KG)


def test_a_hired_vehicles_empty_running_is_unknown_unless_an_average_includes_it():
    result = fuelled()
    assert result.categories["empty_running"].isna().tolist() == [False, False, True]
    assert "too low unless their costs include it: ferry." in result.notes[0]
    by_average = fuelled(links=[("200,300,100", "200,,")], fleets=[("yes,oil", "yes,ship:roro")])
    assert by_average.notes == ()


def test_a_published_intensity_needs_its_energy_carrier():
    links = [("ferry,D,E,6,200,300,100", "ferry,D,E,6,200,,")]
    hired = ("yes,oil,sea,MGO", "yes,ship:roro,sea,MGO")
    assert fuelled(links=links, fleets=[hired]).ileap()["tocs"][2]["co2eIntensityTTW"] == "0.05158"
    (fault,) = fuelled(links=links, fleets=[hired, ("MGO", "")]).missing
    assert (fault.file, fault.row, fault.column) == ("fleets", 2, "energy_carrier")


def test_ileap_files_validate_against_the_schemas(shared):
    tiny = frame(TRIPS).assign(**{"consumption [l]": 1e-7})  # which Python would write with an exponent
    documents = in_teu().ileap(), trip_footprint(tiny, energy="hvo", mode="waterway").ileap()
    for key, name in {"shipments": "shipment-footprint", "tocs": "toc", "hocs": "hoc"}.items():
        schema = json.loads((shared / "data" / "iso14083" / f"{name}.json").read_text())
        assert documents[0][key]
        for item in documents[0][key] + documents[1][key]:
            jsonschema.Draft7Validator(schema).validate(item)


def test_glec_road_example():
    case = valley.shuttle(
        demands="D,A,B,0,0.45,\nE,A,B,0,9.55,",
        fleets="fleet,payload [t],hired,energy\nvan,10,yes,fuel",
        links="fleet,from,to,duration [h],distance [km],empty_consumption [l],load_consumption [l]\nvan,A,B,1,20,30,0",
        factors="factor,value,unit,scope\nfuel,3.36,kg CO2e/l,wtw",
    )
    steps = STEPS + "D,1,1,transport,van,A,B,0,1\nE,1,1,transport,van,A,B,0,1"
    result = plan_footprint(valley.plan(case, valley.timetable("van,,A,B,0,1"), steps))
    assert result.categories["wtw_intensity [g/tkm]"][0] == pytest.approx(504)
    assert result.shipments["wtw [kg]"][0] == pytest.approx(4.54, abs=0.005)


def test_glec_activity_and_two_energies_examples():
    trips = (
        "fleet,from,to,load [t],distance [km],consumption [l],consumption [kWh]\na,A,B,1200,658,1e5,\nb,A,B,1,1,,1e5"
    )
    factors = frame("factor,value,unit,scope\nfuel,3.36,kg CO2e/l,wtw\npower,0.33447,kg CO2e/kWh,wtw")
    result = trip_footprint(frame(trips), energy="fuel", fleets=frame("fleet,energy\nB,power"), factors=factors)
    assert (result.categories["freight [tkm]"][0], result.wtw_kg) == pytest.approx((789_600, 369_447))


def test_glec_container_ship_example():
    """10 TEU at 42.9 g a TEU-km, with the Framework's 10 t for a TEU."""
    case = valley.shuttle(
        demands="D,A,B,0,100,",
        fleets="fleet,payload [t],hired,energy\nvan,500,yes,liner",
        links="fleet,from,to,duration [h],distance [km]\nvan,A,B,1,21000",
        factors="factor,value,unit,scope\nliner,4.29,g CO2e/tkm,wtw",
    )
    plan = valley.plan(case, valley.timetable("van,,A,B,0,1"), STEPS + "D,1,1,transport,van,A,B,0,1")
    assert plan_footprint(plan).shipments["wtw [kg]"][0] == pytest.approx(9010, abs=5)


def test_glec_bulk_ship_example():
    """One cargo on two legs of a charter, with two hubs. The rest of the charter burns the other fuel."""
    tonnes, rest = 39_369, 755_830_574 - 523_686_438
    case = valley.shuttle(
        demands=f"ore,A,C,0,{tonnes},\nrest,C,D,0,1000,",
        fleets="fleet,payload [t],hired\nship,40000,yes\nquay,1,yes",
        links="fleet,from,to,duration [h],distance [km],energy,empty_consumption [kg],load_consumption [kg]\n"
        f"ship,A,B,1,{57_400_002 / tonnes},vlsfo,327480,0\nship,B,C,1,{466_286_436 / tonnes},vlsfo,1000000,0\n"
        f"ship,C,D,1,{rest / 1000},gasoil,19880,0\nquay,B,Z,1,1,gasoil,0,0",
        transfers="terminal,from_fleet,to_fleet,duration [h],cost [kg/t]\nB,ship,quay,0,1.2\nB,quay,ship,0,1.2",
        factors="factor,value,unit,scope\nvlsfo,3.84,kg CO2e/kg,wtw\nvlsfo,3.16,kg CO2e/kg,ttw\n"
        "gasoil,3.87,kg CO2e/kg,wtw\ngasoil,3.26,kg CO2e/kg,ttw",
    )
    steps = STEPS + (
        "ore,1,1,transport,ship,A,B,0,1\nore,1,1,transfer,quay,B,B,1,1\nore,1,1,transfer,ship,B,B,1,1\n"
        "ore,1,1,transport,ship,B,C,1,2\nrest,1,1,transport,ship,C,D,0,1"
    )
    result = plan_footprint(
        valley.plan(case, valley.timetable("ship,,A,B,0,1", "ship,,B,C,1,1", "ship,,C,D,0,1"), steps)
    )
    intensities = result.categories.loc[0, ["wtw_intensity [g/tkm]", "ttw_intensity [g/tkm]"]].tolist()
    assert intensities == pytest.approx([6.85, 5.64], abs=0.005)
    assert result.elements["wtw [kg]"][:4].tolist() == pytest.approx([392_964, 47_243, 47_243, 3_192_223], abs=1)
    assert result.shipments["wtw [kg]"][0] == pytest.approx(3_679_673, abs=1)
    assert result.shipments["wtw_intensity [g/tkm]"][0] == pytest.approx(7.03, abs=0.005)


def test_the_command_on_a_trip_log(cli, tmp_path):
    log, out = tmp_path / "trips.csv", tmp_path / "out.json"
    log.write_text(TRIPS)
    run = ("footprint", log, "--energy", "diesel")
    assert "572.7 kg well-to-wheel CO2e" in cli(*run).stdout
    refused = cli(*run, "--ileap", out)
    assert (refused.returncode, refused.stdout, out.exists()) == (2, "", False)
    assert "--mode" in refused.stderr
    for _ in range(2):
        assert cli(*run, "--mode", "road", "--ileap", out).returncode == 0
    assert float(json.loads(out.read_text())["tocs"][0]["co2eIntensityWTW"]) == pytest.approx(180 * WTW / 5600)
    assert (cli(*run, "--mode", "road", "--ileap", log).returncode, log.read_text()) == (2, TRIPS)
    assert "--energy" in cli("footprint", log).stderr


def test_the_command_on_a_plan(cli, tmp_path):
    case, plan = valley.write_case(tmp_path)
    shipments = frame(cli("footprint", case, plan, "--csv", "shipments").stdout)
    assert shipments["co2 [kg]"].sum() == pytest.approx(valley.CO2_KG)
    summary = json.loads(cli("footprint", case, plan, "--json").stdout)
    assert summary["co2_kg"] == pytest.approx(valley.CO2_KG)
    assert "links" in [table["table"] for table in summary["reading"]]
    assert "Name its plan too" in cli("footprint", case).stderr
    assert "only for a trip log" in cli("footprint", case, plan, "--energy", "diesel").stderr


def test_names_stay_text_in_a_notebook():
    page = trip_footprint(frame(TRIPS.replace("rtic", "<script>")), energy="diesel")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def in_teu(**tables):
    """The fuelled valley with its volumes in TEU: 3 of coal, and on the ferry 1 of fish and 3 of feathers."""
    counted = {
        "fleets": FUELLED["fleets"].replace("[m^3]", "[TEU]"),
        "demands": valley.edit(
            valley.SCENARIO["demands"], ("[m^3]", "[TEU]"), (",30,90,", ",30,3,"), ("22,10,,", "22,10,1,")
        )
        + "feathers,D,E,22,10,3,,\n",
        "transfers": FUELLED["transfers"].replace("[kg/t]", "[kg/TEU]").replace("0.5", "5"),
    }
    return fuelled(itineraries=valley.ITINERARIES + "feathers,1,1,transport,ferry,D,E,22,28\n", **counted | tables)


def test_containers_are_exported_by_teu_at_a_hub_and_at_sea():
    """The ferry emits 300 kg, and 40 for its 20 t, over 4 TEU × 200 km."""
    result = in_teu()
    document = result.ileap()
    (hub,), (rail, _, ferry) = document["hocs"], document["tocs"]
    assert (hub["hubActivityUnit"], hub["co2eIntensityWTW"]) == ("TEU", "5")
    assert (rail["transportActivityUnit"], ferry["transportActivityUnit"]) == ("tkm", "TEUkm")
    assert float(ferry["co2eIntensityWTW"]) == pytest.approx(340 / 800)
    call, crossing = document["shipments"][0]["tces"][2], document["shipments"][3]["tces"][0]
    assert (call["packagingOrTrEqAmount"], call["co2eWTW"]) == ("3", "15")
    assert (crossing["packagingOrTrEqAmount"], float(crossing["co2eWTW"])) == ("3", pytest.approx(255))


def test_handling_by_the_pallet_says_that_its_intensity_is_a_mean():
    tables = {name: FUELLED[name] for name in ("fleets", "transfers")} | {"demands": valley.SCENARIO["demands"]}
    tables = {name: text.replace("m^3", "pallets").replace("kg/t", "kg/pallets") for name, text in tables.items()}
    (hub,) = fuelled(**tables).ileap()["hocs"]
    assert (hub["hubActivityUnit"], hub["co2eIntensityWTW"], "only a mean" in hub["description"]) == (
        "tonnes",
        "1.5",
        True,
    )


def test_the_shares_of_energy_carriers_add_up_to_exactly_one():
    result = trip_footprint(frame(TRIPS), energy="diesel=1 + hvo=1 + petrol=1", mode="road")
    shares = [Decimal(each["relativeShare"]) for each in result.ileap()["tocs"][0]["energyCarriers"]]
    assert (len(shares), sum(shares)) == (3, 1)
