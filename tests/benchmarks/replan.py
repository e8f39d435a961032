"""How many people get new instructions when a road dies, and how long the replan takes.

`python tests/benchmarks/replan.py [towns] [small]`
"""

import random
import sys
import time
from collections import Counter
from pathlib import Path

import measure
import numpy as np
from scipy.optimize import LinearConstraint, milp

from evacflow_core import from_dict, load, solve
from evacflow_replan import replan
from evacflow_replan.situation import Situation

sys.path.insert(0, str(Path(__file__).parents[1]))
import oracle

TOWNS = (
    "benchmarks/clearance/helsinki/scenario.toml",
    "benchmarks/clearance/andorra/scenario.toml",
)
TOWNS += ("benchmarks/chicago-sketch/scenario.toml", "data/kathmandu/whole-city.toml")


def towns():
    """A quarter of the way in, an unused arc dies, or the one at the 90th percentile of use."""
    row = measure.table("Case", "Closed", "Not yet safe", "Touched", "New instructions", "Seconds")
    for path in (measure.SHARED / name for name in TOWNS):
        scenario = load(path)
        plan, use = solve(scenario), Counter()
        for route in plan.routes:
            use.update(dict.fromkeys(route.arcs, route.amount))
        unused = next(arc for arc in scenario.network.ids if arc not in use)
        for label, arc in (("unused", unused), ("busy", use.most_common()[len(use) // 10][0])):
            at, started = plan.horizon // 4, time.monotonic()
            result = replan(scenario, plan, at, [arc])
            seconds, situation = time.monotonic() - started, Situation.of(scenario, result)
            touched = sum(route.amount for route in situation.intended if arc in route.arcs)
            touched += sum(situation.turned_back.values())
            waiting = plan.total - result.replan["arrived"]
            figures = (f"{x:,}" for x in (waiting, touched, result.extra["new_instructions"]))
            row(scenario.title, label, *figures, f"{seconds:.1f}")


def most_kept(data, plan, closed, values):
    """By an integer program with a variable for each old departure. The road dies at step 0."""
    arcs = [arc | {"capacity": 0} if arc["id"] == closed else arc for arc in data["arcs"]]
    program = oracle.Program(data | {"arcs": arcs}, data["horizon"])
    column = {name: at for at, name in enumerate(program.upper)}
    old = [(r, t) for r in plan.routes if closed not in r.arcs for t in range(r.start, r.stop)]
    rows = [(terms, limit, limit) for terms, limit in program.equations]
    rows += [(terms, 0, limit) for terms, limit in program.limits]
    tiers = [program.arrivals(tier) for tier in oracle.tiers(data)]
    rows += [(terms, value, value) for terms, value in zip(tiers, values, strict=True)]
    uses = {}
    for number, (route, step) in enumerate(old):
        column[number], node = len(column), route.source
        source = [s["node"] for s in data["sources"]].index(node)
        parts = [("leave", source), *(("wait", node, t) for t in range(step))]
        for name, wait in zip(route.arcs, route.waits or [0] * len(route.arcs), strict=True):
            parts += [("wait", node, t) for t in range(step, step + wait)]
            parts.append(("arc", int(name), step + wait))
            node, step = arcs[int(name)]["to"], step + wait + arcs[int(name)]["transit"]
        parts.append(("stay", [d["node"] for d in data["destinations"]].index(node), node, step))
        for part in parts:
            uses.setdefault(part, {part: 1})[number] = -1
    rows += [(terms, 0, np.inf) for terms in uses.values()]
    matrix = np.zeros((len(rows), len(column)))
    for at, (terms, _, _) in enumerate(rows):
        matrix[at, [column[name] for name in terms]] = list(terms.values())
    upper = [np.inf if x is None else x for x in program.upper.values()] + [r.rate for r, _ in old]
    found = milp(
        np.append(np.zeros(len(program.upper)), -np.ones(len(old))),
        constraints=LinearConstraint(matrix, *zip(*(row[1:] for row in rows), strict=True)),
        integrality=np.ones(len(column)),
        bounds=(0, upper),
    )
    return round(-found.fun)


def small():
    """Made-up networks of 7 junctions: the old journeys that are kept, and the most that can be."""
    kept = best = exact = cases = 0
    for seed in range(300):
        dice = random.Random(seed)
        ends = [dice.sample("abcdefg", 2) for _ in range(16)]
        ends += list(zip("abcdefg", "bcdefga", strict=True))
        data = {
            "horizon": 8,
            "arcs": [
                {"id": str(at), "from": u, "to": v}
                | {"capacity": dice.randint(1, 3), "transit": dice.randint(1, 3)}
                for at, (u, v) in enumerate(ends)
            ],
            "sources": [{"node": node, "supply": dice.randint(10, 40)} for node in "ab"],
            "destinations": [{"node": "g"}, {"node": "f", "capacity": 12}],
        }
        plan = solve(scenario := from_dict(data))
        closed = dice.choice(sorted({arc for route in plan.routes for arc in route.arcs}))
        result = replan(scenario, plan, 0, [closed])
        here = (departures(plan) & departures(result)).total()
        most = most_kept(data, plan, closed, result.values)
        kept, best, exact, cases = kept + here, best + most, exact + (here == most), cases + 1
    print(f"Kept {kept:,} journeys of the {best:,} that can be; all of them in {exact} of {cases}.")


def departures(result):
    found = Counter()
    for r in result.routes:
        found.update({(r.arcs, r.waits, step): r.rate for step in range(r.start, r.stop)})
    return found


if __name__ == "__main__":
    for name in sys.argv[1:] or ("towns", "small"):
        {"towns": towns, "small": small}[name]()
