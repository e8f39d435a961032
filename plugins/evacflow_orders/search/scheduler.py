"""Driving the search for windows: which deadlines to try, and how short to make the windows."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from evacflow_core.plugin import UNLIMITED, Floats, Integers, limits
from evacflow_orders.search import scheduling
from evacflow_orders.search.demands import demands_of
from evacflow_orders.search.effort import Effort
from evacflow_orders.search.router import Router
from evacflow_orders.search.scheduling import Windows
from evacflow_orders.search.task import Plan

_SHORT_WAVES = 4
_NEARLY_SHORT_WAVES, _TRIES_AT_SHORT = 7, 2
_NEAR_THE_LIMIT, _A_LITTLE_LATER = 1.12, 1.025
"""To make half of the windows short, the clearance time may grow to so many times the bound, or
else to so many times itself."""
_SHARPNESS = np.geomspace(10, 60, 22).tolist()
"""For each sweep toward one deadline."""
_HOPELESS = 8
"""An overload that exceeds 2% by this over the square of the sweeps so far will not go away."""


def has_short_windows(plan: Plan) -> bool:
    """Whether more than half of them are."""
    lengths = plan.length[plan.length > 0]
    return bool(2 * (lengths <= _SHORT_WAVES).sum() > len(lengths))


def time_for_short_windows(plan: Plan, bound: int) -> int:
    """The clearance time that short windows are worth, in place of this plan's.

    Orders that meet the bound are proved optimal, which short windows do not outweigh.
    """
    if plan.clearance <= bound:
        return plan.clearance
    return int(max(_NEAR_THE_LIMIT * bound, _A_LITTLE_LATER * plan.clearance))


class Scheduler:
    """Windows for one set of routes."""

    def __init__(self, router: Router, effort: Effort) -> None:
        self.task, self.router, self._effort = router.task, router, effort
        self.demands = demands = demands_of(router)
        count, gates = len(self.task.groups), len(demands.capacity)
        self.owner: Integers = np.repeat(np.arange(count), np.diff(demands.first_gate))
        """For each entry of `demands.gate`, its order."""
        routed = router.routes.destination >= 0
        self.free: Integers = np.flatnonzero(routed & ~demands.fixed)
        self.unbounded = np.full(count, UNLIMITED)
        people = self.task.orders.people * routed
        self._guess, self.last = self._time_needed(self.task.everyone * routed)
        limits.EXPLICIT_COPIES.check(
            (gates + 1) * (self.last + 1),
            "The timetable of the orders",
            "Use a coarser `step` or a shorter `horizon`",
        )
        cells = (self.last + 1) // demands.wave + 2
        self.windows = Windows(
            people=people,
            start=np.zeros(count, np.int64),
            length=np.zeros(count, np.int64),
            load=np.zeros((gates, self.last + 1)),
            surcharge=np.zeros((gates, self.last + 1)),
            price=np.zeros((gates, self.last + 1)),
            wave_prices=np.zeros((np.diff(demands.first_gate).max(initial=0), cells)),
            scratch=np.zeros((3, cells)),
            by_step=np.zeros(self.last + 1),
            dice=np.array([1 + 7_919 * (router.seed + 1)], np.int64),
        )
        self._load_issued()

    def _time_needed(self, people: Floats) -> tuple[int, int]:
        """A guess at the clearance time, and a step by which all fit, unless roads close first."""
        demands, free, wave = self.demands, self.free, self.demands.wave
        steps = people * demands.unit * wave
        at_gates = np.bincount(
            demands.gate, steps[self.owner] * demands.weight, len(demands.capacity)
        )
        alone, shared = (steps / demands.widest)[free], (at_gates / demands.capacity).max(initial=0)
        begin, travel = demands.first_wave[free] * wave, demands.travel[free]
        all_ready = self.task.orders.all_ready[free]
        guess = max((np.maximum(begin + alone, all_ready) + travel).max(initial=0), shared)
        begin = np.maximum(begin, -(-all_ready // wave) * wave)
        issued = self.task.streets.last_arrival(g.issued for g in self.task.groups if g.issued)
        latest = max(issued, begin.max(initial=0)) + travel.max(initial=0)
        last = int(latest + 1.5 * max(alone.max(initial=0), shared)) + 3 * wave
        horizon = self.task.aim.horizon
        return int(guess), last if horizon is None else min(last, horizon)

    def _load_issued(self) -> None:
        """Add the orders that stand, whose windows need not lie on waves."""
        demands = self.demands
        for entry in np.flatnonzero(demands.fixed[self.owner]).tolist():
            if route := self.task.groups[self.owner[entry]].issued:
                offset, load = demands.offset[entry], self.windows.load[demands.gate[entry]]
                rate = ceil(route.rate * demands.wave * int(demands.unit))
                load[offset + route.start : offset + route.stop] += rate * demands.weight[entry]
        # Rounding up may have put them a hair over, which no new order could mend.
        np.minimum(self.windows.load, demands.capacity[:, None], out=self.windows.load)

    def plan(self) -> Plan:
        windows, routes = self.windows, self.router.routes
        people, start, length = windows.people.copy(), windows.start.copy(), windows.length.copy()
        ends = ((start + length) * self.demands.wave - 1 + self.demands.travel)[length > 0]
        return Plan(routes, people, start, length, int(ends.max(initial=0)), self.router.splits)

    def restore(self, plan: Plan, orders: Integers | None = None) -> None:
        windows, orders = self.windows, self.free if orders is None else orders
        scheduling.place(self.demands, windows, orders, -1)
        windows.people[orders] = plan.people[orders]
        windows.start[orders], windows.length[orders] = plan.start[orders], plan.length[orders]
        scheduling.place(self.demands, windows, orders, 1)

    def refit(
        self,
        orders: Sequence[int],
        wanted: Floats,
        deadline: int,
        late: bool = False,
        spare: Floats | None = None,
    ) -> None:
        """Give each order in turn as many as fit, in the shortest window for so many.

        `wanted` is the most for each order. With `spare`, the room at each destination counts too.
        """
        spare = np.full(len(self.task.roads.room), np.inf) if spare is None else spare
        chosen, places = np.array(orders, dtype=np.int64), self.router.routes.destination
        scheduling.refit(self.demands, self.windows, chosen, wanted, places, spare, deadline, late)

    def fits(self, deadline: int, longest: Integers) -> bool:
        """Move the windows until none is late or overloads an arc, if some sweeps can do that."""
        for sweeps, sharpness in enumerate(_SHARPNESS, 1):
            peak = scheduling.sweep(self.demands, self.windows, deadline, longest, sharpness)
            if peak <= 1 or peak > 1.02 + _HOPELESS / sweeps**2:
                break
        return peak <= 1

    def soonest(self, known: Plan | None = None) -> Plan | None:
        """Everyone in `windows.people`, as soon as can be, and then with many short windows."""
        deadline = max(int(1.1 * self._guess), self.task.aim.soonest)
        while known is None:
            if self.fits(min(deadline, self.last), self.unbounded):
                known = self.plan()
            elif deadline >= self.last:
                return None
            deadline += deadline // 6 + 1
        best = self._hurried(known, self.unbounded)
        longest, floor = self._half_short(best), self.task.aim.soonest
        if longest is not None and not self._effort.is_spent():
            self.restore(best)
            allowed = min(time_for_short_windows(best, floor), self.last)
            # Shrinking by stages lets the long windows make room as it is needed.
            self.fits(allowed, np.maximum(longest, _NEARLY_SHORT_WAVES))
            if any(self.fits(allowed, longest) for _ in range(_TRIES_AT_SHORT)):
                best = self._hurried(self.plan(), longest)
        return best

    def hurried_after_closures(self, plan: Plan) -> Plan:
        """As soon as can be, without moving the orders that race a closure. It uses this one up.

        Those fill their roads to the last place, so once moved they seldom fit again.
        """
        self.restore(plan)
        demands = self.demands
        racing = demands.last_step + demands.travel < plan.clearance
        self.demands = demands._replace(fixed=demands.fixed | racing)
        ends = (plan.start + plan.length) * demands.wave - 1 + demands.travel
        floor = int(ends[racing & (plan.length > 0)].max(initial=0))
        return self._hurried(plan, self.unbounded, floor) if racing[plan.length > 0].any() else plan

    def _hurried(self, best: Plan, longest: Integers, floor: int = 0) -> Plan:
        """Bring the deadline forward, by a stride that halves whenever that fails."""
        stride, floor = max(best.clearance // 30, 1), max(floor, self.task.aim.soonest)
        while (
            stride > best.clearance // 150
            and best.clearance > floor
            and not self._effort.is_spent()
        ):
            if self.fits(max(best.clearance - stride, floor), longest):
                best = self.plan()
            else:
                stride //= 2
        return best

    def _half_short(self, plan: Plan) -> Integers | None:
        """A limit for the half that weigh least on the busy gates, if it is needed and can hold."""
        demands, placed = self.demands, np.flatnonzero(plan.length)
        share = plan.people[self.owner] * demands.weight / demands.capacity[demands.gate]
        busy = np.bincount(demands.gate, share)[demands.gate]
        weight = np.where(plan.people * demands.unit > _SHORT_WAVES * demands.widest, np.inf, 0)
        np.maximum.at(weight, self.owner, share * busy**2)
        half = placed[np.argsort(weight[placed], kind="stable")[: len(placed) // 2 + 1]]
        if has_short_windows(plan) or np.isinf(weight[half]).any():
            return None
        longest = self.unbounded.copy()
        longest[half] = _SHORT_WAVES
        return longest

    def shortened(self, plan: Plan) -> Plan:
        """With windows as short as the clearance time allows: none could be shorter by itself."""
        self.restore(plan)
        clearance = plan.clearance
        for share in (0.7, 0.7, 0.7, 0.85, 0.85):
            longest = np.maximum(plan.length * share, np.minimum(plan.length, _SHORT_WAVES))
            if not self._effort.is_spent() and self.fits(clearance, longest.astype(np.int64)):
                plan = self.plan()
        self.restore(plan)
        windows, before = self.windows, None
        while (sums := (windows.length.sum(), windows.start.sum())) != before:
            before = sums
            longest_first = np.argsort(-windows.length, kind="stable")
            sent = longest_first[windows.length[longest_first] > 0].tolist()
            self.refit(sent, windows.people.copy(), clearance)
        # A short window would keep those who are ready first at home until the last are.
        for order in np.flatnonzero(np.diff(self.demands.first_stage) * windows.length).tolist():
            scheduling.open_sooner(self.demands, windows, order)
        return self.plan()
