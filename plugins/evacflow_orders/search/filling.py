"""With a horizon: how many of each group can go, on given routes.

The static picture's amounts are spread as evenly as can be, and cut back wherever an arc is still
overloaded. Then a few orders at a time are taken out and put back as large as fits, which is kept
unless it saves fewer.
"""

from random import Random

import numpy as np

from evacflow_core.plugin import Floats, group_by
from evacflow_orders.search.effort import Effort
from evacflow_orders.search.scheduler import Scheduler
from evacflow_orders.search.task import Plan

_ROUNDS = 3
_FEW_GATE_STEPS = 5_000_000
"""Over all orders. With more, spreading takes long, and once it has failed it seldom succeeds."""
_TRIALS_AN_ORDER, _MOST_TRIALS = 5, 600


def fullest(scheduler: Scheduler, effort: Effort) -> Plan:
    task, routes, windows = scheduler.task, scheduler.router.routes, scheduler.windows
    free, dice = scheduler.free.tolist(), Random(scheduler.router.seed)
    windows.people[free] = (
        task.orders.people if task.aim.fair else scheduler.router.scratch.amount
    )[free]
    _fit_into_rooms(scheduler)
    scheduler.fits(scheduler.last, scheduler.unbounded)
    _cut_back(scheduler)
    is_large = len(scheduler.demands.gate) * scheduler.last > _FEW_GATE_STEPS
    may_spread = True
    for _ in range(_ROUNDS):
        _grow(scheduler, free, task.orders.people)
        best = scheduler.plan()
        # Spreading the load again leaves the free capacity in larger pieces.
        if may_spread and not scheduler.fits(scheduler.last, scheduler.unbounded):
            scheduler.restore(best)
            may_spread = not is_large
    best, rivals, nobody = scheduler.plan(), _Rivals(scheduler), np.zeros(len(windows.people))
    saved, movable = task.amounts(routes, best.people), scheduler.free
    for _ in range(min(_TRIALS_AN_ORDER * len(free), _MOST_TRIALS)):
        short = movable[(windows.people < task.orders.people)[movable]]
        if not len(short) or effort.is_spent():
            break
        chosen = rivals.of(int(short[dice.randrange(len(short))]), dice)
        scheduler.refit(chosen, nobody, scheduler.last)
        # Those who choose first may leave more room for the rest if they go last.
        late = task.has_to_choose and dice.random() < 0.5
        _grow(scheduler, chosen, task.orders.people, late)
        if (now := task.amounts(routes, windows.people)) >= saved:
            best, saved = scheduler.plan(), now
        else:
            scheduler.restore(best, np.array(chosen))
    # Once each has had its due, whatever room is left must not go to waste.
    if not task.aim.fair:
        return best
    _grow(scheduler, free, np.where(task.everyone > 0, task.everyone, task.orders.people))
    return scheduler.plan()


def _fit_into_rooms(scheduler: Scheduler) -> None:
    """Where a destination is overfull, all who go there give up the same share."""
    people, free = scheduler.windows.people, scheduler.free
    place, room = scheduler.router.routes.destination[free], scheduler.task.roads.room
    filled = np.maximum(np.bincount(place, people[free], len(room)), 1)
    people[free] = np.floor(people[free] * np.minimum(room / filled, 1)[place])


def _by_rank(scheduler: Scheduler, orders: list[int]) -> list[int]:
    task, destination = scheduler.task, scheduler.router.routes.destination
    rank, tier = task.rank[orders], task.roads.tier[destination[orders]]
    share = task.shares(scheduler.windows.people)[orders] if task.aim.fair else 0 * rank
    return [orders[at] for at in np.lexsort((tier, share, rank)).tolist()]


class _Rivals:
    """Who competes with whom for room."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._demands, self._place = scheduler.demands, scheduler.router.routes.destination
        self._first, entries = group_by(self._demands.gate, len(self._demands.capacity))
        self._at_gates = scheduler.owner[entries]

    def of(self, order: int, dice: Random) -> list[int]:
        """The order, and then a few that share its destination or one of its gates."""
        demands = self._demands
        gates = demands.gate[demands.first_gate[order] : demands.first_gate[order + 1]].tolist()
        if gates and dice.random() < 0.8:
            gate = dice.choice(gates)
            rivals = self._at_gates[self._first[gate] : self._first[gate + 1]]
        else:
            rivals = np.flatnonzero(self._place == self._place[order])
        others = rivals[~demands.fixed[rivals] & (rivals != order)]
        drawn = dice.sample(range(len(others)), min(len(others), dice.randint(1, 3)))
        return [order, *others[drawn].tolist()]


def _grow(scheduler: Scheduler, orders: list[int], most: Floats, late: bool = False) -> None:
    room, free = scheduler.task.roads.room, scheduler.free
    place, people = scheduler.router.routes.destination[free], scheduler.windows.people[free]
    spare = room - np.bincount(place, people, len(room))
    scheduler.refit(
        _by_rank(scheduler, orders), np.asarray(most, float), scheduler.last, late, spare
    )


def _cut_back(scheduler: Scheduler) -> None:
    """Scale each order down by the worst overload that it meets. Then nothing is overloaded."""
    demands, windows, plan = scheduler.demands, scheduler.windows, scheduler.plan()
    worst, free = np.ones(len(plan.people)), scheduler.free
    is_over = windows.load.max(axis=1, initial=0) > demands.capacity
    for entry in np.flatnonzero(is_over[demands.gate]).tolist():
        order, gate = scheduler.owner[entry], demands.gate[entry]
        first = demands.offset[entry] + plan.start[order] * demands.wave
        load = windows.load[gate, first : first + plan.length[order] * demands.wave].max(initial=0)
        worst[order] = max(worst[order], load / demands.capacity[gate])
    plan.people[free] = (np.floor(plan.people / worst) * (plan.length > 0))[free]
    plan.length[plan.people == 0] = 0
    scheduler.restore(plan)
    # Orders that stand were not scaled, and rates are rounded up. So each is fitted once more.
    scheduler.refit(_by_rank(scheduler, scheduler.free.tolist())[::-1], plan.people, scheduler.last)
