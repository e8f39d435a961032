"""The time expansion, as windows and offsets (Ford and Fulkerson, 1958).

A flow over time is a static flow on a graph with a copy of each node for each step. An arc's copies
join `(tail, step)` to `(head, step + transit)`, and waiting joins `(node, step)` to the next step.
That graph is so regular that it need not be stored: a copy's index is an offset plus its step.

Invariant: both ends of every arc copy are node copies inside their windows.

Cost: two shortest-path searches and a few arrays the size of the network, whatever the horizon.
Only `explicit` and `to_networkx` build the graph arc by arc.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.reach import windows
from evacflow_core.model import limits
from evacflow_core.model.arrays import spans
from evacflow_core.model.numbers import Integers, check_total

if TYPE_CHECKING:
    import networkx as nx

_SMALLER = (
    "Use a coarser `step`, a shorter `horizon` or a solver that does not expand time "
    "(see `evacflow solvers`)"
)


@frozen(eq=False)
class TimeExpansion:
    """The copies of a problem's nodes and arcs, for the steps at which a route can use them.

    Node `v` has a copy for each step `first[v] .. last[v]`, at index `node_base[v] + step`.
    Arc `a` has a copy for each step of entry `arc_first[a] .. arc_last[a]`, at index
    `arc_base[a] + step`. An empty window ends one step before it begins. Build one with `of`.

    Attributes:
        problem: The network and its places.
        horizon: The last step.
        first: For each node, the first step at which anyone can be there.
        last: For each node, the last step from which a destination can be reached in time.
        arc_first: For each arc, the first step at which a route can enter it.
        arc_last: For each arc, the last such step.

    >>> from evacflow_core import Arc, Destination, Network, Scenario, Source
    >>> roads = Network.from_arcs([Arc("s", "d", capacity=5, transit=2)])
    >>> town = Scenario(roads, sources=[Source("s")], destinations=[Destination("d")])
    >>> expansion = TimeExpansion.of(Problem.of(town), horizon=4)
    >>> expansion.first.tolist(), expansion.last.tolist()
    ([0, 2], [2, 4])
    >>> expansion.copy(node=1, step=2), expansion.copy(node=1, step=0)
    (3, None)
    """

    problem: Problem
    horizon: int
    first: Integers
    last: Integers
    arc_first: Integers
    arc_last: Integers

    @classmethod
    def of(cls, problem: Problem, horizon: int) -> "TimeExpansion":
        """Expand a problem, if a flow on it is small enough to compute.

        Args:
            problem: The network and its places.
            horizon: The last step.

        Returns:
            The expansion.

        Raises:
            LimitError: It has more copies than `limits.COPIES`, or the horizon is past 2^60.
        """
        expansion = cls.unchecked(problem, horizon)
        limits.COPIES.check(expansion.size, f"The expansion over {horizon:,} steps", _SMALLER)
        return expansion

    @classmethod
    def unchecked(cls, problem: Problem, horizon: int) -> "TimeExpansion":
        """Expand a problem of any size, to measure it. The windows cost the same at any horizon.

        Args:
            problem: The network and its places.
            horizon: The last step.

        Returns:
            The expansion.

        Raises:
            LimitError: The horizon is past 2^60.
        """
        check_total(horizon, "The horizon")
        earliest, latest = windows(problem, horizon)
        first = np.minimum(earliest, horizon + 1)
        last = np.maximum(latest, first - 1)
        arc_first = np.maximum(first[problem.tail], problem.opens)
        arc_last = np.minimum(last[problem.head], problem.closes) - problem.transit
        unusable = (problem.capacity == 0) | (problem.tail == problem.head)
        arc_last = np.where(unusable, arc_first - 1, np.maximum(arc_last, arc_first - 1))
        return cls(problem, horizon, first, last, arc_first, arc_last)

    @cached_property
    def widths(self) -> Integers:
        """The number of copies of each node."""
        return self.last - self.first + 1

    @cached_property
    def arc_widths(self) -> Integers:
        """The number of copies of each arc."""
        return self.arc_last - self.arc_first + 1

    @cached_property
    def node_base(self) -> Integers:
        """For each node, what to add to a step to get the index of its copy."""
        return np.cumsum(self.widths) - self.widths - self.first

    @cached_property
    def arc_base(self) -> Integers:
        """For each arc, what to add to a step of entry to get the index of its copy."""
        return np.cumsum(self.arc_widths) - self.arc_widths - self.arc_first

    @cached_property
    def node_copies(self) -> int:
        """The number of copies of all nodes."""
        return int(sum(self.widths.tolist()))

    @cached_property
    def arc_copies(self) -> int:
        """The number of copies of all arcs, not counting waiting."""
        return int(sum(self.arc_widths.tolist()))

    @property
    def size(self) -> int:
        """The number of copies of nodes and arcs together, which the limits apply to."""
        return self.node_copies + self.arc_copies

    def copy(self, node: int, step: int) -> int | None:
        """Find the copy of a node at a step.

        Args:
            node: The node's position.
            step: The step.

        Returns:
            The copy's index, or None if the step is outside the node's window.
        """
        inside = self.first[node] <= step <= self.last[node]
        return int(self.node_base[node] + step) if inside else None

    @cached_property
    def plenty(self) -> int:
        """More than any plan can move. It stands in for every unlimited amount."""
        problem = self.problem
        exits = np.isin(problem.tail, problem.source_node)
        volume = problem.capacity[exits].astype(object) * self.arc_widths[exits].astype(object)
        homes, home = np.unique(problem.source_node, return_inverse=True)
        supply, outlets = np.zeros((2, len(homes)), dtype=object)
        np.add.at(supply, home, problem.supply.astype(object))
        # A node sends no more than its supply, nor than its arcs and its own destinations take.
        np.add.at(outlets, homes.searchsorted(problem.tail[exits]), volume)
        local = np.isin(problem.sink_node, homes)
        rooms = problem.room[local].astype(object)
        np.add.at(outlets, homes.searchsorted(problem.sink_node[local]), rooms)
        most = int(np.minimum(supply, outlets).sum())
        check_total(most, "The amount that could leave the sources")
        return most + 1

    def starts(self) -> list[tuple[int, int, int]]:
        """List where the supplies enter the expansion.

        Returns:
            (source, copy, supply) for each source that can reach a destination in time. The supply
            is at most `plenty`.
        """
        problem = self.problem
        rows = zip(problem.source_node, problem.ready, problem.supply.tolist(), strict=True)
        return [
            (source, copy, min(supply, self.plenty))
            for source, (node, ready, supply) in enumerate(rows)
            if (copy := self.copy(node, ready)) is not None
        ]

    def explicit(self) -> "ExplicitExpansion":
        """Build the graph arc by arc, for an algorithm that knows nothing of time.

        Returns:
            Its arcs as arrays.

        Raises:
            LimitError: It has more copies than `limits.EXPLICIT_COPIES`.
        """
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
        """Build the graph for NetworkX, to inspect or draw it.

        Returns:
            A graph whose nodes are (name, step). An arc's copies have its position as `arc`, and
            its `capacity`. Waiting arcs have neither.

        Raises:
            LimitError: It has more copies than `limits.EXPLICIT_COPIES`.
        """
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
    """An expansion as a plain graph: every arc copy, in index order, and then the waiting arcs.

    Attributes:
        node_count: The number of node copies.
        tail: The node copy that each arc leaves.
        head: The node copy that each arc enters.
        capacity: The capacity of each arc, at most the expansion's `plenty`.
        arc: For each arc copy, the problem's arc that it copies. Waiting arcs have no entry.
    """

    node_count: int
    tail: Integers
    head: Integers
    capacity: Integers
    arc: Integers
