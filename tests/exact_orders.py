"""Small made-up cases, and their best orders by an integer program."""

from collections import defaultdict
from fractions import Fraction
from random import Random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array


def small_case(seed):
    """Three sources and two destinations, on a ring with chords. Odd seeds have a horizon."""
    dice = Random(seed)
    nodes = dice.randint(5, 7)
    pairs = [(v, (v + 1) % nodes) for v in range(nodes)]
    pairs += [tuple(dice.sample(range(nodes), 2)) for _ in range(dice.randint(3, 6))]
    arcs = [
        {"id": f"a{at}", "from": f"n{u}", "to": f"n{v}"}
        | {"capacity": dice.randint(1, 4), "transit": dice.choice([0, 1, 1, 2, 3])}
        for at, (u, v) in enumerate(pairs)
    ]
    if dice.random() < 0.4:
        dice.choice(arcs[nodes:])["closes"] = dice.randint(3, 10)
    places = [f"n{v}" for v in dice.sample(range(nodes), 5)]
    data = {
        "arcs": arcs,
        "sources": [
            {"node": node, "supply": dice.randint(3, 18), "ready": dice.choice([0, 0, 0, 2])}
            for node in places[:3]
        ],
        "destinations": [{"node": places[3]}, {"node": places[4], "capacity": dice.randint(8, 25)}],
        "orders": {"wave": dice.choice([1, 2, 2, 3]), "splits": dice.choice([0, 1, 9])},
    }
    return data | ({"horizon": dice.randint(6, 12)} if seed % 2 else {})


def replay(data, result):
    """Step by step. Gives the junctions at which routes part."""
    arcs, wave = {arc["id"]: arc for arc in data["arcs"]}, data["orders"]["wave"]
    sources = {source["node"]: source for source in data["sources"]}
    load, exits = defaultdict(Fraction), defaultdict(set)
    assert len({route.source for route in result.routes}) == len(result.routes)
    for route in result.routes:
        assert not route.waits
        assert route.start % wave == route.stop % wave == 0
        assert route.start >= sources[route.source].get("ready", 0)
        assert route.amount == int(route.amount) <= sources[route.source]["supply"]
        for step in range(route.start, route.stop):
            node = route.source
            for arc in map(arcs.get, route.arcs):
                assert arc["from"] == node
                load[arc["id"], step] += route.rate
                exits[node].add(arc["id"])
                node, step = arc["to"], step + arc["transit"]
                assert step <= arc.get("closes", step)
            assert node == route.destination
            assert step <= result.horizon
    assert all(amount <= arcs[arc]["capacity"] for (arc, _), amount in load.items())
    return {node for node, ways in exits.items() if len(ways) > 1}


def _paths(data, node, seen=()):
    """Each simple path to a destination, as (arcs, the destination's position)."""
    yield from (((), d) for d, place in enumerate(data["destinations"]) if place["node"] == node)
    for arc in data["arcs"]:
        if arc["from"] == node and arc["to"] not in (*seen, node):
            yield from (((arc, *rest), d) for rest, d in _paths(data, arc["to"], (*seen, node)))


def _orders(data, horizon):
    """Each possible order: (source, its arcs with their offsets, destination, departures, most)."""
    wave = data["orders"]["wave"]
    for s, source in enumerate(data["sources"]):
        for arcs, d in _paths(data, source["node"]):
            offsets = np.cumsum([0, *(arc["transit"] for arc in arcs)]).tolist()
            ends = zip(arcs, offsets[1:], strict=True)
            last = min([horizon - offsets[-1], *(a.get("closes", horizon) - t for a, t in ends)])
            width = min((arc["capacity"] for arc in arcs), default=source["supply"])
            for start in range(-(-source["ready"] // wave) * wave, last + 1, wave):
                for stop in range(start + wave, last + 2, wave):
                    most = min(source["supply"], width * (stop - start))
                    yield s, list(zip(arcs, offsets, strict=False)), d, range(start, stop), most


def best_values(data, horizon, everyone=False):
    """The most for each destination in turn. With `everyone`, None unless all can be saved."""
    rows, limit, upper, gain = defaultdict(dict), {}, {}, {}
    for at, (s, legs, d, steps, most) in enumerate(_orders(data, horizon)):
        supply = data["sources"][s]["supply"]
        if everyone and most < supply:
            continue
        chosen, amount = ("chosen", at), ("amount", at)
        # Where everyone must go, choosing an order settles its amount.
        amount, size = (chosen, supply) if everyone else (amount, 1)
        upper[amount], upper[chosen], gain[amount] = most, 1, size * (1 if everyone or d else 100)
        if not everyone:
            rows["within", at], limit["within", at] = {amount: 1, chosen: -most}, 0
        rows["one", s][chosen], limit["one", s] = 1, 1
        rows["room", d][amount] = size
        limit["room", d] = data["destinations"][d].get("capacity", np.inf)
        for arc, offset in legs:
            used, post, node = ("used", arc["id"]), ("post", arc["from"]), arc["from"]
            upper[used] = upper[post] = 1
            rows["uses", s, used] |= {chosen: 1, used: -1}
            rows["exits", node] |= {used: 1, post: -len(data["arcs"])}
            rows["posts"][post] = 1
            limit |= {("uses", s, used): 0, ("exits", node): 1, "posts": data["orders"]["splits"]}
            for step in steps:
                rows[used, step + offset][amount] = size / len(steps)
                limit[used, step + offset] = arc["capacity"]
    if not upper:
        return None if everyone else (0, 0)
    column = {name: at for at, name in enumerate(upper)}
    matrix = dok_array((len(rows), len(column)))
    for row, cells in enumerate(rows.values()):
        for name, value in cells.items():
            matrix[row, column[name]] = value
    found = milp(
        [-gain.get(name, 0) for name in column],
        constraints=LinearConstraint(matrix.tocsr(), ub=[limit[row] for row in rows]),
        integrality=np.ones(len(column)),
        bounds=Bounds(0, list(upper.values())),
        options={"mip_rel_gap": 0},
    )
    total = round(-found.fun)
    if everyone:
        return (total,) if total == sum(source["supply"] for source in data["sources"]) else None
    return divmod(total, 100)


def best_clearance(data, known):
    """The least horizon by which orders save everyone, given one by which they do."""
    while known and best_values(data, known - 1, everyone=True):
        known -= 1
    return known
