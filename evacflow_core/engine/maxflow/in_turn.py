"""A lexicographic flow for stages that are known in advance. The method is the project's own.

1. The `Guide` bounds what each stage can get, and shows on which roads that is driven least.
2. All stages wish for their bounds at once, and push-relabel moves the wishes on just those roads.
3. What is stuck may then use every road. After that the total is maximum.
4. What is still stuck returns to the stages after the first, as far as it can. The least for those
   is the most for the first, and the copies that can reach them are the source side of its cut.
   On those copies the second stage then does the same, and so on.

Invariant: in step 4 all excess is on dead copies, so only those take part, and they get fewer.

Cost: about one maximum flow, however many stages there are, and another if step 4 has left long
detours. The travel is short, but not least.
"""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import accumulate

import numpy as np
from attrs import evolve

from evacflow_core.engine.contraction import Contraction
from evacflow_core.engine.maxflow.guide import Guide
from evacflow_core.engine.maxflow.hubs import Hubs
from evacflow_core.engine.maxflow.preflow import Preflow
from evacflow_core.engine.maxflow.supplies import Supplies
from evacflow_core.engine.second_core import begun
from evacflow_core.engine.subsets import copy_by_arc, copy_by_node
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Integers
from evacflow_core.model.progress import log
from evacflow_core.model.words import plural

DIRECT_ENOUGH = 1.2
"""A flow that travels no more than this times the guide is left as it is."""
_A_PAGE = 512


class InTurn:
    """The steps above, on an expansion that is already contracted."""

    def __init__(self, expansion: TimeExpansion, stages: Sequence[Sequence[Intake]]) -> None:
        self._expansion, self._plenty = expansion, expansion.plenty
        self._hubs = Hubs(expansion, stages)
        self._guide = Guide(self._hubs.expansion, self._plenty)
        self._shortest: Integers | None = None
        self._bound = 0.0
        self._roads: Contraction | None = None
        """The guide's roads, for as long as the preflow is on just those."""

    def least_travel(self, totals: Sequence[int]) -> float:
        """A lower bound for any flow with these totals. Its roads are the ones to be used first."""
        self._shortest = self._guide.shortest(self._hubs.nodes, totals, self._hubs.cost)
        self._bound = float(self._shortest @ self._hubs.cost.astype(float))
        return self._bound

    def with_totals(self, totals: Sequence[int]) -> ExpandedFlow:
        """A flow for totals that are known to be possible."""
        self._on_short_roads(totals, evenly=True)
        if self._is_stuck():
            self._on_all_roads(self._blank(self._hubs.expansion), [0] * len(totals))
        return self.flow()

    def fill(self) -> tuple[list[int], list[Integers]]:
        """Each stage's amount, and the cut after it."""
        whole = self._hubs.expansion
        on_all_roads = begun(partial(self._blank, whole), whole.size)
        bounds = self._guide.most(self._hubs.nodes)[0]
        everyone = sum(supply for _, _, supply in self._expansion.starts())
        self._on_short_roads(bounds, evenly=False)
        if bounds == [everyone] and not self._is_stuck():
            return bounds, [self._expansion.last + 1]
        # A stage may get what earlier ones miss. One more than is possible makes sure of a cut.
        wishes = [min(bound + 1, everyone) for bound in accumulate(bounds)]
        self._on_all_roads(on_all_roads(), np.subtract(wishes, bounds))
        return self._shared_out(wishes)

    def go_on(self, flow: ExpandedFlow) -> tuple[list[int], list[Integers]]:
        """The same for one stage, with this flow to its destinations in place of steps 1 and 2."""
        whole, got = self._hubs.expansion, Counter[int]()
        for end in flow.received:
            got[end.destination] += end.amount
        self._preflow, self._supplies = self._blank(whole)
        at_inlets = np.array([got[end.destination] for end in self._hubs.inlets], flow.flow.dtype)
        arc_last = np.append(
            flow.expansion.arc_last, whole.arc_last[len(flow.expansion.arc_last) :]
        )
        with_inlets = evolve(whole, arc_last=arc_last), np.append(flow.flow, at_inlets)
        self._supplies.spend_on(ExpandedFlow(*with_inlets, flow.sent, ()), [got.total()])
        wish = min(self._supplies.by_copy.total(), self._plenty)
        self._preflow.state.excess[-1] = wish - got.total()
        self._preflow.settle(self._supplies.seeds)
        return self._shared_out([wish])

    def _shared_out(self, wishes: Sequence[int]) -> tuple[list[int], list[Integers]]:
        log.info("Sharing out %s", plural(len(wishes), "tier"))
        preflow, expansion = self._preflow, self._preflow.expansion
        hubs, wanted = np.array(list(map(self._copy, self._hubs.nodes))), np.array(wishes)
        # Each stage has the copies from its border up to the next.
        borders, live = [expansion.node_base + expansion.first], preflow.state.low
        for later in range(1, len(hubs)):
            preflow.confine(borders[-1], live - 1)
            preflow.draw_back(hubs[later:], wanted[later:])
            borders.append(preflow.state.low)
            # A wish for more than these share would flood the roads, and have to come back.
            excess = preflow.state.excess
            needless = wanted[later:] - (wanted[later:] - excess[hubs[later:]]).sum() - 1
            excess[hubs[later:]] -= needless.clip(0)
            wanted[later:] -= needless.clip(0)
        borders.append(live)
        amounts: list[int] = []
        for stage in reversed(range(len(hubs))):
            preflow.confine(borders[stage], borders[stage + 1] - 1)
            amounts += preflow.take_back([(int(hubs[stage]), int(wanted[stage]))])
        nodes = self._expansion.problem.node_count
        return amounts[::-1], [(border - expansion.node_base)[:nodes] for border in borders[1:]]

    def direct_flow(self, amounts: Sequence[int]) -> ExpandedFlow:
        """The flow after `fill`, or a new one for its amounts if sharing out has left detours."""
        flow, problem = self.flow(), self._expansion.problem
        if (
            len(amounts) == 1
            or flow.loads() @ problem.transit.astype(float) <= DIRECT_ENOUGH * self._bound
        ):
            return flow
        log.info("Shortening the routes")
        self.least_travel(amounts)
        return self.with_totals(amounts)

    def flow(self) -> ExpandedFlow:
        """On just the arcs that it uses."""
        flow, expansion = self._lifted(), self._expansion
        loads, nodes, roads = flow.loads(), len(expansion.first), len(expansion.arc_first)
        used = evolve(
            expansion, last=flow.expansion.last[:nodes], arc_last=flow.expansion.arc_last[:roads]
        )
        received = self._hubs.received(loads[roads:])
        return ExpandedFlow(used, flow.flow[: used.arc_copies], flow.sent, received)

    def _on_short_roads(self, totals: Sequence[int], evenly: bool) -> None:
        """`evenly` allows each arc only a tenth over the guide's average, so that fewer queue.

        That takes longer, and more is then left for the other roads.
        """
        if self._shortest is None:
            self.least_travel(totals)
        assert self._shortest is not None
        log.info("Filling the most direct roads")
        whole, problem = self._hubs.expansion, self._hubs.expansion.problem
        if evenly:
            rates = -(-11 * self._shortest // (10 * np.maximum(whole.arc_widths, 1)))
            whole = evolve(
                whole, problem=evolve(problem, capacity=np.minimum(problem.capacity, rates))
            )
        self._roads = Contraction(whole, among=self._shortest > 0)
        self._preflow, self._supplies = self._blank(self._roads.small)
        self._preflow.state.excess[-len(totals) :] = totals
        self._preflow.settle(self._supplies.seeds)

    def _on_all_roads(
        self, blank: tuple[Preflow, Supplies], more: Sequence[int] | Integers
    ) -> None:
        log.info("Filling the other roads")
        flow, narrow = self._lifted(), self._preflow
        old, new = narrow.expansion, self._hubs.expansion
        self._roads, (self._preflow, self._supplies) = None, blank
        state = self._preflow.state
        copy_by_node(narrow.state.excess, state.excess, old, new)
        copy_by_node(narrow.state.stock, state.stock, old, new)
        copy_by_arc(flow.flow, state.flow, flow.expansion, new)
        self._preflow.allow_undoing(np.flatnonzero(flow.expansion.arc_widths))
        del flow, narrow
        state.excess[-len(more) :] += more
        self._preflow.settle(self._supplies.seeds)

    def _blank(self, expansion: TimeExpansion) -> tuple[Preflow, Supplies]:
        preflow = Preflow(expansion, self._plenty, self._plenty * len(self._hubs.nodes))
        state = preflow.state
        # The system hands out memory when it is first written, and that takes long.
        for amounts in (state.flow, state.stock, state.excess, state.label):
            amounts[::_A_PAGE] = 0
        return preflow, Supplies(preflow, self._plenty)

    def _is_stuck(self) -> bool:
        return bool(self._preflow.state.excess.max() > 0)

    def _copy(self, hub: int) -> int:
        return int(self._preflow.expansion.node_base[hub]) + self._expansion.horizon

    def _lifted(self) -> ExpandedFlow:
        preflow = self._preflow
        flow = ExpandedFlow(preflow.expansion, preflow.state.flow, self._supplies.sent(), ())
        return self._roads.whole_flow(flow) if self._roads else flow
