"""The questions that planners ask most, beside another release of evacflow, in one run.

Run as `python tests/benchmarks/questions.py [--beside OTHER/bin/evacflow] [CASE ...]`.
"""

import argparse
import subprocess
import tempfile
import tomllib
from pathlib import Path

import cities
import measure

BENCHMARKS, KATHMANDU = measure.SHARED / "benchmarks", measure.SHARED / "data/kathmandu"


def as_tables(name, folder, program):
    """One of Kathmandu's scenarios as `program` reads it, since releases read a map differently."""
    script, python = Path(__file__).with_name("as_tables.py"), Path(program).with_name("python")
    command = [python, script, KATHMANDU / f"{name}.toml", folder]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def cases(scratch, other):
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
    city = as_tables("whole-city", scratch / "whole-city", other)
    new_road = as_tables("new-road", scratch / "new-road", other)
    return found | {
        "regional-quickest": [cities.save(regional, scratch / "regional")],
        "kathmandu-all-roads": [scratch / "all-roads.toml"],
        "gold-coast-travel": [BENCHMARKS / "gold-coast/scenario.toml", "--with", "least-travel"],
        "kathmandu-travel": [city, "--with", "least-travel"],
        "new-road-contraflow": [new_road, "--with", "contraflow"],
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
        known = cases(Path(scratch), options.beside or measure.EVACFLOW)
        for name in options.cases or known:
            ours = timed(measure.EVACFLOW, name, known[name], options.repeat)
            row(name, "this one", ours.seconds, round(ours.megabytes), "", answer(ours))
            if options.beside:
                other = timed(options.beside, name, known[name], options.repeat)
                ratio = other.seconds / ours.seconds
                row("", "the other", other.seconds, round(other.megabytes), ratio, answer(other))


if __name__ == "__main__":
    main()
