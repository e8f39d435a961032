"""Cuts in real time, and the bound that two of them give for every time between.

A cut gives each node a real threshold, from which it is on the source side. Slide all thresholds
evenly from one cut to another while the deadline slides along. Each arc then adds its capacity
times `max(0, head - transit - tail)`, which is convex, so the total stays below the straight line
between its two ends: the chord. Two things are not convex, and are settled once for the whole
slide: whether an arc's opening or closing limits it, and whether a source or destination is paid
for. Any way of settling them gives a valid bound.

The scenario's own numbers must be whole.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from evacflow_continuous.curves import Curve
from evacflow_core import Bottleneck, Scenario
from evacflow_core.plugin import Column, Number, require, simplest


@frozen(eq=False)
class Cut:
    """The cut for one deadline. Thresholds are Python integers, in `1 / ticks` of a step."""

    time: Number
    thresholds: Column
    ticks: int

    def on(self, ticks: int) -> Column:
        """The thresholds on another grid, which must hold them."""
        thresholds: Column = self.thresholds * ticks // self.ticks
        return thresholds

    def first_near(self, nodes: Iterable[int]) -> Number | None:
        """When the first of these nodes joins the source side."""
        first = min((self.thresholds[node] for node in nodes), default=None)
        return None if first is None else simplest(Fraction(first, self.ticks))


class Door(NamedTuple):
    """A destination that takes up to `limit`, or any number if that is None."""

    destination: int
    limit: Number | None
    deadline: Number | None = None
    """None is the time of the cut."""


class Kept(NamedTuple):
    """A better tier, whose arrivals are fixed."""

    destinations: Sequence[int]
    curve: Curve


def chord(
    scenario: Scenario, ends: tuple[Cut, Cut], doors: Iterable[Door], kept: Iterable[Kept] = ()
) -> tuple[Number, Number] | None:
    """The ends of a straight line above what can reach the doors, or None if there is no limit."""
    index = scenario.network.node_index
    limits = [
        source.supply
        for source in scenario.sources
        if any(source.ready * cut.ticks < cut.thresholds[index[source.node]] for cut in ends)
    ]
    limits += [
        limit
        for destination, limit, deadline in doors
        if any(
            cut.thresholds[node] < (cut.time if deadline is None else deadline) * cut.ticks
            for cut in ends
            for node in scenario.entrances[destination]
        )
    ]
    if None in limits:
        return None
    ticks, capacity = lcm(ends[0].ticks, ends[1].ticks), scenario.network.capacity.astype(object)
    first, second = (
        sum(filter(None, limits)) + Fraction(int(spans @ capacity), ticks)
        for spans in _spans(scenario, ends, ticks)
    )
    # Those who reach a better tier before it joins the source side use up part of the cut.
    for destinations, curve in kept:
        nodes = [node for d in destinations for node in scenario.entrances[d]]
        one, other = (cut.first_near(nodes) or 0 for cut in ends)
        if curve.stays_above_chord(one, other):
            first, second = first - curve.by(one), second - curve.by(other)
    return simplest(first), simplest(second)


def _spans(scenario: Scenario, ends: tuple[Cut, Cut], ticks: int) -> list[Column]:
    """For each end, how many ticks of each arc cross the cut, at most."""
    network = scenario.network
    opens, closes, transit = (
        column.astype(object) * ticks for column in (network.opens, network.closes, network.transit)
    )
    one, other = (cut.on(ticks) for cut in ends)
    waits_to_open = (one + other)[network.tail] < 2 * opens
    closes_first = (one + other)[network.head] > 2 * closes
    return [
        np.maximum(
            np.where(closes_first, closes, thresholds[network.head])
            - transit
            - np.where(waits_to_open, opens, thresholds[network.tail]),
            0,
        )
        for thresholds in (one, other)
    ]


def bottlenecks(scenario: Scenario, cuts: Iterable[Cut]) -> tuple[Bottleneck, ...]:
    """The arcs of one cut a tier: best tier first, and the busiest first within it."""
    network = scenario.network
    found: dict[int, Bottleneck] = {}
    for tier, cut in enumerate(cuts, 1):
        spans = _spans(scenario, (cut, cut), cut.ticks)[0] * (network.capacity > 0)
        for arc in (arc for arc in np.flatnonzero(spans).tolist() if arc not in found):
            time, capacity = Fraction(spans[arc], cut.ticks), int(network.capacity[arc])
            found[arc] = Bottleneck(
                network.ids[arc], simplest(time), simplest(time * capacity), tier
            )
    return tuple(sorted(found.values(), key=lambda entry: (entry.tier, -entry.amount)))


def write(scenario: Scenario, groups: Sequence[Sequence[Cut]]) -> dict[str, Any]:
    """As a certificate, in which each cut lists only the thresholds that differ from the last."""
    cuts = [(number, cut) for number, group in enumerate(groups, 1) for cut in group]
    ticks = lcm(*(lcm(cut.ticks, cut.time.denominator) for _, cut in cuts))
    nodes, records = scenario.network.nodes, []
    last: Column = np.zeros(len(nodes), dtype=object)
    for number, cut in cuts:
        thresholds = cut.on(ticks)
        changes = {nodes[at]: int(thresholds[at]) for at in np.flatnonzero(thresholds != last)}
        records.append({"group": number, "time": int(cut.time * ticks), "thresholds": changes})
        last = thresholds
    return {"ticks": ticks, "chords": records}


def read(scenario: Scenario, certificate: Mapping[str, Any], count: int) -> list[list[Cut]]:
    """The reverse of `write`, for `count` groups."""
    require("chords" in certificate, "It says `optimal`, but has no proof in real time.")
    ticks, records = certificate["ticks"], certificate["chords"]
    require(type(ticks) is int and ticks > 0, "The proof's grid is not a whole number.")
    groups: list[list[Cut]] = [[] for _ in range(count)]
    for record, thresholds in _accumulated(scenario, records):
        require(1 <= record["group"] <= count, "A cut of the proof belongs to no group.")
        time = simplest(Fraction(record["time"], ticks))
        groups[record["group"] - 1].append(Cut(time, thresholds, ticks))
    return groups


def from_grid(
    scenario: Scenario, certificate: Mapping[str, Any]
) -> Iterator[tuple[Mapping[str, Any], Column]]:
    """The cuts of a proof in whole ticks, with their records. Tick `t` begins at `t - 1`."""
    for record, thresholds in _accumulated(scenario, certificate.get("cuts", ())):
        yield record, np.maximum(thresholds - 1, 0)


def _accumulated(
    scenario: Scenario, records: Iterable[Mapping[str, Any]]
) -> Iterator[tuple[Mapping[str, Any], Column]]:
    index = scenario.network.node_index
    thresholds: Column = np.zeros(len(index), dtype=object)
    for record in records:
        changes = record["thresholds"]
        require(set(map(type, changes.values())) <= {int}, "A threshold is not a whole number.")
        thresholds = thresholds.copy()
        thresholds[[index[node] for node in changes]] = list(changes.values())
        yield record, thresholds
