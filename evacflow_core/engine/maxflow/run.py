"""The built-in maximum flow: one backward preflow, continued as intakes open.

Each stage must get the most that it can without taking from earlier stages. Augmenting a maximum
flow toward new sinks does that (Minieka, 1973). Here the supplies are deficits, and each new intake
is excess that push-relabel moves back toward them. What cannot get there returns to its intake.

Invariant: between stages no excess is left, so the state is a flow. Supply is only ever used up, so
labels stay valid, and a *dead* copy, one that no unused supply can reach, stays dead.

Cost: each stage works only on the copies that are still live, and starts from the old labels.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from evacflow_core.engine.contraction import Contraction
from evacflow_core.engine.maxflow.guide import can_guide
from evacflow_core.engine.maxflow.head_start import give_head_start, is_worth_it
from evacflow_core.engine.maxflow.in_turn import InTurn
from evacflow_core.engine.maxflow.preflow import Preflow
from evacflow_core.engine.maxflow.short_routes import direct
from evacflow_core.engine.maxflow.supplies import Supplies
from evacflow_core.engine.subsets import moved
from evacflow_core.expansion.flows import ExpandedFlow, FlowRun, Intake
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Integers


class PushRelabelRun:
    """The default engine's `FlowRun`: a maximum flow that grows as intakes are opened.

    Args:
        expansion: The copies to send flow over.
        stepwise: True is faster where intakes are opened at one step after another. A cut is then
            still minimum, but may have a node on the source side as soon as it is too late to reach
            any intake so far, and so before unused supply could be there.

    Raises:
        LimitError: The amounts are too large to count exactly.
    """

    def __init__(self, expansion: TimeExpansion, *, stepwise: bool = False) -> None:
        self._stepwise = stepwise
        self._whole, self._contraction = expansion, Contraction(expansion)
        self._expansion = self._contraction.small
        self._plenty = self._expansion.plenty
        self._received: list[Intake] = []
        self._stages: list[tuple[Sequence[Intake], int]] = []

    @cached_property
    def _start(self) -> tuple[Preflow, Supplies]:
        """Made on first use, since `open_in_turn` may do without."""
        most_excess = sum(min(room, self._plenty) for room in self._whole.problem.room.tolist())
        preflow = Preflow(self._expansion, self._plenty, most_excess)
        preflow.idle_steps = self._expansion.horizon * _shifts_with_the_horizon(self._expansion)
        preflow.is_stepwise = self._stepwise
        return preflow, Supplies(preflow, self._plenty)

    def open(self, intakes: Sequence[Intake]) -> list[int]:
        """Bring the most to these intakes together, without taking from earlier ones.

        Args:
            intakes: The intakes to add. One whose step is outside its node's window gets nothing.

        Returns:
            What each of them gets.

        Raises:
            LimitError: Their amounts are too large to count exactly.
        """
        (preflow, supplies), expansion = self._start, self._expansion
        # Several intakes of one destination can exceed the room that the preflow was sized for.
        preflow.make_room(sum(min(intake.amount, expansion.plenty) for intake in intakes))
        latest = max((intake.step for intake in intakes), default=0)
        preflow.idle_steps = min(preflow.idle_steps, max(expansion.horizon - latest, 0))
        amounts, portion = [0] * len(intakes), expansion.plenty
        if not self._stages and is_worth_it(expansion, intakes):
            amounts = give_head_start(preflow, supplies.by_copy, intakes)
            # Few are left to place, and a large wish would flood the roads and have to come back.
            portion = (supplies.by_copy.total() - sum(amounts)) // (4 * len(intakes)) + 1
        low, before = preflow.state.low, preflow.state.low.copy()
        nodes = (int(expansion.problem.sink_node[intake.destination]) for intake in intakes)
        ends = ((at, node, expansion.copy(node, intakes[at].step)) for at, node in enumerate(nodes))
        placed = [
            (at, node, copy) for at, node, copy in ends if copy is not None and copy >= low[node]
        ]
        wanted, growing = [min(intake.amount, expansion.plenty) for intake in intakes], placed
        while True:
            for at, _, copy in growing:
                more = min(wanted[at] - amounts[at], portion)
                amounts[at] += more
                preflow.state.excess[copy] += more
            preflow.settle(supplies.seeds, fresh=[node for _, node, _ in growing])
            growing = [
                (at, v, c) for at, v, c in growing if c >= low[v] and amounts[at] < wanted[at]
            ]
            if not growing:
                break
            portion *= 4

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
        """Give a minimum cut for all the intakes opened so far.

        Returns:
            For each node, the first step that unused supply could still reach, or
            `expansion.last[node] + 1` if there is none.
        """
        return self._contraction.whole_cut(self._start[0].first_live())

    def flow(self) -> ExpandedFlow:
        """Give the flow so far, on shorter routes if no destination has had two intakes.

        Returns:
            A flow that brings each stage its total. Shortening may share a total differently
            between the intakes of its stage.
        """
        (preflow, supplies), expansion = self._start, self._expansion
        flow = ExpandedFlow(expansion, preflow.state.flow, supplies.sent(), tuple(self._received))
        places = [end.destination for intakes, _ in self._stages for end in intakes]
        flow = direct(flow, self._stages) if len(set(places)) == len(places) else flow
        return moved(self._contraction.whole_flow(flow), self._whole)


def _shifts_with_the_horizon(expansion: TimeExpansion) -> bool:
    """Whether each node is of use for one step less, if all intakes close one step sooner."""
    problem, last, arcs = expansion.problem, expansion.last, expansion.arc_widths > 0
    in_step = last[problem.head[arcs]] - problem.transit[arcs] <= last[problem.tail[arcs]]
    return bool(in_step.all() and (last[problem.sink_node] >= expansion.horizon).all())


class Opened(NamedTuple):
    """By stage, its amount and the cut after it; and a way to the flow, which may take long."""

    amounts: list[int]
    cuts: list[Integers]
    flow: Callable[[], ExpandedFlow]


def open_in_turn(
    run: FlowRun, stages: Sequence[Sequence[Intake]], start: ExpandedFlow | None = None
) -> Opened:
    """Open stages on a new run of any engine. No destination may be in two of them.

    `start` is a flow to the one stage's destinations by an earlier horizon, to go on from.
    """
    everywhere = [intake for stage in stages for intake in stage]
    if type(run) is PushRelabelRun:
        small, contraction = run._expansion, run._contraction
        if can_guide(small) and not is_worth_it(small, everywhere):
            if start:
                contraction = Contraction(run._whole, keeping=np.flatnonzero(start.loads()))
            method = InTurn(contraction.small, stages)
            amounts, cuts = method.go_on(contraction.small_flow(start)) if start else method.fill()
            cuts = [contraction.whole_cut(cut) for cut in cuts]
            unused = [method]  # Its arrays are large, so they go once the flow is made.
            flow = cache(lambda: contraction.whole_flow(unused.pop().direct_flow(amounts)))
            return Opened(amounts, cuts, flow)
    found = [(sum(run.open(stage)), run.cut()) for stage in stages]
    return Opened([amount for amount, _ in found], [cut for _, cut in found], run.flow)
