"""Save a scenario in steps, as this evacflow reads it: `python as_tables.py SCENARIO FOLDER`."""

import sys
from pathlib import Path

import cities
from attrs import asdict

from evacflow_core import load

PLACE_KEYS = ("node", "name", "entrances", "supply", "capacity", "priority")
BLANK = (None, "", ())


def as_tables(path, folder):
    scenario = load(path)
    arcs = [
        {"from": arc.tail, "to": arc.head, "capacity": arc.capacity, "transit": arc.transit}
        | {"reversible": arc.reversible}
        for arc in scenario.network.arcs()
    ]
    data = {"arcs": arcs} | ({} if scenario.horizon is None else {"horizon": scenario.horizon})
    for key in ("sources", "destinations"):
        places = (asdict(place, recurse=False) for place in getattr(scenario, key))
        data[key] = [
            {k: v for k, v in place.items() if k in PLACE_KEYS and v not in BLANK}
            for place in places
        ]
    return cities.save(data, folder)


if __name__ == "__main__":
    print(as_tables(*map(Path, sys.argv[1:])))
