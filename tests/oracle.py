"""The model as a linear program on the full time expansion. It imports nothing of evacflow."""

from collections import Counter, defaultdict
from itertools import count

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


def tiers(data, ranked=True):
    groups = defaultdict(list)
    for at, place in enumerate(data["destinations"]):
        groups[place.get("priority", at + 1) if ranked else 1].append(at)
    return [groups[priority] for priority in sorted(groups)]


class Program:
    """Variables are named ("arc", a, t), ("wait", v, t), ("leave", s), ("stay", d, v, t)."""

    def __init__(self, data, horizon=None, hold=False):
        timed, steps = horizon is not None, range((horizon or 0) + 1)
        self.data, self.steps, self.upper = data, steps, {}
        balance = defaultdict(dict)

        def add(name, upper, tail, head):
            self.upper[name] = upper
            for node, sign in ((tail, -1), (head, 1)):
                if node:
                    balance[node][name] = balance[node].get(name, 0) + sign

        nodes = sorted({arc[end] for arc in data["arcs"] for end in ("from", "to")})
        for a, arc in enumerate(data["arcs"]):
            transit = arc["transit"] if timed else 0
            for t in steps:
                is_open = arc.get("opens", 0) <= t and t + transit <= arc.get("closes", np.inf)
                if t + transit in steps and (is_open or not timed):
                    add(("arc", a, t), arc["capacity"], (arc["from"], t), (arc["to"], t + transit))
        for node in nodes:
            for t in steps[:-1]:
                add(("wait", node, t), None, (node, t), (node, t + 1))
            if hold and node not in {source["node"] for source in data["sources"]}:
                add(("held", node), None, (node, steps[-1]), None)
        for s, source in enumerate(data["sources"]):
            ready = source.get("ready", 0) if timed else 0
            if ready in steps:
                add(("leave", s), source.get("supply"), None, (source["node"], ready))
        self.limits = []
        for d, place in enumerate(data["destinations"]):
            for node in {place["node"], *place.get("entrances", [])}:
                for t in steps:
                    add(("stay", d, node, t), None, (node, t), None)
            if "capacity" in place:
                self.limits.append((self.arrivals([d]), place["capacity"]))
        self.equations = [(terms, 0) for terms in balance.values()]

    def arrivals(self, destinations, by=np.inf):
        names = (name for name in self.upper if name[0] == "stay")
        return {name: 1 for name in names if name[1] in destinations and name[3] <= by}

    def held(self):
        return {name: 1 for name in self.upper if name[0] == "held"}

    def travel(self):
        arcs = self.data["arcs"]
        names = (name for name in self.upper if name[0] == "arc")
        return {name: arcs[name[1]].get("cost", arcs[name[1]]["transit"]) for name in names}

    def arrival_time(self, destinations):
        return {name: name[3] for name in self.arrivals(destinations)}

    def most(self, terms):
        """The maximum, or None if there is no solution. Later calls must keep it."""
        position = {name: at for at, name in enumerate(self.upper)}

        def matrix(rows):
            if not rows:
                return None, None
            cells = [
                (at, position[n], w) for at, (row, _) in enumerate(rows) for n, w in row.items()
            ]
            row, column, weight = np.array(cells, dtype=int).reshape(-1, 3).T
            sparse = coo_array((weight, (row, column)), shape=(len(rows), len(position)))
            return sparse, [limit for _, limit in rows]

        cost = [-terms.get(name, 0) for name in position]
        bounds = [(0, upper) for upper in self.upper.values()]
        found = linprog(cost, *matrix(self.limits), *matrix(self.equations), bounds)
        if found.status == 2:
            return None
        assert found.status == 0, found.message
        value = round(-found.fun)
        assert abs(value + found.fun) < 1e-6
        self.equations.append((terms, value))
        return value

    def least(self, terms):
        return -self.most({name: -weight for name, weight in terms.items()})


def values(data, horizon=None, ranked=True):
    program = Program(data, horizon)
    return tuple(program.most(program.arrivals(tier)) for tier in tiers(data, ranked))


def drive(data, result, timed=True):
    """Move every group step by step, as the saved result says. Gives (node, step) -> arrivals."""
    arcs = {arc.get("id", str(at)): arc for at, arc in enumerate(data["arcs"])}
    load, arrived, either_way = Counter(), Counter(), "contraflow-anytime" in result["variants"]
    for route in result["routes"] + result.get("holding_routes", []):
        for departure in range(route["start"], route["stop"]):
            node, step, seen = route["source"].split(" (")[0], departure, set()
            for name, wait in zip(route["arcs"], route.get("waits") or count(0, 0), strict=False):
                arc = arcs[name]
                turned = node != arc["from"] if either_way else name in result["reversed"]
                assert arc.get("reversible", True) or not turned
                tail, head = (arc["to"], arc["from"]) if turned else (arc["from"], arc["to"])
                assert tail == node
                seen.add(tail)
                assert head not in seen
                load[name, step + wait, turned] += route["rate"]
                assert load[name, step + wait, turned] <= arc["capacity"]
                if timed:
                    assert step + wait >= arc.get("opens", 0)
                    step += wait + arc["transit"]
                    assert step <= min(result["horizon"], arc.get("closes", step))
                node = head
            arrived[node, step] += route["rate"]
    for name, step, turned in load:
        apart = max(arcs[name]["transit"], 1) if timed else 1
        assert not any(load[name, step + gap, not turned] for gap in range(apart)), "head-on"
    return arrived


def curves(data, ranked):
    """Greedily the most at each step of each tier, with everything before it kept."""
    program = Program(data, data["horizon"])
    return tuple(
        tuple(program.most(program.arrivals(tier, by=step)) for step in program.steps)
        for tier in tiers(data, ranked)
    )


def more_then_sooner(data, ranked):
    program = Program(data, data["horizon"])
    return [
        (program.most(program.arrivals(tier)), program.least(program.arrival_time(tier)))
        for tier in tiers(data, ranked)
    ]


def meets(data, deadlines):
    """Whether these destinations can all have their demands by these steps."""
    places = [
        p | {"capacity": min(p.get("capacity", 99), p["demand"])} for p in data["destinations"]
    ]
    program = Program(data | {"destinations": places}, max(deadlines.values()))
    wanted = {k: 1 for d, by in deadlines.items() for k in program.arrivals([d], by)}
    return program.most(wanted) == sum(places[d]["demand"] for d in deadlines)
