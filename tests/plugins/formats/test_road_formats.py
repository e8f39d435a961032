"""Readers of real roads, on small made-up files."""

import bz2
import gzip
import json

import networkx as nx
import osmium
import pytest
import shapely
from pyproj import Transformer

from evacflow_core import InputError, from_dict, load, solve
from evacflow_core.plugin import Entry, Request, default_registry, read

KM = 1 / 111.195
"""One kilometre north, in degrees."""


def arcs(path, **options):
    """(tail, head) -> (vehicles an hour, seconds)"""
    roads = read(Request(path, default_registry(), Entry(options, "network")))
    network = roads.layout
    return {
        (network.nodes[tail], network.nodes[head]): (round(hourly), round(seconds))
        for tail, head, hourly, seconds in zip(
            network.tail, network.head, roads.hourly, roads.seconds, strict=True
        )
    }


def osm(*ways, nodes=(1, 2, 3, 4), extra=""):
    """Node n lies |n| km north of the 20th parallel. A way is (nodes, tags)."""
    text = "".join(f'<node id="{n}" lat="{20 + abs(n) * KM:.7f}" lon="30"/>\n' for n in nodes)
    for number, (refs, tags, *attributes) in enumerate(ways, 1):
        inner = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        inner += "".join(
            f'<tag k="{k}" v="{v}"/>' for k, v in ({"highway": "primary"} | tags).items()
        )
        text += f'<way id="{number}" {"".join(attributes)}>{inner}</way>\n'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{extra}{text}</osm>'


ONE, BACK = ("1", "2"), ("2", "1")
LANE = (1440, 72)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, {ONE: LANE, BACK: LANE}),
        ({"oneway": "true"}, {ONE: LANE}),
        ({"oneway": "-1"}, {BACK: LANE}),
        ({"junction": "roundabout"}, {ONE: LANE}),
        ({"junction": "roundabout", "oneway": "no"}, {ONE: LANE, BACK: LANE}),
        ({"highway": "motorway"}, {ONE: (3600, 36)}),
        ({"highway": "trunk"}, {ONE: (1800, 51), BACK: (1800, 51)}),
        ({"lanes": "4"}, {ONE: (2880, 72), BACK: (2880, 72)}),
        ({"lanes": "4", "oneway": "yes"}, {ONE: (5760, 72)}),
        ({"lanes": "3", "lanes:forward": "2"}, {ONE: (2880, 72), BACK: LANE}),
        ({"lanes": "1"}, {ONE: (720, 72), BACK: (720, 72)}),
        ({"lanes": "many", "oneway": "1"}, {ONE: LANE}),
        ({"maxspeed": "30 mph", "oneway": "1"}, {ONE: (1440, 75)}),
        ({"maxspeed": "90;30;90", "oneway": "1"}, {ONE: (1440, 120)}),
        ({"maxspeed": "none", "oneway": "1"}, {ONE: LANE}),
        ({"maxspeed": "0", "oneway": "1"}, {ONE: LANE}),
        (
            {"maxspeed": "DE:zone30", "maxspeed:backward": "walk"},
            {ONE: (1440, 120), BACK: (1440, 600)},
        ),
        ({"access": "no", "motor_vehicle": "yes", "oneway": "1"}, {ONE: LANE}),
        ({"access": "private"}, {}),
        ({"access": "yes", "motorcar": "no"}, {}),
        ({"highway": "construction"}, {}),
        ({"highway": "footway"}, {}),
    ],
)
def test_osm_tags(write, tags, expected):
    found = arcs(write("a.osm", osm(([1, 2], tags), ([3, 4], {}))))
    assert {ends: arc for ends, arc in found.items() if "3" not in ends} == expected


def test_shape_points_merge_and_junctions_split(write):
    straight = write("a.osm", osm(([1, 2], {"oneway": "1"}), ([2, 3, 4], {"oneway": "1"})))
    assert arcs(straight) == {("1", "4"): (1440, 216)}
    assert len(read(Request(straight, default_registry())).layout.atlas.line(0, 0, 1)) == 4
    branching = osm(([1, 2, 3], {"oneway": "1"}), ([2, 4], {"oneway": "1"}))
    assert set(arcs(write("b.osm", branching))) == {("1", "2"), ("2", "3"), ("2", "4")}
    renamed = osm(([1, 2], {"name": "A"}), ([2, 3], {"name": "B"}))
    assert len(arcs(write("c.osm", renamed))) == 4


def test_clipped_ways_negative_ids_barriers_and_deleted_ways(write):
    one_way = {"oneway": "1"}
    clipped = osm(([9, 1, -2, 8, 3, 4], one_way), nodes=(1, -2, 3, 4))
    assert set(arcs(write("a.osm", clipped))) == {("1", "-2"), ("3", "4")}
    bollard = f'<node id="2" lat="{20 + 2 * KM}" lon="30"><tag k="barrier" v="bollard"/></node>'
    blocked = write("b.osm", osm(([1, 2, 3], one_way), nodes=(1, 3), extra=bollard))
    assert len({node for ends in arcs(blocked) for node in ends}) == 4
    assert ("1", "3") in arcs(blocked, profile="walking")
    edited = osm(([1, 2], one_way), ([3, 4], one_way, "action='delete'"))
    assert set(arcs(write("c.osm", edited))) == {ONE}


def test_every_packing_gives_the_same(write, tmp_path):
    text = osm(([1, 2, 3], {"name": "चक्रपथ"}))
    plain = write("a.osm", text)
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(plain)):
            writer.add(item)
    others = {"a.osm.gz": gzip.compress(text.encode()), "a.osm.bz2": bz2.compress(text.encode())}
    others |= {"wide.osm": text.encode("utf-16"), "mislabelled.osm": others["a.osm.gz"]}
    for path in (tmp_path / "a.osm.pbf", *(write(*item) for item in others.items())):
        assert arcs(path) == arcs(plain)
        with pytest.raises(InputError, match=f"cut-{path.name}"):
            arcs(write(f"cut-{path.name}", path.read_bytes()[:-20]))


def test_profiles_and_overrides(write):
    path = write(
        "a.osm", osm(([1, 2], {"oneway": "1"}), ([3, 4], {"highway": "track", "access": "private"}))
    )
    assert arcs(path, profile="walking") == {ONE: (17280, 800), BACK: (17280, 800)}
    classes = {"primary": False, "track": {"capacity": "5 veh/min", "speed": "10 mph"}}
    assert arcs(path, classes=classes, private=True) == {
        ("3", "4"): (300, 224),
        ("4", "3"): (300, 224),
    }


def osmnx_graph():
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True)
    graph.add_nodes_from((n, {"x": 30, "y": 20 + n * KM}) for n in (1, 2))
    both = {
        "highway": ["primary", "secondary"],
        "lanes": ["4", "6"],
        "oneway": False,
        "length": 2000.0,
    }
    graph.add_edges_from(
        [(1, 2, both | {"maxspeed": ["25 mph", "35 mph"]}), (2, 1, both), (1, 1, both)]
    )
    graph.edges[1, 2, 0]["geometry"] = shapely.LineString(
        [(30, 20 + KM), (30.01, 20.01), (30, 20 + 2 * KM)]
    )
    return graph


def test_osmnx_graphs_live_and_saved(tmp_path):
    saved = osmnx_graph()
    for data in (saved.graph, *saved.nodes.values(), *saved.edges.values()):
        data.update({key: str(value) for key, value in data.items()})
    nx.write_graphml(saved, tmp_path / "a.graphml")
    assert arcs(tmp_path / "a.graphml") == {ONE: (2160, 179), BACK: (2160, 144)}
    ends = {"horizon": "1 h", "sources": [{"node": 1}], "destinations": [{"node": 2}]}
    live = from_dict({"network": osmnx_graph()} | ends)
    assert live == from_dict({"network": tmp_path / "a.graphml"} | ends)
    assert len(live.network.atlas.bends[0]) == 1


def test_plain_graphml_is_in_steps(tmp_path):
    nx.write_graphml(
        nx.DiGraph([("s", "d", {"capacity": "3", "transit": 1, "reversible": "False"})]),
        tmp_path / "a.graphml",
    )
    (arc,) = read(Request(tmp_path / "a.graphml", default_registry())).arcs()
    assert (arc.capacity, arc.transit, arc.reversible) == (3, 1, False)


def test_plain_graphml_has_lanes_of_any_type_and_warns_of_odd_ones(tmp_path, caplog):
    graph = nx.DiGraph()
    for head, lanes in enumerate([2, "3", 4.0, "2;3", ""]):
        graph.add_edge("s", head, capacity=3, transit=1, lanes=lanes)
    nx.write_graphml(graph, tmp_path / "a.graphml")
    network = read(Request(tmp_path / "a.graphml", default_registry()))
    assert network.lanes.tolist() == [2, 3, 4, 0, 0]
    assert "edge s -> 3: `lanes` is '2;3'" in caplog.text
    assert "unknown on 1 arc." in caplog.text


def test_plain_graphml_has_the_keys_of_plugins(tmp_path):
    graph = nx.DiGraph()
    graph.add_edge("s", "d", capacity=3, transit=1)
    graph.add_edge("d", "s", capacity=3, transit=1, minimum="2", reversal_cost=5)
    nx.write_graphml(graph, tmp_path / "a.graphml")
    ends = {"sources": [{"node": "s"}], "destinations": [{"node": "d"}]}
    scenario = from_dict({"network": "a.graphml", **ends}, folder=tmp_path)
    assert scenario.network.extra["reversal_cost"] == (None, 5)
    assert solve(scenario, "static.max").values == (1,)


GMNS = {
    "g/node.csv": "node_id,x_coord,y_coord\n"
    + "".join(f"{n},30,{20 + n * KM}\n" for n in (1, 2, 3)),
    "g/config.csv": "long_length,speed,crs\nkm,kph,4326\n",
    "g/use_group.csv": 'use_group,uses\nmotor,"light, bus"\nlight,"sov, hov2"\n',
    "g/link.csv": """\
link_id,from_node_id,to_node_id,directed,dir_flag,length,capacity,free_speed,lanes,allowed_uses
a,1,2,TRUE,-1,1,900,60,2,MOTOR
b,2,3,0,,1,NaN,30,1,
c,1,3,1,,2,0,5,0,"WALK, BIKE"
""",
}


def test_gmns(write, tmp_path):
    for item in GMNS.items():
        write(*item)
    expected = {ONE: (1800, 60), ("2", "3"): (720, 120), ("3", "2"): (720, 120)}
    assert arcs(tmp_path / "g") == arcs(tmp_path / "g/link.csv") == expected
    assert ("1", "3") in arcs(tmp_path / "g", profile="walking")
    write("g/config.csv", "long_length,speed,crs\nfoot,kph,4326\n")
    assert arcs(tmp_path / "g") == expected
    write("g/node.csv", GMNS["g/node.csv"].replace("3,30", "4,30"))
    with pytest.raises(InputError, match=r"link.csv, line 3: `to_node_id` is 3"):
        arcs(tmp_path / "g")


def layer(*features, **keys):
    rows = [{"type": "Feature", "geometry": g, "properties": p} for g, p in features]
    return {"type": "FeatureCollection", "features": rows} | keys


def test_geojson_lines_meet_at_inner_vertices_in_any_projection(write):
    def roads(project, **keys):
        west, middle, east, north, far = (
            list(project(*p))
            for p in ((85, 27), (85.01, 27), (85.02, 27), (85.01, 27.01), (85.01, 27.02))
        )
        return layer(
            (
                {"type": "LineString", "coordinates": [west, middle, middle, [*east, 1300]]},
                {"Direction": "-1"},
            ),
            (
                {"type": "MultiLineString", "coordinates": [[middle, north], [], [north, far]]},
                {"Direction": 1, "speed": "20 mph"},
            ),
            ({"type": "LineString", "coordinates": []}, None),
            (None, {}),
            **keys,
        )

    found = arcs(write("a.geojson", roads(lambda x, y: (x, y))))
    middle = "27.000000N 85.010000E"
    assert found[middle, "27.020000N 85.010000E"] == (720, 249)
    assert set(found) == {
        ("27.000000N 85.020000E", middle),
        (middle, "27.000000N 85.000000E"),
        (middle, "27.020000N 85.010000E"),
    }
    utm = Transformer.from_crs(4326, 32645, always_xy=True).transform
    declared = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32645"}}
    assert arcs(write("b.json", roads(utm, crs=declared))) == found
    assert arcs(write("c.geojson", roads(utm)), crs="EPSG:32645") == found
    with pytest.raises(InputError, match="set `crs`"):
        arcs(write("c.geojson", roads(utm)))


def test_dimacs(write):
    text = "c made up\np max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 4\n"
    assert solve(load(write("a.max", text))).values == (4,)
    for broken, words in (
        (text[:-8], "says 2 arcs"),
        (text.replace("a 1 2", "a 1 7"), "line 5: node 7"),
    ):
        with pytest.raises(InputError, match=words):
            load(write("a.max", broken))


def test_links_in_real_units(write):
    headed = write("a.csv", "From,To,Capacity (veh/h),Length (mi),Speed (mph)\n1,2,900,0.5,30\n")
    in_cells = write("b.csv", "from,to,capacity,transit\n1,2,15/min,1 min\n")
    renamed = write("c.csv", "A,B,cap,time\n1,2,900,1\n")
    columns = {"from": "A", "to": "B", "capacity": "cap", "transit": "time"}
    stated = arcs(renamed, columns=columns, units={"capacity": "veh/h", "transit": "min"})
    assert arcs(headed) == arcs(in_cells) == stated == {ONE: (900, 60)}
    with pytest.raises(InputError, match="line 2: `transit` has no unit"):
        arcs(renamed, columns=columns, units={"capacity": "veh/h"})


def test_rounding_errors_do_not_add_up_and_no_road_loses_its_capacity():
    blocks = [
        {"from": n, "to": n + 1, "capacity": "300 veh/h", "transit": "4 s"} for n in range(150)
    ]
    data = {
        "arcs": blocks,
        "sources": [{"node": 0}],
        "destinations": [{"node": 150}],
        "horizon": "1 h",
    }
    assert from_dict(data | {"step": "30 s"}).network.transit.sum() == 20
    assert from_dict(data | {"step": "1 s"}).network.capacity.min() == 1
    assert solve(from_dict(data)).total == pytest.approx(250, rel=0.015)
    many = from_dict(data | {"step": "30 s", "sources": [{"node": n} for n in range(0, 150, 3)]})
    assert many.network.transit.sum() == 20


def test_inspect(evacflow, write):
    write("a.osm", osm(([1, 2], {"lanes": "2"}), ([3, 4], {}), ([2, 3], {"highway": "steps"})))
    facts = json.loads(evacflow("inspect", "a.osm", "--json").stdout)
    assert (facts["arcs"], facts["parts"], facts["dropped"]) == (4, [2, 2], {"class steps": 1})
    assert facts["defaults"] == {"capacity": 4, "speed": 4, "lanes": 2}
    places = {
        "sources": [{"lon": 30.001, "lat": 20 + KM}],
        "destinations": [{"node": 2}, {"node": 4}],
    }
    text = evacflow(
        "inspect", write("s.json", {"network": "a.osm", "horizon": "9 min"} | places)
    ).stdout
    for words in ("(104 m)", "Out of reach", "upl.lex", "arc copies"):
        assert words in text
