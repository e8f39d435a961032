"""Driving every route through the network, in time that does not depend on the horizon.

This proves that a plan is valid: each route is a simple path from its source to its destination,
keeps to the ready times, closures and horizon, and no arc, supply or destination is overdrawn.

All departures of a route are the first one shifted in time. So the first and the last settle every
rule about time, and the route loads each of its arcs evenly over one range of steps. An arc's load
changes only at the ends of those ranges, so checking there checks every step.

Cost: sorting the legs of the routes. `replay` relies on `check_numbers` to have bounded them.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import lcm
from operator import mul

import numpy as np
from attrs import frozen

from evacflow_core.model.errors import VerificationError
from evacflow_core.model.network import Network
from evacflow_core.model.numbers import LARGEST, Flags, Integers, Number
from evacflow_core.model.places import cohorts_of
from evacflow_core.model.routes import Route
from evacflow_core.model.scenario import Scenario
from evacflow_core.verification.claims import check_numbers, require
from evacflow_core.verification.legs import Legs, Paths
from evacflow_core.verification.stages import check_stages

_Reject = Callable[[Flags, Integers | None, Callable[[int], str]], None]


@frozen(eq=False)
class Timing:
    """The times as a question sees them: a static one sees none.

    A *cohort* is those of one source who get ready together. Each source's first cohort has the
    source's own position, and later ones follow.

    Attributes:
        transit: By arc, and so are `opens` and `closes`.
        source: By cohort, the position of its source.
        ready: By cohort.
        supply: By cohort, with None for unlimited.
    """

    transit: Integers
    opens: Integers
    closes: Integers
    source: Integers
    ready: Integers
    supply: Sequence[Number | None]

    @classmethod
    def of(cls, scenario: Scenario, timed: bool) -> "Timing":
        network, (stage_of, cohorts) = scenario.network, cohorts_of(scenario.sources, timed)
        zeros = np.zeros(len(network.ids), dtype=np.int64)
        times = (network.transit, network.opens, network.closes) if timed else (zeros,) * 3
        source = np.array([*range(len(scenario.sources)), *stage_of], dtype=np.int64)
        ready, supply = zip(*cohorts, strict=True)
        transit, opens, closes = times
        return cls(transit, opens, closes, source, np.array(ready, dtype=np.int64), supply)


@frozen(eq=False)
class Trace:
    """A valid plan as arrays.

    Attributes:
        source: The position of each route's source.
        destination: The position of each route's destination.
        end: The node at which each route ends.
        rate: The amount in each departure of each route.
        length: The number of departures of each route.
        arrival: When each route's first departure arrives.
        paths: The arcs that the routes take.
        legs: Gives their legs, in batches.
        sent: The total from each source.
        received: The total at each destination.
    """

    source: Integers
    destination: Integers
    end: Integers
    rate: Integers
    length: Integers
    arrival: Integers
    paths: Paths
    legs: Callable[[], Iterator[Legs]]
    sent: Integers
    received: Integers

    def cost(self, arc_costs: Integers) -> int:
        by_path = _sums(self.paths.of_route, self.rate * self.length, len(self.paths.first))
        loads = _sums(self.paths.arc, by_path[self.paths.path], len(arc_costs))
        return sum(map(mul, loads.tolist(), arc_costs.tolist()))


def check_routes(scenario: Scenario, routes: Sequence[Route], horizon: int) -> None:
    """Hold routes against every rule of the model.

    Args:
        scenario: The scenario, in whole numbers.
        routes: Routes in whole steps. Their rates may be fractions.
        horizon: The step by which all must arrive.

    Raises:
        VerificationError: A route breaks a rule. The message gives the first fault.
        UnsupportedError: The scenario has a fraction, or an arc with no transit.
    """
    scenario.require_whole(timed=True)
    check_numbers(routes, True, "Route", whole_rates=False)
    replay(scenario, routes, horizon)


def replay(scenario: Scenario, routes: Sequence[Route], horizon: int | None) -> Trace:
    """Check every rule of the model. `horizon` is None for a static plan."""
    network, timing = scenario.network, Timing.of(scenario, horizon is not None)

    def reject(wrong: Flags, route_of: Integers | None, fault: Callable[[int], str]) -> None:
        # `wrong` is by route, or else `route_of` gives each entry's route.
        for at in np.flatnonzero(wrong)[:1].tolist():
            number = at if route_of is None else int(route_of[at])
            route = routes[number]
            ends = f"{route.source} to {route.destination}"
            raise VerificationError(f"Route {number} ({ends}) {fault(at)}.")

    start = np.array([route.start for route in routes], dtype=np.int64)
    length = np.array([route.stop for route in routes], dtype=np.int64) - start
    rates = [route.rate for route in routes]
    rate = np.array(rates, dtype=np.int64 if set(map(type, rates)) <= {int} else object)
    source, destination = _places(scenario, routes)
    origin = np.array([network.node_index[s.node] for s in scenario.sources])[source]
    paths = Paths(network, routes)
    end = _ends(network, paths, origin, reject)
    entrances = [
        d * len(network.nodes) + v for d, ends in enumerate(scenario.entrances) for v in ends
    ]
    reject(
        ~np.isin(destination * len(network.nodes) + end, entrances),
        None,
        lambda at: f"is broken: it ends at {network.nodes[end[at]]}",
    )

    # Floats cannot wrap, so they catch a route too long for the exact sums below.
    float_total = np.bincount(
        paths.path, weights=timing.transit[paths.arc], minlength=len(paths.first)
    )
    reject(float_total > LARGEST, paths.first_route, lambda _: "arrives after the horizon")
    waited = np.array([sum(route.waits) for route in routes], dtype=np.int64)
    arrival = start + paths.elapsed(timing.transit)[1][paths.of_route] + waited
    last = arrival + length - 1
    reject(start < timing.ready[source], None, lambda _: "leaves before its source is ready")
    reject(last > (horizon or 0), None, lambda at: f"arrives at step {last[at]}, after the horizon")
    legs = partial(paths.legs, routes, start, timing.transit)

    def require_open(batch: Legs) -> Legs:
        route, taken, entry = batch
        leaves = entry + length[route] - 1 + timing.transit[taken]
        reject(
            (entry < timing.opens[taken]) | (leaves > timing.closes[taken]),
            route,
            lambda at: f"is on {network.describe(taken[at])} while it is closed",
        )
        return batch

    may_be_shut = timing.opens.any() or timing.closes.min(initial=LARGEST) < (horizon or 0)
    # Adding fractions is slow, so loads are counted in parts that make every rate whole.
    parts = lcm(*{each.denominator for each in rates})
    in_parts = rate if parts == 1 else np.array([int(each * parts) for each in rates], object)
    batches = map(require_open, legs()) if may_be_shut else legs()
    _check_loads(scenario, paths, batches, int(last.max(initial=0)) + 2, length, in_parts, parts)
    sent = _sums(source, rate * length, len(scenario.sources))
    received = _sums(destination, rate * length, len(scenario.destinations))
    _check_places(scenario, sent, received)
    if horizon is not None:
        check_stages(scenario, routes)
    return Trace(source, destination, end, rate, length, arrival, paths, legs, sent, received)


def _ends(network: Network, paths: Paths, origin: Integers, reject: _Reject) -> Integers:
    """The node at which each route ends, if it is a simple path from its origin."""
    path, arc, user = paths.of_route, paths.arc, paths.first_route[paths.path]
    moves, tail, head = paths.length[path] > 0, network.tail[arc], network.head[arc]

    def broken(node: int, taken: int) -> str:
        return f"is broken: it is at {network.nodes[node]} but takes {network.describe(taken)}"

    # Each leg must begin at the source if it is the first, or else where the one before it ends.
    first = paths.first[path[moves]]
    reject(
        tail[first] != origin[moves],
        np.flatnonzero(moves),
        lambda at: broken(origin[moves][at], arc[first[at]]),
    )
    same_path = paths.path[1:] == paths.path[:-1]
    reject(same_path & (tail[1:] != head[:-1]), user, lambda at: broken(head[at], arc[at + 1]))
    # A pair such as (route, node) is packed into one number, so that it can be sorted or found.
    visits = np.sort(user * len(network.nodes) + head)
    reject(visits[1:] == visits[:-1], visits // len(network.nodes), lambda _: "has a loop")
    reject(head == origin[user], user, lambda _: "has a loop")
    end = origin.copy()
    end[moves] = head[first + paths.length[path[moves]] - 1]
    return end


def _places(scenario: Scenario, routes: Sequence[Route]) -> tuple[Integers, Integers]:
    sources: dict[tuple[str, str | None], int | None] = {}
    for at, place in enumerate(scenario.sources):
        sources[place.label, place.node] = at
        sources[place.label, None] = None if (place.label, None) in sources else at
    destinations = {place.label: at for at, place in enumerate(scenario.destinations)}
    starts = [sources.get((route.source, route.origin)) for route in routes]
    ends = [destinations.get(route.destination) for route in routes]
    for found, role in ((starts, "source"), (ends, "destination")):
        if None in found:
            at = found.index(None)
            name = getattr(routes[at], role)
            raise VerificationError(f"Route {at} names {name!r}, which is not one {role}.")
    return np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)


def _check_loads(
    scenario: Scenario,
    paths: Paths,
    batches: Iterator[Legs],
    span: int,
    length: Integers,
    rate: Integers,
    parts: int,
) -> None:
    """Sweep over the steps at which some arc's load changes. All are below `span`."""
    network = scenario.network
    capacity = network.capacity if parts == 1 else network.capacity.astype(object) * parts
    in_use = np.bincount(paths.arc, minlength=len(network.ids)) > 0
    used = np.flatnonzero(in_use)
    if span * len(used) <= 8 * int(paths.length[paths.of_route].sum()):
        # A table of every arc in use and every step is small here, and quicker than sorting.
        row, change = (np.cumsum(in_use) - 1) * span, np.zeros(span * len(used), dtype=rate.dtype)
        for route, arc, entry in batches:
            np.add.at(change, row[arc] + entry, rate[route])
            np.subtract.at(change, row[arc] + entry + length[route], rate[route])
        load = np.cumsum(change, out=change).reshape(-1, span)
        faults = [(used[a], t, load[a, t]) for a, t in np.argwhere(load > capacity[used, None])[:1]]
    else:
        route, arc, entry = map(np.concatenate, zip(*batches, strict=True))
        # Ends sort before starts, so a load is never overstated on the way.
        arcs, steps = np.concatenate([arc, arc]), np.concatenate([entry + length[route], entry])
        if span * len(network.ids) < LARGEST:
            order = np.argsort(arcs * span + steps, kind="stable")
        else:
            order = np.lexsort((steps, arcs))
        arcs, steps = arcs[order], steps[order]
        loads = np.cumsum(np.concatenate([-rate[route], rate[route]])[order])
        over = np.flatnonzero(loads > capacity[arcs])[:1]
        faults = [(arcs[at], steps[at], loads[at]) for at in over]
    for at, step, amount in faults:
        raise VerificationError(
            f"At step {step}, {network.describe(at)} is overloaded: "
            f"at least {Fraction(int(amount), parts)} enter, "
            f"and its capacity is {network.capacity[at]}."
        )


def _sums(groups: Integers, amounts: Integers, count: int) -> Integers:
    sums = np.zeros(count, dtype=amounts.dtype)
    np.add.at(sums, groups, amounts)
    return sums


def _check_places(scenario: Scenario, sent: Integers, received: Integers) -> None:
    for source, amount in zip(scenario.sources, sent.tolist(), strict=True):
        require(
            source.supply is None or amount <= source.supply,
            f"Source {source.label} sends {amount}, and its supply is {source.supply}.",
        )
    for place, amount in zip(scenario.destinations, received.tolist(), strict=True):
        require(
            place.capacity is None or amount <= place.capacity,
            f"{place.label} is overfull: it gets {amount}, and its capacity is {place.capacity}.",
        )
