"""Places by point and area, from tables as people really save them."""

import pytest
import xlsxwriter

from evacflow_core import InputError, from_dict, solve

# Made up: five junctions in a row, a kilometre or so apart, and a scrap of road beside the last.
NODES = [{"id": n, "lon": 85 + n / 100, "lat": 27} for n in range(5)]
NODES += [{"id": "x", "lon": 85.041, "lat": 27}, {"id": "y", "lon": 85.042, "lat": 27}]
PAIRS = [pair for n in range(4) for pair in ((n, n + 1), (n + 1, n))] + [("x", "y")]
TOWN = {
    "horizon": 9,
    "nodes": NODES,
    "arcs": [{"from": u, "to": v, "capacity": 2, "transit": 1} for u, v in PAIRS],
    "sources": [{"node": 0}],
    "destinations": [{"node": 4}],
}
BOX = [[85.005, 26.99], [85.035, 26.99], [85.035, 27.01], [85.005, 27.01]]
CLEAN = "name,lon,lat,capacity,priority\nटुँडिखेल,85.04,27.0,12500,2\nCafé Hall,85.0301,27.0,40,1\n"


def test_a_point_snaps_to_a_usable_junction(caplog):
    scenario = from_dict(TOWN | {"destinations": [{"name": "Hall", "lon": 85.0415, "lat": 27}]})
    assert scenario.destinations[0].node == "4"
    assert not caplog.records


def test_far_and_swapped_points_get_one_warning_each(caplog):
    far = [{"lon": 85.04, "lat": 27.01 + n / 1000} for n in range(50)]
    scenario = from_dict(TOWN | {"destinations": [{"lon": 27, "lat": 85.02}, *far]})
    assert scenario.destinations[0].node == "2"
    assert len(caplog.messages) == 2
    assert "50 of the destinations lie far" in caplog.messages[0]
    assert "look swapped" in caplog.messages[1]


@pytest.mark.parametrize(
    "polygon",
    [
        BOX,
        {"type": "Polygon", "coordinates": [BOX]},
        "POLYGON ((85.005 26, 85.035 26, 85.035 28, 85.005 28, 85.005 26))",
    ],
)
def test_a_polygons_people_are_spread_without_losing_any(polygon):
    sources = [
        {"name": "Ward", "polygon": polygon, "supply": 11},
        {"name": "Ward", "node": 1, "supply": 1},
    ]
    scenario = from_dict(TOWN | {"sources": sources})
    assert [(s.label, s.node, s.supply) for s in scenario.sources] == [
        ("Ward", "1", 3),
        ("Ward", "2", 4),
        ("Ward", "3", 4),
        ("Ward (2)", "1", 1),
    ]
    assert solve(scenario).arrivals == {"4": 12}


@pytest.mark.parametrize(
    "where",
    [
        {"polygon": BOX},
        {"lon": 85.02, "lat": 27, "radius": "1.2 km"},
        {"node": 1, "entrances": [2, [85.03, 27]]},
    ],
)
def test_a_shelter_with_several_entrances_has_one_capacity(where):
    scenario = from_dict(
        TOWN | {"sources": [{"node": 0}, {"node": 4}], "destinations": [{"capacity": 30} | where]}
    )
    assert sorted(scenario.entrances[0]) == [1, 2, 3]
    assert solve(scenario).values == (30,)


def test_places_and_closures_from_geojson(write):
    area = {
        "type": "Feature",
        "properties": {"NAME": "Ward", "Supply": "1,200"},
        "geometry": {"type": "Polygon", "coordinates": [BOX]},
    }
    path = write("wards.geojson", {"type": "FeatureCollection", "features": [area]})
    scenario = from_dict(TOWN | {"sources": path, "closures": [{"area": path, "at": 3}]})
    assert scenario.total_supply == 1200
    assert (scenario.network.closes == 3).tolist() == [True] * 8 + [False]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r\n").replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ",").replace("12500", "12.500"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("12500", "12 500"),
        CLEAN.replace("12500", '"12,500"'),
        CLEAN.replace("12500", "१२५००"),
        CLEAN.replace("name,lon,lat,capacity", " Name , Longitude,LAT,Capacity (people)"),
        "Shelters of the town,,,,\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
        CLEAN.replace("é", "e\u0301").replace(" Hall", "\u00a0Hall"),
    ],
)
def test_a_table_as_people_save_it(write, content):
    clean = from_dict(TOWN | {"destinations": write("clean.csv", CLEAN)})
    assert [place.capacity for place in clean.destinations] == [12500, 40]
    assert from_dict(TOWN | {"destinations": write("saved.csv", content)}) == clean


def test_code_pages_are_guessed_aloud_or_stated(write, caplog):
    def name(text, page, **options):
        path = write("a.csv", f"name,node,capacity\n{text},4,9\n".encode(page))
        return from_dict(TOWN | {"destinations": {"path": path} | options}).destinations[0].name

    assert name("Café", "cp1252") == "Café"
    assert "read as cp1252" in caplog.text
    assert name("Łódź", "cp1250", encoding="cp1250") == "Łódź"
    assert name("Школа номер один на набережной", "cp1251") == "Школа номер один на набережной"


def test_a_workbook_gives_the_same_as_a_csv(write, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("Read me").write("A1", "Made up")
        sheet = book.add_worksheet("Shelters")
        sheet.write("B1", "Shelters of the town")
        sheet.write_row("B3", ["Name", "Lon", "Lat", "Capacity", "Priority"])
        sheet.write_row("B4", ["टुँडिखेल", 85.04, 27, "12 500", 2])
        sheet.write_row("B6", ["Café Hall", 85.0301, 27, 40.00000000000001, 1])
    clean = from_dict(TOWN | {"destinations": write("clean.csv", CLEAN)})
    assert from_dict(TOWN | {"destinations": tmp_path / "a.xlsx"}) == clean


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("node;capacity\n4;1.250\n", "line 2: `capacity` is '1.250', which may mean 1250 or 1.250"),
        ("node,capcity\n4,9\n", "unknown column 'capcity'. Did you mean 'capacity'"),
        ("node,capacity,Capacity\n4,9,8\n", "two columns"),
        ("node,capacity\n4,1,250\n", "line 2: there are more cells"),
        ('node,name\n4,"Hall\n3,School\n', "unclosed double quote"),
        ("name,node,capacity\nHall,4,9\nTotal,,9\n", "line 3: this looks like a row of totals"),
        ("name,node,capacity\nHall,,9\n", "line 2: this place has no location"),
        ("node,capacity\n4,about 9\n", "line 2: `capacity`: 'about 9' is not a number"),
        ("name,x,y\nHall,350000,3000000\n", "set `crs`"),
        ("4,9\n", "no row has headings"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(write, text, words):
    with pytest.raises(InputError, match=f"a.csv.*{words}"):
        from_dict(TOWN | {"destinations": write("a.csv", text)})


def test_a_missing_limit_is_never_silent(write, caplog):
    from_dict(TOWN | {"destinations": write("a.csv", "node,beds\n4,9\n")})
    assert "columns not read: beds" in caplog.text
    assert "`capacity` is unlimited for 1 row" in caplog.text


def test_ids_that_went_through_floating_point(write):
    assert (
        from_dict(TOWN | {"sources": write("a.csv", "node,supply\n1.0,5.0\n")}).sources[0].node
        == "1"
    )


@pytest.mark.parametrize("unit", ["vehicles", "veh", "thousands", "m2", "households", "x1000"])
def test_a_heading_that_counts_something_else_is_refused(write, unit):
    path = write("s.csv", f"Node,Supply ({unit})\n0,100\n")
    with pytest.raises(InputError, match="does not count people"):
        from_dict(TOWN | {"sources": str(path), "occupancy": 3})


@pytest.mark.parametrize(("unit", "warned"), [("persons", False), ("2021", True)])
def test_any_other_heading_counts_people(write, caplog, unit, warned):
    path = write("s.csv", f"Node,Population ({unit})\n0,100\n")
    assert from_dict(TOWN | {"sources": str(path)}).total_supply == 100
    assert ("count of people" in caplog.text) == warned


def test_a_radius_takes_its_headings_unit_and_a_blank_priority_is_told(write, caplog):
    path = write("d.csv", "lon,lat,Radius (km),capacity,priority\n85.03,27,1.1,5,\n85,27,,5,1\n")
    scenario = from_dict(TOWN | {"destinations": str(path)})
    assert {"2", "4"} <= set(scenario.destinations[0].entrances)
    assert "`priority` is blank in 1 row" in caplog.text


@pytest.mark.parametrize("empty", ["nodes", "arcs"])
def test_an_area_needs_a_junction_with_a_position(empty):
    with pytest.raises(InputError, match="no coordinates"):
        from_dict(TOWN | {empty: [], "sources": [{"name": "Ward", "polygon": BOX}]})
