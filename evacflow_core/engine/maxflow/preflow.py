"""The state of a push-relabel computation, and the loop that drives its kernels.

The loop alternates a bounded number of discharges with a global relabelling, which makes labels
exact and finds the dead copies (Cherkassky and Goldberg, 1997). `push_relabel` explains the method
and its terms. Callers place excess and deficits in `state.excess`, and then call `settle`.

Memory: three numbers for each node copy and one for each arc copy, in 32 bits where totals allow.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from evacflow_core.engine.maxflow import push_relabel
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.arrays import group_by
from evacflow_core.model.numbers import Integers, check_total

_COPIES_A_CALL = 20_000_000
"""Keeps one kernel call to a fraction of a second."""
_STEPS_A_BLOCK = 8
"""Labels are extended by so many steps at once, so that cuts change less from step to step."""


class Preflow:
    """Excess and deficits on an expansion. Excess moves against the arcs until it is stuck."""

    def __init__(self, expansion: TimeExpansion, plenty: int, most_excess: int) -> None:
        """No arc needs to carry `plenty`, and `most_excess` bounds the total at any one time."""
        amounts = _amount_type(most_excess, plenty)
        nodes, copies = expansion.problem.node_count, expansion.node_copies
        self.expansion, self._plenty = expansion, plenty
        link_start, links, self.along = _links(expansion, plenty)
        """By arc, the row of the link that goes along it."""
        self.state = push_relabel.Columns(
            link_start,
            links,
            low=expansion.node_base + expansion.first,
            high=expansion.node_base + expansion.last,
            flow=np.zeros(expansion.arc_copies, dtype=amounts),
            stock=np.zeros(copies, dtype=amounts),
            excess=np.zeros(copies, dtype=amounts),
            label=np.zeros(copies, dtype=np.int32),
        )
        self._queue = push_relabel.new_queue(nodes)
        self._exits = np.zeros(int(expansion.widths.max()) + 1, dtype=np.int32)
        self._scratch = np.zeros((6, nodes + 2), dtype=np.int64)
        self._budget: int | None = None
        """The discharges before the next relabelling, once there are labels."""
        self._last_copy = self.state.high.copy()
        self.idle_steps = 0
        """No excess can get to so many last copies of each node, so discharging skips them."""
        self.is_stepwise = False
        """Whether labels, too, stop soon after the idle steps begin, and are added as needed."""
        self._unlabelled_steps = 0

    def make_room(self, most_excess: int) -> None:
        """Count in 64 bits from now on, if this much excess at once needs them."""
        state = self.state
        if _amount_type(most_excess, self._plenty) is np.int64:
            self.state = state._replace(
                flow=state.flow.astype(np.int64, copy=False),
                stock=state.stock.astype(np.int64, copy=False),
                excess=state.excess.astype(np.int64, copy=False),
            )

    def seeds(self, copies: Iterable[int]) -> Integers:
        """Rows of (node, copy) for the copies that may hold deficits, as `settle` takes them."""
        indices = np.fromiter(copies, dtype=np.int64)
        return np.stack([np.searchsorted(self._last_copy, indices), indices], axis=1)

    def settle(self, seeds: Integers, fresh: Sequence[int] | None = None) -> None:
        """Push until no excess can reach a deficit. The live ranges are then exact.

        `fresh` names the nodes with new excess, if that is all that changed since the last call.
        """
        queue = self._queue
        if fresh is None or self._budget is None or self._unlabelled_steps > self.idle_steps:
            queue.queued[:] = True
            self._relabel(seeds)
        else:
            push_relabel.start_queue(queue, fresh)
        while queue.ends[0] != queue.ends[1]:
            self._round(seeds)

    def stuck_at_once(self, seeds: Integers) -> int:
        """As `settle`, but it stops as soon as any excess is on dead copies, and says how much."""
        state, queue = self.state, self._queue
        queue.queued[:] = True
        self._relabel(seeds)
        while True:
            holding = np.flatnonzero(state.excess > 0)
            stuck = int(state.excess[holding[state.label[holding] == push_relabel.DEAD]].sum())
            if stuck or not len(holding):
                return stuck
            self._round(seeds)

    def _round(self, seeds: Integers) -> None:
        budget, chunk = (self._budget or 0) + 1, _COPIES_A_CALL // len(self._exits) + 1
        in_play = self._without_last(self.idle_steps)
        for done in range(0, budget, chunk):
            push_relabel.discharge(in_play, self._queue, self._exits, min(chunk, budget - done))
        self._relabel(seeds)

    def _relabel(self, seeds: Integers) -> None:
        # The next step's excess must find its labels ready.
        blocks = max(self.idle_steps - 1, 0) // _STEPS_A_BLOCK * self.is_stepwise
        self._unlabelled_steps = blocks * _STEPS_A_BLOCK
        labelled = self._without_last(self._unlabelled_steps)
        self._budget = push_relabel.relabel_all(labelled, self._queue, seeds, self._scratch)
        # One step's excess is little, and mostly gets through if it is given a while longer.
        self._budget *= 1 + self.is_stepwise

    def _without_last(self, steps: int) -> push_relabel.Columns:
        state = self.state
        if not steps:
            return state
        high = np.maximum(self._last_copy - steps, state.low - 1)
        return state._replace(high=np.minimum(state.high, high))

    def take_back(self, origins: Sequence[tuple[int, int]]) -> list[int]:
        """Return all excess to the (copy, amount) that it came from, and say what each spent."""
        excess = self.state.excess
        for copy, amount in origins:
            # A deficit of the whole amount draws the excess back. What stays unfilled was spent.
            excess[copy] -= amount
        self.settle(self.seeds(copy for copy, _ in origins))
        spent = []
        for copy, amount in origins:
            spent.append(min(amount, -int(excess[copy])))
            excess[copy] += spent[-1]
        return spent

    def draw_back(self, copies: Integers, amounts: Integers) -> None:
        """Gather what excess can get to these copies, from which so much came. They stay live."""
        self.state.excess[copies] -= amounts + 1
        self.settle(self.seeds(copies))
        self.state.excess[copies] += amounts + 1

    def confine(self, low: Integers, high: Integers) -> None:
        """Work only on these copies. Any other that their excess can get to must be dead."""
        self.state = self.state._replace(low=low.copy(), high=high)

    def allow_undoing(self, arcs: Integers) -> None:
        """For these arcs, which were given flow from outside."""
        links, first, last = self.state.links, push_relabel.FIRST, push_relabel.LAST
        rows = self.along[arcs]
        # An empty window lies just the wrong way round the arc's copies.
        links[rows, first], links[rows, last] = links[rows, last] + 1, links[rows, first] - 1

    def revive(self) -> None:
        """Forget which copies are dead, because new deficits may be in their reach."""
        self.state.low[:] = self.expansion.node_base + self.expansion.first

    @contextmanager
    def among_dead_since(self, earlier_low: Integers) -> Iterator[None]:
        """Confine all work to the copies that are dead, but were live when `low` was `earlier_low`.

        After the block they are dead again.
        """
        outer, budget = self.state, self._budget
        self.confine(earlier_low, outer.low - 1)
        yield
        self.confine(earlier_low, outer.low - 1)
        # With no seeds, this marks the whole range dead.
        self.settle(self.seeds([]))
        self.state, self._budget = outer, budget

    def first_live(self) -> Integers:
        """For each node, its first live step."""
        return self.state.low - self.expansion.node_base


def _amount_type(most_excess: int, plenty: int) -> type[np.int32] | type[np.int64]:
    check_total(most_excess // 4, "The amount in motion")
    return np.int32 if most_excess + plenty < 2**31 else np.int64


def _links(expansion: TimeExpansion, plenty: int) -> tuple[Integers, Integers, Integers]:
    """`link_start` and `links` of `push_relabel.Columns`, with two links for each arc with copies;
    and by arc, the row of the one that goes along it."""
    problem, base = expansion.problem, expansion.node_base
    arcs = np.flatnonzero(expansion.arc_widths)
    tail, head = problem.tail[arcs], problem.head[arcs]
    first, last, flow = (
        expansion.arc_first[arcs],
        expansion.arc_last[arcs],
        expansion.arc_base[arcs],
    )
    capacity, zero = np.minimum(problem.capacity[arcs], plenty), np.zeros_like(arcs)
    leave, arrive = base[tail], base[head] + problem.transit[arcs]
    # The columns FIRST to NEIGHBOUR. `along` belongs to the tail, and its window starts empty.
    along = [leave + last + 1, leave + first - 1, arrive - leave, flow - leave, zero, head]
    against = [arrive + first, arrive + last, leave - arrive, flow - arrive, capacity, tail]
    # Links that undo flow come first, which keeps needless detours out of the plan.
    start, order = group_by(np.concatenate([tail, head]), problem.node_count)
    # Where sorting puts each link, which gives TWIN. Then comes LENGTH.
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    along += [position[len(arcs) :], zero + 1]
    against += [position[: len(arcs)], zero + 1]
    links = np.concatenate([np.stack(along, axis=1), np.stack(against, axis=1)])[order]
    rows = np.zeros_like(expansion.arc_widths)
    rows[arcs] = position[: len(arcs)]
    return start, links, rows
