"""The best orders on given roads, within a limit on posts: routes first, and then their windows."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import count, islice

import numpy as np
from attrs import evolve, frozen

from evacflow_core import Route
from evacflow_orders.search.conflicts import Limit
from evacflow_orders.search.demands import conflicts_of, demands_of
from evacflow_orders.search.effort import CORES, Effort
from evacflow_orders.search.filling import fullest
from evacflow_orders.search.groups import Group
from evacflow_orders.search.router import Router
from evacflow_orders.search.routing import Goal, Routes
from evacflow_orders.search.scheduler import Scheduler, has_short_windows, time_for_short_windows
from evacflow_orders.search.task import Aim, Plan, Task
from evacflow_orders.streets import Streets

WORK = 2e8
"""For one annealing, in arcs visited. It takes about half a second."""
ANY_POSTS = 10**9
_FEW_ORDER_ARCS = 50_000_000
"""Orders times arcs. With more and no limit on posts, finding each a first way takes too long."""
_FEW_GROUPS, _SHAKES = 12, 50
"""With so few groups the static picture is coarse, and it is cheap to schedule many more routes."""
_TRAVEL_PRICE = 0.2
_BORDER_PRICE = 0.001
_WORTH_A_POST, _UNTANGLINGS = 0.01, 4


@frozen(slots=False, eq=False)
class Candidate:
    router: Router
    plan: Plan

    @property
    def task(self) -> Task:
        return self.router.task

    @cached_property
    def rows(self) -> tuple[Route, ...]:
        return self.task.rows(self.plan)

    @cached_property
    def amounts(self) -> tuple[float, ...]:
        return self.task.amounts(self.plan.routes, self.plan.people)

    @cached_property
    def tiers(self) -> tuple[int, ...]:
        return self.task.tiers(self.plan.routes, self.plan.people)

    @property
    def time_on_roads(self) -> float:
        """About the clearance time, if no junction held anyone up."""
        alone = self.router.strain * self.router.goal.horizon
        return min(self.plan.clearance, alone) if self.task.junctions else self.plan.clearance

    @cached_property
    def posts(self) -> int:
        """At most, with the merges that get staff."""
        return self.plan.splits + len(conflicts_of(self.router).staffed)

    @property
    def lacks_time(self) -> bool:
        """Whether fewer are saved than could be, and some order is ended by the horizon alone."""
        aim, plan = self.task.aim, self.plan
        if aim.horizon is None or self.tiers == aim.most:
            return False
        short = (plan.people < self.task.everyone) & (plan.routes.destination >= 0)
        demands = demands_of(self.router)
        is_open = demands.last_step + demands.travel > aim.horizon
        is_full = self.task.roads.room <= np.bincount(
            plan.routes.destination[plan.length > 0],
            plan.people[plan.length > 0],
            len(self.task.roads.room),
        )
        return bool((short & is_open & ~is_full[plan.routes.destination]).any())

    @cached_property
    def time_if_short(self) -> float:
        """The clearance time at which orders with short windows would be as good."""
        if has_short_windows(self.plan):
            return self.plan.clearance
        return time_for_short_windows(self.plan, self.task.aim.soonest) + 0.5

    @property
    def rank(self) -> tuple[float, ...]:
        """Larger is better."""
        if self.task.aim.horizon is None:
            return (
                -self.router.breaches,
                -self.time_if_short,
                -self.plan.clearance,
                -self.plan.splits,
                -self.router.energy,
            )
        rest = -self.plan.splits, -self.plan.clearance, -self.router.energy
        return (-self.router.breaches, *self.amounts, *rest)

    def beats(self, other: "Candidate | None", margin: float) -> bool:
        """Whether it is better by more than this share."""
        if other is None:
            return True
        if self.router.breaches != other.router.breaches:
            return self.router.breaches < other.router.breaches
        if self.task.aim.horizon is None:
            if has_short_windows(self.plan) != has_short_windows(other.plan):
                mine, theirs = self.time_if_short, other.time_if_short
                return mine < theirs * (1 - margin * (not has_short_windows(self.plan)))
            return self.plan.clearance < other.plan.clearance * (1 - margin)
        # Lives count for more than time does, so less is enough.
        enough = margin / 10 * sum(other.tiers)
        gains = (more - fewer for more, fewer in zip(self.amounts, other.amounts, strict=True))
        return self.amounts > other.amounts and any(gain > enough for gain in gains)

    def is_within(self, margin: float) -> bool:
        """Whether no plan at all is better by more than this share."""
        aim = self.task.aim
        if self.router.breaches:
            return False
        if aim.horizon is None:
            return aim.soonest >= self.plan.clearance * (1 - margin)
        saves_all = bool((self.plan.people == self.task.everyone).all())
        return self.tiers == aim.most and (saves_all or not self.task.has_to_choose)


def best_of(candidates: Iterable[Candidate | None]) -> Candidate | None:
    return max(filter(None, candidates), key=lambda candidate: candidate.rank, default=None)


class Search:
    """The groups and the aim, which stay the same while roads and limits are varied."""

    def __init__(self, groups: Sequence[Group], aim: Aim, effort: Effort) -> None:
        self.groups, self.aim, self.effort = groups, aim, effort
        self._seeds = count()
        self._task: Task | None = None
        self.found_room = False
        """Whether any routes so far led everyone to a destination with room for them."""

    def best(
        self, streets: Streets, limit: int, near: Candidate | None = None, work: float = WORK
    ) -> Candidate | None:
        """The better of an attempt on each core, starting from the routes of `near`."""
        task = near.task if near and near.task.streets is streets else self.task(streets)
        starts = self._starts(task, limit, near)
        goal, seeds = self.goal(task, limit, near), islice(self._seeds, CORES)
        routers = self.effort.each(
            lambda pair: Router(task, pair[0], goal, pair[1]).annealed(work, self.effort),
            list(zip(starts, seeds, strict=True)),
        )
        best = best_of(self.effort.each(self.scheduled, routers))
        return self._shaken(best, routers[0]) if len(self.groups) <= _FEW_GROUPS else best

    def _starts(self, task: Task, limit: int, near: Candidate | None) -> list[Routes]:
        """For each core."""
        if near:
            return [task.adopt(near.task, near.plan.routes)] * CORES
        if limit == ANY_POSTS and len(self.groups) * len(task.arcs) > _FEW_ORDER_ARCS:
            return [task.usual_routes()] * CORES
        starts = [task.blank_routes()] * CORES
        if "hazards" in task.streets.scenario.extra:
            starts[-1] = task.safest_routes()
        return starts

    def _shaken(self, best: Candidate | None, router: Router) -> Candidate | None:
        """Change a few routes at random, and keep that unless their windows come out worse."""
        tried = {router.signature}
        for seed in islice(self._seeds, 4 * _SHAKES):
            if len(tried) > _SHAKES or self.effort.is_spent() or (best and best.is_within(0)):
                break
            router = (best.router if best else router).shaken(seed)
            if router.signature not in tried:
                tried.add(router.signature)
                best = best_of([self.scheduled(router), best])
        return best

    def untangled(self, best: Candidate) -> Candidate:
        """With traffic led around the merges that hold it back, if that is quicker or cheap."""
        for _ in range(_UNTANGLINGS):
            conflicts, before = conflicts_of(best.router), best
            unstaffed = [x for x in conflicts.tight if x.conflict.node not in conflicts.staffed]
            if not conflicts.tight or self.effort.is_spent():
                break
            for other in self._around(best, conflicts.limits if unstaffed else conflicts.tight):
                spares_staff = other.posts < best.posts and not before.beats(other, _WORTH_A_POST)
                if spares_staff or other.beats(best, _WORTH_A_POST * (other.posts > best.posts)):
                    best = other
            if best is before:
                break
        return best

    def _around(self, near: Candidate, limits: Sequence[Limit]) -> list[Candidate]:
        """Orders whose routes take the road after each of these to be as strained as it is."""
        router = near.router
        worst_last = sorted(limits, key=lambda limit: limit.strain)
        strains = {limit.conflict.first[1]: limit.strain for limit in worst_last}
        narrowed = near.task.narrowed(strains, router.state.strain)

        def attempt(seed: int) -> Candidate | None:
            moved = Router(narrowed, router.routes, router.goal, seed).annealed(WORK, self.effort)
            return self.scheduled(Router(near.task, moved.routes, router.goal, seed))

        return list(filter(None, self.effort.each(attempt, list(islice(self._seeds, CORES)))))

    def with_more_time(self, best: Candidate) -> tuple["Search", Candidate]:
        """A search with a later horizon, and these routes with their windows for that.

        The horizon grows by half, and again for as long as the routes save more for it.
        """
        search, best = self._later(best)
        while best.lacks_time and not self.effort.is_spent():
            further, better = search._later(best)
            if not better.beats(best, 0):
                break
            search, best = further, better
        return search, best

    def _later(self, best: Candidate) -> tuple["Search", Candidate]:
        aim = evolve(self.aim, horizon=3 * (self.aim.horizon or 0) // 2)
        search = Search(self.groups, aim, self.effort)
        task, old = search.task(best.task.streets), best.router
        router = Router(task, old.routes, search.goal(task, old.goal.split_limit, best), old.seed)
        return search, Candidate(router, fullest(Scheduler(router, self.effort), self.effort))

    def task(self, streets: Streets) -> Task:
        task = self._task
        if task is None or task.streets is not streets:
            task = self._task = Task(streets, self.groups, self.aim)
        return task

    def goal(self, task: Task, limit: int, near: Candidate | None) -> Goal:
        aim, people = self.aim, max(float(task.orders.people.sum()), 1.0)
        goal = Goal(
            horizon=max(aim.horizon or 0, 1),
            wave=aim.wave,
            most=0.0,
            people=people,
            split_limit=limit,
            split_price=0.03 / (min(limit, 100) + 20),
            border_price=_BORDER_PRICE * (limit > 0),
            travel_price=_TRAVEL_PRICE,
        )
        if aim.horizon is None:
            likely = max(1.12 * aim.likely, 0.8 * near.time_on_roads) if near else 1.2 * aim.likely
            return goal._replace(horizon=max(int(likely), aim.likely + aim.wave))
        # Travel, posts and borders count for little here, where the rest is people's lives.
        scale = 0.03
        return goal._replace(
            most=max(float(task.tier_worth @ aim.most), 1e-6) if aim.most else people,
            split_price=scale * goal.split_price,
            border_price=scale * goal.border_price,
            travel_price=scale * goal.travel_price,
        )

    def scheduled(self, router: Router) -> Candidate | None:
        """None if the routes break the limit on posts, or no windows get everyone out who must."""
        if router.splits > router.goal.split_limit:
            return None
        if self.aim.horizon is not None:
            return Candidate(router, fullest(Scheduler(router, self.effort), self.effort))
        if not router.has_room_for_all:
            return None
        self.found_room = True
        plan = Scheduler(router, self.effort).soonest()
        return Candidate(router, plan) if plan else None

    def finished(self, candidate: Candidate) -> tuple[Route, ...]:
        """Its new orders, with the shortest windows."""
        scheduler, plan = Scheduler(candidate.router, self.effort), candidate.plan
        if self.aim.horizon is not None:
            plan = Scheduler(candidate.router, self.effort).hurried_after_closures(plan)
            scheduler.restore(plan)
            plan = scheduler.soonest(plan) or plan
        return candidate.task.rows(scheduler.shortened(plan))
