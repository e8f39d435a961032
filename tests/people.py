"""Plans and replans followed one person at a time. It imports nothing of evacflow."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import count


@dataclass
class Person:
    home: int | None
    """The position of their source, until they leave it."""
    node: str
    ready: int
    """`node` is where they can next be told where to go, from this step."""
    driving: tuple | None = None
    """The (arc, from, entered, to, leaves) that takes them there."""
    safe_at: str | None = None
    turned_back: bool = False
    orders: tuple | None = None
    """(destination, legs, step of arrival, whether it is only a junction), or None to stay."""
    driven: list = field(default_factory=list)

    @property
    def instructions(self):
        return self.orders and self.orders[:2]


class Town:
    """Needs finite supplies, and places that are named by their nodes or by `name`."""

    def __init__(self, data):
        self.data, self.dead, self.at = data, {}, 0
        self.arcs = {arc["id"]: arc for arc in data["arcs"]}
        self.people = [
            Person(at, source["node"], source.get("ready", 0))
            for at, source in enumerate(data["sources"])
            for _ in range(source["supply"])
        ]

    def issue(self, result):
        """Hand each departure of a saved result to one person. Gives how many hear news."""
        waiting = [person for person in self.people if person.safe_at is None]
        departures = list(self._departures(result))
        told, same = set(), 0
        for keep in (True, False):
            for entry in [*departures]:
                can, orders = entry
                fitting = (p for p in waiting if id(p) not in told and can(p))
                keeping = (p for p in fitting if p.instructions == orders[:2] and not p.turned_back)
                idle = sorted(
                    (p for p in waiting if id(p) not in told and can(p)),
                    key=lambda p: p.orders is None and not p.turned_back,
                )
                person = next(keeping, None) if keep else idle[0]
                if person:
                    person.orders, same = orders, same + keep
                    told.add(id(person))
                    departures.remove(entry)
        for person in (person for person in waiting if id(person) not in told):
            same += person.orders is None and not person.turned_back
            person.orders = None
        self._check_roads()
        return len(waiting) - same

    def _departures(self, result):
        names = [source["name"] for source in self.data["sources"]]
        for held, key in ((False, "routes"), (True, "holding_routes")):
            for route in result.get(key, []):
                if route["source"].startswith("already at"):
                    continue
                group = re.fullmatch(r"on the road at (\w+) from step (\d+)", route["source"])
                home = None if group else names.index(route["source"])
                node = group[1] if group else self.data["sources"][home]["node"]
                for start in range(route["start"], route["stop"]):

                    def can(p, group=group, home=home, node=node, start=start):
                        belongs = not group or p.ready == int(group[2])
                        return (p.home, p.node) == (home, node) and belongs and p.ready <= start

                    legs, step = self._legs(route, node, start)
                    yield from [(can, (route["destination"], legs, step, held))] * route["rate"]

    def _legs(self, route, node, step):
        legs = []
        for name, wait in zip(route["arcs"], route.get("waits") or count(0, 0), strict=False):
            arc = self.arcs[name]
            assert name not in self.dead
            assert node in (arc["from"], arc["to"])
            assert node == arc["from"] or arc.get("reversible", True)
            beyond = arc["to"] if node == arc["from"] else arc["from"]
            legs.append((name, node, step + wait, beyond, step + wait + arc["transit"]))
            node, step = beyond, legs[-1][4]
        return tuple(legs), step

    def _check_roads(self):
        """Over all that anyone has driven or is to drive."""
        legs = Counter(leg for p in self.people for leg in (*p.driven, *(p.orders or [(), ()])[1]))
        for (name, tail, entered, _, leaves), amount in legs.items():
            arc = self.arcs[name]
            assert amount <= arc["capacity"]
            assert arc.get("opens", 0) <= entered
            assert leaves <= arc.get("closes", leaves)
            for other in legs:
                meets = other[0] == name and other[1] != tail
                assert not (meets and entered <= other[2] < max(leaves, entered + 1)), "head-on"

    def run_until(self, at, closed):
        self.at = at
        self.dead |= dict.fromkeys(closed, at)
        for person in (person for person in self.people if person.safe_at is None):
            person.turned_back = False
            if person.orders:
                self._move(person)
            if person.driving and person.driving[4] <= at:
                person.driving = None
            if person.driving and person.driving[0] in closed:
                _, person.node, entered, _, _ = person.driving
                person.ready, person.turned_back = at + (at - entered), True
                person.driving = person.orders = None
            person.ready = max(person.ready, at)

    def _move(self, person):
        destination, legs, arrival, held = person.orders
        while legs and legs[0][2] < self.at:
            person.driving, legs = legs[0], legs[1:]
            person.driven.append(person.driving)
            person.home, person.node, person.ready = None, *person.driving[3:]
        person.orders = destination, legs, arrival, held
        if not legs and not held and arrival + (person.home is not None) <= self.at:
            person.safe_at, person.orders, person.driving = destination, None, None

    def accounts(self):
        """As the key `replan` should have them, once the new plan has been issued."""
        waiting = [person for person in self.people if person.safe_at is None]
        saved = [p for p in waiting if p.orders and not p.orders[3]]
        on_road = [person for person in waiting if person.home is None]
        stranded = Counter(p.node for p in on_road) - Counter(
            p.node for p in saved if p.home is None
        )
        return {
            "arrived": len(self.people) - len(waiting),
            "rerouted": len(on_road) - stranded.total(),
            "stranded": dict(stranded),
            "at_home": len(waiting) - len(on_road),
            "leaving": sum(person.home is not None for person in saved),
        }

    def arrivals(self):
        safe = (p.safe_at or (p.orders and not p.orders[3] and p.orders[0]) for p in self.people)
        return Counter(filter(None, safe))

    def rest(self, reversed_arcs):
        """What is left to solve, as a scenario for the linear program, and who is safe."""
        have = Counter(person.safe_at for person in self.people)
        groups = Counter((p.node, p.ready) for p in self.people if p.safe_at is None)
        arcs = [
            arc
            | ({"capacity": 0} if name in self.dead else {})
            | ({"from": arc["to"], "to": arc["from"]} if name in reversed_arcs else {})
            for name, arc in self.arcs.items()
        ]
        places = [
            d | ({"capacity": d["capacity"] - have[d["name"]]} if "capacity" in d else {})
            for d in self.data["destinations"]
        ]
        sources = [{"node": v, "ready": t, "supply": n} for (v, t), n in groups.items()]
        return {"arcs": arcs, "sources": sources, "destinations": places}, have


def named(data):
    """The same scenario, with a name for each place."""
    return data | {
        key: [place | {"name": f"{key[0].upper()}{at}"} for at, place in enumerate(data[key])]
        for key in ("sources", "destinations")
    }
