"""The questions that planners ask most, beside another release of evacflow, in one run.

Run as `python tests/benchmarks/questions.py [--beside OTHER/bin/evacflow] [CASE ...]`.
"""

import argparse
import tempfile
import tomllib
from pathlib import Path

import cities
import measure
from attrs import asdict

from evacflow_core import load

BENCHMARKS, KATHMANDU = measure.SHARED / "benchmarks", measure.SHARED / "data/kathmandu"
PLACE_KEYS = ("node", "name", "entrances", "supply", "capacity", "priority")
BLANK = (None, "", ())


def as_tables(path, folder):
    """The scenario in steps, since releases may read a map differently."""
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


def cases(scratch):
    """name -> the arguments of `solve`"""
    tsunami = cities.tsunami()
    del tsunami["horizon"]
    found = {
        "first-run": [cities.save(cities.city(30, 180, 2), scratch / "city")],
        "tsunami-quickest": [cities.save(tsunami, scratch / "tsunami")],
    }
    if not measure.SHARED.is_dir():
        return found
    regional = tomllib.loads((BENCHMARKS / "chicago-regional/scenario.toml").read_text())
    del regional["horizon"]
    regional["network"] = BENCHMARKS / "chicago-regional/arcs.csv"
    text = (KATHMANDU / "whole-city.toml").read_text().replace("main-roads", "all-roads")
    (scratch / "all-roads.toml").write_text(text.replace('= "', f'= "{KATHMANDU}/'))
    city, new_road = (
        as_tables(KATHMANDU / f"{name}.toml", scratch / name) for name in ("whole-city", "new-road")
    )
    return found | {
        "regional-quickest": [cities.save(regional, scratch / "regional")],
        "kathmandu-all-roads": [scratch / "all-roads.toml"],
        "gold-coast-travel": [BENCHMARKS / "gold-coast/scenario.toml", "--with", "least-travel"],
        "kathmandu-travel": [city, "--with", "least-travel"],
        "new-road-contraflow": [new_road, "--with", "contraflow"],
        "new-road-map-contraflow": [KATHMANDU / "new-road.toml", "--with", "contraflow"],
        "kathmandu-contraflow": [city, "--with", "contraflow"],
        "sydney": [BENCHMARKS / "sydney/scenario.toml"],
    }


def timed(program, name, arguments, repeat):
    """The quickest run. In a first run, each has an empty cache of kernels."""
    runs = []
    for _ in range(repeat):
        with tempfile.TemporaryDirectory() as empty:
            cache = ["env", f"NUMBA_CACHE_DIR={empty}"] * (name == "first-run")
            runs.append(measure.process(*cache, program, "solve", *arguments, "--json"))
    return min(runs, key=lambda run: run.seconds)


def answer(run):
    result = run.output
    figures = [f"{sum(result['values']):,} by step {result['horizon']}"]
    figures += [f"travel {result['cost']:,}"] if "cost" in result else []
    figures += [f"{len(result['reversed'])} reversals"] if result.get("reversed") else []
    return ", ".join([*figures, result["status"]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="default: all")
    parser.add_argument("--beside", help="the `evacflow` command of another installation")
    parser.add_argument("--repeat", type=int, default=2)
    options = parser.parse_args()
    row = measure.table("Case", "Program", "Seconds", "Peak MB", "Times as fast", "Answer")
    with tempfile.TemporaryDirectory() as scratch:
        known = cases(Path(scratch))
        for name in options.cases or known:
            ours = timed(measure.EVACFLOW, name, known[name], options.repeat)
            row(name, "this one", ours.seconds, round(ours.megabytes), "", answer(ours))
            if options.beside:
                other = timed(options.beside, name, known[name], options.repeat)
                ratio = other.seconds / ours.seconds
                row("", "the other", other.seconds, round(other.megabytes), ratio, answer(other))


if __name__ == "__main__":
    main()
