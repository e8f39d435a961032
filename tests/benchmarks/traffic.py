"""Whether orders hold in traffic, on real roads. Each run is the whole process.

Run as `python tests/benchmarks/traffic.py [CASE ...]`. Only Kathmandu's people are real.
"""

import sys
import tempfile
from pathlib import Path

from hazards import AREAS, KATHMANDU, area, minutes, saved
from measure import EVACFLOW, memory_of_children, process, table

CASES = {name: area(name) | {"occupancy": 2} for name in AREAS} | {"Kathmandu": KATHMANDU}


def late(report, promised):
    last = report["clearance"]["100"]
    return f"{report['stuck']} stuck" if last is None else f"{last / promised - 1:+.1%}"


def main(names, folder):
    times = ("Limit", "Promise", "No plan")
    row = table("Case", "Vehicles", *times, "UXsim", "SUMO", "Posts", "Seconds", "MB")
    for name in names:
        path, result = saved(CASES[name], folder), Path(folder, "plan.json")
        with memory_of_children() as sizes:
            run = process(EVACFLOW, "plan", path, "--json", "-o", result, repeat=2)
        plan, found = run.output, run.output["simulation"]
        steps = plan["bound"], plan["horizon"], found["no_plan"]["clearance"]["100"]
        harsher = "not run"
        if name in AREAS:
            sumo = process(EVACFLOW, "simulate", path, result, "--simulator", "sumo", "--json")
            harsher = late(sumo.output, plan["horizon"])
        row(
            name,
            found["orders"]["vehicles"],
            *("never" if step is None else minutes(step, plan) for step in steps),
            late(found["orders"], plan["horizon"]),
            harsher,
            len(plan["posts"]),
            run.seconds,
            round(max(run.megabytes, *sizes)),
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:] or CASES, scratch)
