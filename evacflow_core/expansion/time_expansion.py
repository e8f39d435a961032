"""The time expansion, as windows and offsets. It is built arc by arc only on request."""

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.reach import earliest_arrivals, earliest_steps
from evacflow_core.model import limits
from evacflow_core.model.arrays import spans
from evacflow_core.model.numbers import Column, Integers, check_total

if TYPE_CHECKING:
    import networkx as nx

_SMALLER = (
    "Use a coarser `step`, a shorter `horizon` or a solver that does not expand time "
    "(see `evacflow solvers`)"
)


@frozen(eq=False)
class TimeExpansion:
    """Node `v` has a copy for each step `first[v] .. last[v]`, at index `node_base[v] + step`.

    Arc `a` has a copy for each step of entry `arc_first[a] .. arc_last[a]`, at index
    `arc_base[a] + step`. Steps outside these windows lie on no route, so they are left out.
    """

    problem: Problem
    horizon: int
    first: Integers
    last: Integers
    arc_first: Integers
    arc_last: Integers

    @classmethod
    def of(cls, problem: Problem, horizon: int) -> "TimeExpansion":
        expansion = cls.unchecked(problem, horizon)
        limits.COPIES.check(expansion.size, f"The expansion over {horizon:,} steps", _SMALLER)
        return expansion

    @classmethod
    def unchecked(cls, problem: Problem, horizon: int) -> "TimeExpansion":
        """For measuring: the windows alone cost the same at any horizon."""
        check_total(horizon, "The horizon")
        first = np.minimum(earliest_steps(problem), horizon + 1)
        # The latest useful step is an earliest arrival, with time and arcs turned around.
        backward = earliest_arrivals(
            problem,
            (problem.head, problem.tail),
            (np.maximum(horizon - problem.closes, 0), horizon - problem.opens),
            [(0, node) for node in problem.sink_node.tolist()],
        )
        last = np.maximum(horizon - backward, first - 1)
        arc_first = np.maximum(first[problem.tail], problem.opens)
        arc_last = np.minimum(last[problem.head], problem.closes) - problem.transit
        unusable = (problem.capacity == 0) | (problem.tail == problem.head)
        arc_last = np.where(unusable, arc_first - 1, np.maximum(arc_last, arc_first - 1))
        return cls(problem, horizon, first, last, arc_first, arc_last)

    @cached_property
    def widths(self) -> Integers:
        return self.last - self.first + 1

    @cached_property
    def arc_widths(self) -> Integers:
        return self.arc_last - self.arc_first + 1

    @cached_property
    def node_base(self) -> Integers:
        return np.cumsum(self.widths) - self.widths - self.first

    @cached_property
    def arc_base(self) -> Integers:
        return np.cumsum(self.arc_widths) - self.arc_widths - self.arc_first

    @cached_property
    def node_copies(self) -> int:
        return int(sum(self.widths.tolist()))

    @cached_property
    def arc_copies(self) -> int:
        return int(sum(self.arc_widths.tolist()))

    @property
    def size(self) -> int:
        return self.node_copies + self.arc_copies

    def copy(self, node: int, step: int) -> int | None:
        """The index of `(node, step)`, or None if it is left out."""
        inside = self.first[node] <= step <= self.last[node]
        return int(self.node_base[node] + step) if inside else None

    @cached_property
    def plenty(self) -> int:
        """More than any plan can move. It stands in for every unlimited amount."""
        problem = self.problem
        exits = np.isin(problem.tail, problem.source_node)
        volume = problem.capacity[exits].astype(object) * self.arc_widths[exits].astype(object)
        supply = _by_node(problem.source_node, problem.supply)
        rooms = _by_node(problem.sink_node, problem.room)
        leaving = _by_node(problem.tail[exits], volume)
        most = sum(min(amount, leaving[node] + rooms[node]) for node, amount in supply.items())
        check_total(most, "The amount that could leave the sources")
        return most + 1

    def starts(self) -> list[tuple[int, int, int]]:
        """(source, copy, supply) for each source that can reach somewhere in time."""
        problem = self.problem
        rows = zip(problem.source_node, problem.ready, problem.supply.tolist(), strict=True)
        return [
            (source, copy, min(supply, self.plenty))
            for source, (node, ready, supply) in enumerate(rows)
            if (copy := self.copy(node, ready)) is not None
        ]

    def explicit(self) -> "ExplicitExpansion":
        limits.EXPLICIT_COPIES.check(self.size, "The expansion, built arc by arc", _SMALLER)
        problem = self.problem
        arc = np.repeat(np.arange(len(problem.tail)), self.arc_widths)
        step = spans(self.arc_first, self.arc_widths)
        waiting = spans(self.node_base + self.first, np.maximum(self.widths - 1, 0))
        arrival = self.node_base[problem.head[arc]] + step + problem.transit[arc]
        return ExplicitExpansion(
            self.node_copies,
            tail=np.concatenate([self.node_base[problem.tail[arc]] + step, waiting]),
            head=np.concatenate([arrival, waiting + 1]),
            capacity=np.concatenate(
                [np.minimum(problem.capacity, self.plenty)[arc], np.full(len(waiting), self.plenty)]
            ),
            arc=arc,
        )

    def to_networkx(self) -> "nx.MultiDiGraph[tuple[str, int]]":
        """Nodes are (name, step). Waiting arcs have no `capacity` and no `arc`."""
        import networkx as nx

        explicit = self.explicit()
        nodes = np.repeat(np.arange(len(self.first)), self.widths).tolist()
        steps = spans(self.first, self.widths).tolist()
        names = [(self.problem.node_name(v), t) for v, t in zip(nodes, steps, strict=True)]
        graph: nx.MultiDiGraph[tuple[str, int]] = nx.MultiDiGraph()
        graph.add_nodes_from(names)
        for at, (tail, head) in enumerate(zip(explicit.tail, explicit.head, strict=True)):
            arc = int(explicit.arc[at]) if at < len(explicit.arc) else None
            data = {} if arc is None else {"arc": arc, "capacity": int(self.problem.capacity[arc])}
            graph.add_edge(names[tail], names[head], None, **data)
        return graph


@frozen(eq=False)
class ExplicitExpansion:
    """Every arc copy, in index order, and then the waiting arcs."""

    node_count: int
    tail: Integers
    head: Integers
    capacity: Integers
    arc: Integers
    """The arc that each of the first entries is a copy of."""


def _by_node(nodes: Integers, amounts: Column) -> Counter[int]:
    totals: Counter[int] = Counter()
    for node, amount in zip(nodes.tolist(), amounts.tolist(), strict=True):
        totals[node] += amount
    return totals
