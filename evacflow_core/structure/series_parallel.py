"""Recognising two-terminal series-parallel networks (Valdes, Tarjan and Lawler, 1982).

Such a network is built from single arcs by joining parts end to end or side by side. Reduction
undoes that: it merges two parts with the same ends, or the only two that meet at an inner node. The
order does not matter, and the network is in the class exactly when one part from source to sink is
left.

Invariant: every part is series-parallel between its ends, and no two parts have the same ends.

Cost: linear in the arcs, since each merge takes constant time and leaves one part fewer.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from attrs import frozen


class Join(NamedTuple):
    """Two parts made one. Parts are numbered: first the arcs, then the joins in order.

    Attributes:
        kind: Whether they lie end to end or side by side.
        first: The number of one part; in series, the one nearer the source.
        second: The number of the other.
    """

    kind: Literal["series", "parallel"]
    first: int
    second: int


@frozen
class Reduction:
    """How far a network reduces.

    Attributes:
        joins: The merges in order, so each comes after those that made its parts.
        remaining: The (tail, head) of each part that reduces no further. It is
            `[(source, sink)]` exactly when the network is series-parallel.
    """

    joins: list[Join]
    remaining: list[tuple[int, int]]


def reduce(arcs: Iterable[tuple[int, int]], source: int, sink: int) -> Reduction:
    """Merge parallel parts, and parts that meet at a node with nothing else, while any are left.

    Args:
        arcs: The (tail, head) of each arc.
        source: The first terminal, which is never merged away.
        sink: The other terminal.

    Returns:
        The merges made, and what is left.

    >>> reduce([(0, 1), (1, 2), (0, 2)], 0, 2).remaining
    [(0, 2)]
    """
    arcs = list(arcs)
    # leaving[tail][head] is the part between them, and entering[head] has the tails of its parts.
    leaving: dict[int, dict[int, int]] = defaultdict(dict)
    entering: dict[int, set[int]] = defaultdict(set)
    joins: list[Join] = []

    def join(kind: Literal["series", "parallel"], first: int, second: int) -> int:
        joins.append(Join(kind, first, second))
        return len(arcs) + len(joins) - 1

    def attach(tail: int, head: int, part: int) -> None:
        twin = leaving[tail].get(head)
        leaving[tail][head] = part if twin is None else join("parallel", twin, part)
        entering[head].add(tail)

    for part, (tail, head) in enumerate(arcs):
        attach(tail, head, part)
    pending = list(leaving)
    while pending:
        node = pending.pop()
        if node not in (source, sink) and len(entering[node]) == 1 == len(leaving[node]):
            (tail,), (head,) = entering[node], leaving[node]
            if node not in (tail, head):
                entering[node].clear()
                entering[head].remove(node)
                attach(tail, head, join("series", leaving[tail].pop(node), leaving[node].pop(head)))
                # A parallel merge may have left either end with one part in and one out.
                pending += [tail, head]
    return Reduction(joins, [(tail, head) for tail, heads in leaving.items() for head in heads])
