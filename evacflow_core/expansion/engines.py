"""What an engine is asked for: maximum flows on an expansion, and minimum-cost flows on a graph."""

from collections.abc import Callable

from attrs import frozen

from evacflow_core.expansion.flows import FlowRun
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Integers


@frozen(eq=False)
class CostGraph:
    """Send `balance` (positive leaves a node, negative arrives) at the least cost.

    Costs may be negative. Capacities are finite, and the caller knows that a flow exists.
    """

    tail: Integers
    head: Integers
    capacity: Integers
    cost: Integers
    balance: Integers


@frozen(eq=False)
class CheapestFlow:
    """An arc with `cost + price[tail] - price[head]` above zero is empty; one below is full."""

    flow: Integers
    price: Integers


@frozen(kw_only=True)
class Engine:
    """Computes the maximum flows and minimum-cost flows that solvers ask for."""

    name: str
    summary: str
    start: Callable[[TimeExpansion], FlowRun]
    cheapest: Callable[[CostGraph], CheapestFlow]
