"""The built-in maximum flow: one backward preflow, continued as intakes open."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from evacflow_core.engine.maxflow.preflow import Preflow
from evacflow_core.engine.maxflow.short_routes import direct
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Integers


class PushRelabelRun:
    """A `FlowRun`. What is dead stays dead, so each stage works only on what is left."""

    def __init__(self, expansion: TimeExpansion) -> None:
        self._expansion = expansion
        rooms = expansion.problem.room.tolist()
        wishes = sum(min(room, expansion.plenty) for room in rooms)
        self._preflow = Preflow(expansion, expansion.plenty, wishes)
        self._starts = expansion.starts()
        self._supply: Counter[int] = Counter()
        for _, copy, supply in self._starts:
            self._supply[copy] = min(self._supply[copy] + supply, expansion.plenty)
        for copy, supply in self._supply.items():
            self._preflow.state.excess[copy] = -supply
        self._seeds = self._preflow.seeds(self._supply)
        self._received: list[Intake] = []
        self._stages: list[tuple[Sequence[Intake], int]] = []

    def open(self, intakes: Sequence[Intake]) -> list[int]:
        preflow, expansion = self._preflow, self._expansion
        low, before = preflow.state.low, preflow.state.low.copy()
        amounts, placed = [0] * len(intakes), []
        for at, intake in enumerate(intakes):
            node = int(expansion.problem.sink_node[intake.destination])
            copy = expansion.copy(node, intake.step)
            if copy is not None and copy >= low[node]:
                amounts[at] = min(intake.amount, expansion.plenty)
                preflow.state.excess[copy] += amounts[at]
                placed.append((at, node, copy))
        preflow.settle(self._seeds, fresh=[node for _, node, _ in placed])

        # What is stuck goes back to this stage's intakes. Only newly dead copies take part, so
        # earlier stages keep their amounts.
        stuck = {at: (copy, amounts[at]) for at, node, copy in placed if copy < low[node]}
        if stuck:
            with preflow.among_dead_since(before):
                for at, kept in zip(stuck, preflow.take_back(list(stuck.values())), strict=True):
                    amounts[at] = kept
        met = zip(intakes, amounts, strict=True)
        self._received += [intake._replace(amount=amount) for intake, amount in met if amount]
        self._stages.append((intakes, sum(amounts)))
        return amounts

    def cut(self) -> Integers:
        return self._preflow.first_live()

    def flow(self) -> ExpandedFlow:
        state = self._preflow.state
        taken = {copy: supply + int(state.excess[copy]) for copy, supply in self._supply.items()}
        sent = np.zeros(len(self._expansion.problem.supply), dtype=np.int64)
        for source, copy, supply in self._starts:
            sent[source] = amount = min(supply, taken[copy])
            taken[copy] -= amount
        flow = ExpandedFlow(self._expansion, state.flow, sent, tuple(self._received))
        places = [end.destination for intakes, _ in self._stages for end in intakes]
        return direct(flow, self._stages) if len(set(places)) == len(places) else flow
