"""Hazards, curves, ranks and areas to leave, on real roads. Each run is the whole process.

Run as `python tests/benchmarks/hazards.py [seaside | driving | curves | fair | leave]`. Only
Seaside's people and hazard are real. The rest are made up.
"""

import json
import sys
import tempfile
from itertools import accumulate
from pathlib import Path

from measure import EVACFLOW, SHARED, memory_of_children, process, solve, table

DATA = SHARED / "data"
QUARTERS = list(accumulate([4, 12, 18, 22, 20, 14, 7, 2, 1], initial=0))
"""The percentage that is ready by each quarter of an hour in Berkeley (KLD, 2025)."""
KATHMANDU = {
    "occupancy": 4,
    "network": str(DATA / "kathmandu/main-roads.osm.bz2"),
    "sources": str(DATA / "kathmandu/wards.geojson"),
    "destinations": str(DATA / "kathmandu/open-spaces.csv"),
}
AREAS = {
    "Bautzen": ("bautzen.osm", (14.405, 51.184, 14.415, 51.189), 1500),
    "Helsinki": ("Helsinki.osm.pbf", (24.938, 60.166, 24.950, 60.175), 12000),
    "Andorra la Vella": ("andorra.osm.pbf", (1.50, 42.495, 1.55, 42.515), 12000),
}


def seaside_town(ready, tsunami=True):
    folder = DATA / "seaside"
    people = {"path": str(folder / "population_distribution.shp"), "supply": 1, "ready": ready}
    hazard = {"depths": str(folder / "depth"), "unit": "s", "threshold": "0.5 m"}
    return {
        "network": {"path": str(folder / "road_network.shp"), "profile": "walking"},
        "sources": people,
        "destinations": {"path": str(folder / "shelter_locations.shp"), "priority": 1},
        "hazards": [hazard] * tsunami,
    }


def curve(minutes):
    return [[f"{minutes * 60 * at // 9} s", f"{share}%"] for at, share in enumerate(QUARTERS)]


def saved(keys, folder):
    path = Path(folder, "scenario.json")
    path.write_text(json.dumps(keys))
    return path


def minutes(steps, result):
    return round(steps * result["step_seconds"] / 60, 1)


def seaside(folder):
    row = table("Ready at", "Command", "Saved", "Latest order, min", "Seconds", "MB")
    for ready, wanted in (("10 min", 4502), ("25 min", 3244)):
        path = saved(seaside_town(ready), folder)
        for command in ("solve", "plan"):
            run = process(EVACFLOW, command, path, "--json", repeat=1 + (command == "solve"))
            (total,), latest = run.output["values"], minutes(run.output["latest_order"], run.output)
            row(ready, command, total, latest, run.seconds, round(run.megabytes))
            assert command == "plan" or abs(total - wanted) <= 0.03 * wanted * (wanted < 4502)


def spreading_fire(folder):
    """From the middle of Kathmandu, a square that grows by 300 m every five minutes."""
    features = []
    for ring in range(1, 11):
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        outline = [[85.312 + 0.0015 * ring * x, 27.705 + 0.0015 * ring * y] for x, y in corners]
        shape = {"type": "Polygon", "coordinates": [outline]}
        features.append({"type": "Feature", "properties": {"t": 5 + 5 * ring}, "geometry": shape})
    path = Path(folder, "fire.geojson")
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {"area": str(path), "column": "t", "unit": "min"}


def driving(folder):
    row = table("Case", "Command", "Saved", "Seconds", "MB of all processes")
    by_car = seaside_town("20 min") | {"occupancy": 1}
    del by_car["network"]["profile"]
    for name, keys in (
        ("Seaside by car, ready at 20 min", by_car),
        ("Kathmandu, with a fire", KATHMANDU | {"hazards": [spreading_fire(folder)]}),
    ):
        for command in ("solve", "plan"):
            with memory_of_children() as sizes:
                run = process(EVACFLOW, command, saved(keys, folder), "--json")
            row(name, command, sum(run.output["values"]), run.seconds, round(max(sizes)))


def curves(folder):
    row = table("Case", "Curve, min", "Clear, min", "Seconds", "With it, min", "Seconds", "Ratio")
    for name, keys, length in (
        ("Kathmandu", KATHMANDU, 135),
        ("Kathmandu, by 90 min", KATHMANDU | {"horizon": "90 min"}, 135),
        ("Seaside, no tsunami", seaside_town("0 min", tsunami=False), 135),
        ("Seaside", seaside_town("10 min"), 18),
        ("Andorra la Vella", area("Andorra la Vella"), 135),
    ):
        runs = [
            solve(saved(keys | more, folder), repeat=2)
            for more in ({}, {"departures": curve(length)})
        ]
        cells = ((minutes(run.output["horizon"], run.output), run.seconds) for run in runs)
        row(
            name,
            length,
            *(cell for pair in cells for cell in pair),
            runs[1].seconds / runs[0].seconds,
        )


def fair(folder):
    row = table("Case", "Saved", "Seconds", "With `fair`")
    for name, keys in (
        ("Kathmandu, by 45 min", KATHMANDU | {"horizon": "45 min"}),
        ("Seaside, ready at 25 min", seaside_town("25 min")),
    ):
        plain, shared = (solve(saved(keys, folder), *flags) for flags in ((), ("--with", "fair")))
        assert (shared.output["values"], shared.output["status"]) == (
            plain.output["values"],
            "optimal",
        )
        row(name, sum(plain.output["values"]), plain.seconds, shared.seconds)


def area(name):
    roads, (west, south, east, north), people = AREAS[name]
    corners = [[west, south], [east, south], [east, north], [west, north]]
    return {"network": str(DATA / "osm" / roads), "leave": corners, "people": people}


def leave(folder):
    row = table("Area", "People", "Exits", "Limit, min", "Orders, min", "Seconds")
    for name in AREAS:
        run = process(EVACFLOW, "plan", saved(area(name), folder), "--json")
        found = run.output
        times = (minutes(found[key], found) for key in ("bound", "horizon"))
        row(name, *found["values"], len(found["arrivals"]), *times, run.seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("seaside", "driving", "curves", "fair", "leave"):
            globals()[part](scratch)
