"""Driving the annealing of routes: its arrays, its cooling and its share of the work."""

import numpy as np

from evacflow_orders.search import routing
from evacflow_orders.search.effort import Effort
from evacflow_orders.search.routing import Goal, Routes, Scratch, State
from evacflow_orders.search.task import Task

_TEMPERATURES = np.geomspace(1e-2, 1e-4, 24).tolist()
_SHAKING = 1.0


class Router:
    """Routes with what follows from them. Orders without a route get one, where there is any."""

    def __init__(self, task: Task, routes: Routes, goal: Goal, seed: int) -> None:
        roads, count = task.roads, len(task.groups)
        nodes, arcs, places = len(roads.first_arc) - 1, len(roads.head), len(roads.room)
        self.task, self.goal, self.routes, self.seed = task, goal, copied(routes), seed
        self.state = State(
            stream=np.zeros(count),
            steps=np.zeros(count),
            able=np.zeros(count),
            travel=np.zeros(count, np.int64),
            breaches=np.zeros(count, np.int64),
            strain=np.zeros(arcs),
            users=np.zeros(arcs, np.int64),
            exits=np.zeros(nodes, np.int64),
            filled=np.zeros(places),
            apart=np.zeros(len(task.orders.pair) // 2, np.int64),
            tally=np.array([0, 1 + 104_729 * (seed + 1) % 2_000_000_000, 0, 0, 0], np.int64),
            figures=np.zeros(5),
        )
        self.scratch = Scratch(
            cost=np.zeros(nodes),
            clock=np.zeros(nodes, np.int64),
            entered_by=np.zeros(nodes, np.int64),
            stamp=np.zeros(nodes, np.int64),
            mark=np.zeros(nodes, np.int64),
            sign=np.zeros(nodes, np.int64),
            heap_node=np.zeros(arcs + 2, np.int64),
            heap_cost=np.zeros(arcs + 2),
            bundle=np.zeros(count, np.int64),
            kept=np.zeros(count, np.int64),
            spare=np.zeros(arcs + places),
            amount=np.zeros(count),
        )
        routing.start(roads, task.orders, self.routes, self.state, goal, self.scratch)

    @property
    def energy(self) -> float:
        """What the routes cost. Less is better."""
        return float(self.state.figures[routing.ENERGY])

    @property
    def splits(self) -> int:
        return int(self.state.tally[routing.SPLITS])

    @property
    def breaches(self) -> int:
        """The banned turns that the routes take."""
        return int(self.state.tally[routing.BREACHES])

    @property
    def strain(self) -> float:
        """The share of the goal's horizon that the fullest arc needs."""
        return float(self.state.figures[routing.STRAIN])

    @property
    def has_room_for_all(self) -> bool:
        """Whether every order has a route, and no destination is overfull."""
        overfull = self.state.filled > self.task.roads.room
        return bool((self.routes.destination >= 0).all() and not overfull.any())

    @property
    def signature(self) -> tuple[tuple[int, ...], ...]:
        """Equal for equal routes."""
        rows = zip(*self.routes, strict=True)
        return tuple((place, *arcs[:length].tolist()) for arcs, length, place in rows)

    def annealed(self, work: float, effort: Effort) -> "Router":
        """The best routes that so much work finds. This router is used up."""
        groups, arcs, best = len(self.task.groups), len(self.task.arcs), copied(self.routes)
        a_move = 4 * arcs + int(self.routes.length.sum()) * (2 + (self.goal.most > 0)) + 300
        # A small case has few plans, and more moves would only visit them again.
        moves = min(work / a_move, (4 + groups) * groups * arcs / 2 + 500)
        before = _room_for(self.routes)
        for temperature in _TEMPERATURES:
            if not effort.is_spent():
                self._move(int(moves / len(_TEMPERATURES)) + 1, temperature, before, best)
        return Router(self.task, best, self.goal, self.seed)

    def shaken(self, seed: int) -> "Router":
        """After a few moves that are taken almost whatever they cost."""
        moved = Router(self.task, self.routes, self.goal, seed)
        moved._move(1 + seed % 5, _SHAKING, _room_for(self.routes), copied(self.routes))
        return Router(self.task, moved.routes, self.goal, seed)

    def _move(self, moves: int, temperature: float, before: Routes, best: Routes) -> None:
        arrays = self.task.roads, self.task.orders, self.routes, self.state, self.goal, self.scratch
        if self.task.groups:
            routing.anneal(*arrays, before, best, moves, temperature)


def copied(routes: Routes) -> Routes:
    # Rows have room for far longer routes than most, and memory costs only once it is written.
    arcs, longest = _room_for(routes).arcs, routes.length.max(initial=0)
    arcs[:, :longest] = routes.arcs[:, :longest]
    return Routes(arcs, routes.length.copy(), routes.destination.copy())


def _room_for(routes: Routes) -> Routes:
    return Routes(*(np.zeros(array.shape, array.dtype) for array in routes))
