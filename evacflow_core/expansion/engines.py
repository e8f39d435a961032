"""What an engine is asked for: maximum flows on an expansion, and minimum-cost flows on a graph."""

from collections.abc import Callable

from attrs import frozen

from evacflow_core.expansion.flows import FlowRun
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Integers


@frozen(eq=False)
class CostGraph:
    """A minimum-cost flow problem: meet every balance at the least cost.

    Nodes are numbered from 0. The caller must know that a flow exists.

    Attributes:
        tail: The node that each arc leaves.
        head: The node that each arc enters.
        capacity: The most that each arc carries. It must be finite.
        cost: The cost of one unit on each arc. It may be negative.
        balance: For each node, what must leave it (positive) or arrive at it (negative).
    """

    tail: Integers
    head: Integers
    capacity: Integers
    cost: Integers
    balance: Integers


@frozen(eq=False)
class CheapestFlow:
    """A minimum-cost flow, with the prices that prove it.

    Attributes:
        flow: The amount on each arc of the `CostGraph`.
        price: A potential for each node. An arc whose reduced cost,
            `cost + price[tail] - price[head]`, is above zero is empty, and one below zero is full.
    """

    flow: Integers
    price: Integers


@frozen(kw_only=True)
class Engine:
    """Computes the maximum flows and minimum-cost flows that solvers ask for.

    Attributes:
        name: What `--engine` selects it by.
        summary: One line that describes it to the user.
        start: Begins a maximum flow on an expansion, with no intake open yet.
        cheapest: Solves a minimum-cost flow problem.
    """

    name: str
    summary: str
    start: Callable[[TimeExpansion], FlowRun]
    cheapest: Callable[[CostGraph], CheapestFlow]
