"""OR-Tools' push-relabel and cost scaling. It gives no duals, so prices are found afterward."""

from typing import Any

import numpy as np

from evacflow_core import InputError, LimitError, TimeExpansion
from evacflow_core.plugin import CheapestFlow, CostGraph, Integers
from evacflow_engines.explicit import ExplicitRun, prices

try:
    from ortools.graph.python.max_flow import SimpleMaxFlow
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
except ImportError as error:
    raise InputError(
        f"The engine ortools cannot be loaded ({error}). Install evacflow with its `ortools` extra."
    ) from None


def start(expansion: TimeExpansion) -> ExplicitRun:
    """A flow on the expansion, each stage of which is OR-Tools' push-relabel."""
    return ExplicitRun(expansion, _maximum_flow)


def _maximum_flow(
    tail: Integers, head: Integers, capacity: Integers, source: int, sink: int
) -> Integers:
    solver = SimpleMaxFlow()
    # Backward is quicker, since the sink of one tier is small beside all the sources.
    arcs = solver.add_arcs_with_capacity(head, tail, capacity)
    return _flows(solver, solver.solve(sink, source), arcs)


def cheapest(graph: CostGraph) -> CheapestFlow:
    """A minimum-cost flow by cost scaling, with the prices that prove it."""
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        graph.tail, graph.head, graph.capacity, graph.cost
    )
    solver.set_nodes_supplies(np.arange(len(graph.balance)), graph.balance)
    flow = _flows(solver, solver.solve(), arcs)
    return CheapestFlow(flow, prices(graph, flow))


def _flows(solver: Any, status: Any, arcs: Integers) -> Integers:
    if status != solver.OPTIMAL:
        raise LimitError(f"OR-Tools stopped with status {status.name}. Use the default engine.")
    return np.asarray(solver.flows(arcs), dtype=np.int64)
