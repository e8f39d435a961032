"""Minimum-cost flow by the primal-dual method (Ford and Fulkerson, 1962).

Each phase raises prices by shortest distances from the nodes with a surplus, then sends all it can
to the deficits over *tight* edges, those of reduced cost zero. That maximum flow is found by
shortest augmenting paths with distance labels (Ahuja and Orlin, 1991).

Invariant: no residual edge has a negative reduced cost, `cost + price[tail] - price[head]`. So
Dijkstra's algorithm applies, and the flow is cheapest as soon as it meets the balances.

Cost: a shortest-path search and a maximum flow for each phase. Phases number at most the distinct
costs of augmenting paths, which is small for whole steps.
"""

from typing import NamedTuple

import numpy as np

from evacflow_core.engine.jit import kernel, part
from evacflow_core.expansion.engines import CheapestFlow, CostGraph
from evacflow_core.model.arrays import group_by, sums
from evacflow_core.model.errors import InfeasibleError
from evacflow_core.model.numbers import UNLIMITED, Flags, Integers, check_total
from evacflow_core.model.progress import log


class Edges(NamedTuple):
    """Residual edges, grouped by tail. Each arc has a forward edge and a backward one.

    Attributes:
        start: Node `v` is the tail of the edges `start[v] .. start[v + 1] - 1`.
        head: By edge, the node that it enters.
        twin: By edge, the opposite edge of the same arc.
        room: By edge, how much more it can take. A backward edge's room is its arc's flow.
        cost: By edge, the arc's cost, negated if it is backward.
        price: By node, its potential.
    """

    start: Integers
    head: Integers
    twin: Integers
    room: Integers
    cost: Integers
    price: Integers


class ResidualGraph:
    """A flow and its prices, both at first zero, for methods that take the phases one by one.

    The caller must keep every reduced cost on an edge with room at zero or more, so arcs of
    negative cost have to be filled first.

    Args:
        graph: The arcs. Its `balance` gives only the number of nodes.

    Attributes:
        edges: The residual edges, with their room and the prices.
        forward: By arc, the edge that adds flow to it.
        backward: By arc, the edge that takes flow off it.

    Raises:
        LimitError: The costs along a path could be too large to count exactly.
    """

    def __init__(self, graph: CostGraph) -> None:
        arcs, nodes = len(graph.tail), len(graph.balance)
        longest = min(
            np.abs(graph.cost).sum(dtype=float), np.abs(graph.cost).max(initial=0) * float(nodes)
        )
        check_total(int(longest) // 2, "The sum of transits or costs along a route")
        start, order = group_by(np.concatenate([graph.tail, graph.head]), nodes)
        # Where sorting by tail puts each edge.
        position = np.empty_like(order)
        position[order] = np.arange(2 * arcs)
        self.forward, self.backward = position[:arcs], position[arcs:]
        self.edges = Edges(
            start,
            head=np.concatenate([graph.head, graph.tail])[order],
            twin=np.concatenate([self.backward, self.forward])[order],
            room=np.concatenate([graph.capacity, np.zeros(arcs, dtype=np.int64)])[order],
            cost=np.concatenate([graph.cost, -graph.cost])[order],
            price=np.zeros(nodes, dtype=np.int64),
        )
        self._scratch = np.zeros((4, nodes + 1), dtype=np.int64)

    @property
    def flow(self) -> Integers:
        """The amount on each arc, as a new array."""
        return self.edges.room[self.backward]

    @property
    def price(self) -> Integers:
        """The price of each node. This is the array in use, and not a copy."""
        return self.edges.price

    def distances(self, origins: Integers) -> Integers:
        """Find shortest paths by reduced cost, over the edges with room.

        Args:
            origins: Distinct nodes to start from.

        Returns:
            For each node, its distance from the nearest origin, or `UNLIMITED` if none reaches it.
        """
        distance = np.full(len(self.price), UNLIMITED, dtype=np.int64)
        _dijkstra(self.edges, origins, distance, UNLIMITED, self._scratch)
        return distance

    def reprice(self, origins: Integers) -> Flags:
        """Add to each price its distance from the origins, which makes shortest paths tight.

        Args:
            origins: Distinct nodes to start from; at least one.

        Returns:
            For each node, whether it was reached.
        """
        distance = self.distances(origins)
        reached: Flags = distance < UNLIMITED
        # Nodes out of reach rise as much as any, so edges out of them do not turn negative.
        self.price[:] += np.minimum(distance, distance[reached].max())
        return reached

    def push(self, arcs: Integers, amount: Integers | int) -> None:
        """Add flow to arcs, without checking their capacities.

        Args:
            arcs: The positions of distinct arcs.
            amount: What to add to each, or one amount for all. A negative one takes flow off.
        """
        self.edges.room[self.forward[arcs]] -= amount
        self.edges.room[self.backward[arcs]] += amount

    def augment(self, balance: Integers) -> None:
        """Send as much from surpluses to deficits as edges of reduced cost zero allow.

        Args:
            balance: For each node, its surplus (positive) or deficit (negative). It is changed in
                place to what is left.
        """
        while _augment(self.edges, balance, self._scratch):
            pass


def cheapest(graph: CostGraph) -> CheapestFlow:
    """Find a minimum-cost flow. This is the default engine's `cheapest`.

    It fills the arcs of negative cost, and then restores the balances along shortest paths.

    Args:
        graph: The arcs, and balances that add up to zero.

    Returns:
        The flow, and the prices that prove it cheapest.

    Raises:
        InfeasibleError: No flow meets the balances.
        LimitError: The costs or the capacities are too large to count exactly.

    >>> two_roads = CostGraph(
    ...     tail=np.array([0, 0]),
    ...     head=np.array([1, 1]),
    ...     capacity=np.array([2, 5]),
    ...     cost=np.array([1, 3]),
    ...     balance=np.array([4, -4]),
    ... )
    >>> cheapest(two_roads).flow.tolist()
    [2, 2]
    """
    residual, nodes = ResidualGraph(graph), len(graph.balance)
    full = np.where(graph.cost < 0, graph.capacity, 0)
    check_total(int(full.sum(dtype=float)) // 2, "The total capacity")
    residual.push(np.arange(len(full)), full)
    balance = graph.balance + sums(graph.head, full, nodes) - sums(graph.tail, full, nodes)
    while (origins := np.flatnonzero(balance > 0)).size:
        log.info("Minimum-cost flow: %s left to place", f"{balance[origins].sum():,}")
        if not (residual.reprice(origins) & (balance < 0)).any():
            raise InfeasibleError("No flow meets the balances of this graph.")
        residual.augment(balance)
    return CheapestFlow(residual.flow, residual.price)


@part
def _sift_up(heap: Integers, place: Integers, distance: Integers, node: int, at: int) -> None:
    """Put `node` in slot `at` of the binary heap, or above it. `place` has each node's slot."""
    while at and distance[heap[(at - 1) // 2]] > distance[node]:
        heap[at] = heap[(at - 1) // 2]
        place[heap[at]], at = at, (at - 1) // 2
    heap[at], place[node] = node, at


@part
def _pop(heap: Integers, place: Integers, distance: Integers, size: int) -> int:
    """Remove the nearest node of a heap that is left with `size`."""
    nearest, at = int(heap[0]), 0
    # Sink the hole to a leaf and refill it with the last node, which seldom has far to rise.
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]:
            child += 1
        heap[at] = heap[child]
        place[heap[at]], at = at, child
    if size:
        _sift_up(heap, place, distance, heap[size], at)
    return nearest


@kernel
def _dijkstra(
    edges: Edges, origins: Integers, distance: Integers, unreached: int, scratch: Integers
) -> None:
    """Lower each `distance` from `unreached`, at which it starts.

    Most edges have reduced cost zero, and their heads skip the heap for a stack.

    The rows of `scratch` are:
        0, heap: a binary heap of nodes, by distance.
        1, place: by node, its slot in the heap.
        2, stack: nodes at the current distance, which is final for them.
    """
    start, heads, _, room, cost, price = edges
    heap, place, stack, size = scratch[0], scratch[1], scratch[2], 0
    for depth in range(len(origins)):
        distance[origins[depth]], stack[depth] = 0, origins[depth]
    depth = len(origins)
    while depth or size:
        if depth:
            depth -= 1
            node = stack[depth]
        else:
            size -= 1
            node = _pop(heap, place, distance, size)
        for edge in range(start[node], start[node + 1]):
            head = heads[edge]
            further = distance[node] + cost[edge] + price[node] - price[head]
            if room[edge] > 0 and further < distance[head]:
                is_new, distance[head] = distance[head] == unreached, further
                if is_new and further == distance[node]:
                    stack[depth], depth = head, depth + 1
                else:
                    _sift_up(heap, place, distance, head, size if is_new else place[head])
                    size += is_new


@part
def _label(edges: Edges, balance: Integers, label: Integers, queue: Integers) -> int:
    """Count the tight edges from each node to a deficit, and return how many nodes have a way."""
    start, heads, twin, room, cost, price = edges
    nodes, front, back = len(price), 0, 0
    for node in range(nodes):
        label[node] = 0 if balance[node] < 0 else nodes
        # Written always but kept only for a deficit, which spares a branch.
        queue[back] = node
        back += balance[node] < 0
    while front < back:
        node = queue[front]
        front += 1
        for edge in range(start[node], start[node + 1]):
            other = heads[edge]
            tight = cost[edge] + price[node] == price[other]
            if tight and label[other] == nodes and room[twin[edge]] > 0:
                label[other] = label[node] + 1
                queue[back] = other
                back += 1
    return back


@kernel
def _augment(edges: Edges, balance: Integers, scratch: Integers) -> bool:
    """One round of shortest augmenting paths over tight edges. False when there are none.

    A node at a dead end raises its label. The round ends when fresh labels would be cheaper.

    The rows of `scratch` are:
        0, label: by node, a lower bound on the edges to a deficit; `nodes` if there is no way.
        1, current: by node, the first edge not yet found useless at this label.
        2, path: the edges from the origin to the node in hand.
        3: the queue of `_label`.
    """
    start, heads, twin, room, cost, price = edges
    label, current, path = scratch[0], scratch[1], scratch[2]
    nodes, moved = len(price), False
    budget = _label(edges, balance, label, scratch[3]) // 2 + 1
    for node in range(nodes):
        current[node] = start[node]
    for origin in range(nodes):
        node, depth = origin, 0
        while balance[origin] > 0 and label[origin] < nodes and budget > 0:
            if balance[node] < 0:
                amount = min(balance[origin], -balance[node])
                for at in range(depth):
                    amount = min(amount, room[path[at]])
                for at in range(depth):
                    room[path[at]] -= amount
                    room[twin[path[at]]] += amount
                balance[origin] -= amount
                balance[node] += amount
                node, depth, moved = origin, 0, True
                continue
            edge = current[node]
            while edge < start[node + 1] and not (
                room[edge] > 0
                and label[heads[edge]] < label[node]
                and cost[edge] + price[node] == price[heads[edge]]
            ):
                edge += 1
            current[node] = edge
            if edge < start[node + 1]:
                path[depth] = edge
                node, depth = heads[edge], depth + 1
                continue
            # A dead end: relabel, and retreat one edge.
            lowest = nodes - 1
            for edge in range(start[node], start[node + 1]):
                if room[edge] > 0 and cost[edge] + price[node] == price[heads[edge]]:
                    lowest = min(lowest, label[heads[edge]])
            label[node], current[node] = lowest + 1, start[node]
            budget -= 1
            if depth:
                depth -= 1
                node = heads[twin[path[depth]]]
    return moved
