"""Cuts as solvers make them: written into a certificate, and read for bottlenecks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from evacflow_core.expansion.problem import Problem
from evacflow_core.model.numbers import Integers
from evacflow_core.model.result import Certificate
from evacflow_core.model.routes import Bottleneck


def crossings(problem: Problem, cut: Integers) -> Integers:
    """For each arc, how many of its copies cross the cut."""
    first = np.maximum(cut[problem.tail], problem.opens)
    stop = np.minimum(cut[problem.head], problem.closes + 1) - problem.transit
    return np.where(problem.capacity > 0, np.maximum(stop - first, 0), 0)


class CutBook:
    """The cuts of a proof, each stored as its changes from the one before."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._nodes = np.array(problem.scenario.network.nodes, dtype=object)
        self._last = np.zeros(len(self._nodes), dtype=np.int64)
        self._records: list[dict[str, Any]] = []

    def add(self, cut: Integers, **labels: Any) -> None:
        cut = cut[: len(self._nodes)]
        changed = np.flatnonzero(cut != self._last)
        thresholds = dict(zip(self._nodes[changed].tolist(), cut[changed].tolist(), strict=True))
        self._records.append(labels | {"thresholds": thresholds})
        self._last = cut.copy()

    def certificate(self) -> Certificate:
        return {"cuts": self._records}


def certificate_of(problem: Problem, cuts: Sequence[Integers]) -> Certificate:
    book = CutBook(problem)
    for cut in cuts:
        book.add(cut)
    return book.certificate()


def bottlenecks(problem: Problem, cuts: Sequence[Integers]) -> tuple[Bottleneck, ...]:
    """The arcs of one tight cut a tier: best tier first, and the busiest first within it."""
    ids = problem.scenario.network.ids
    found: dict[int, Bottleneck] = {}
    for tier, cut in enumerate(cuts, 1):
        copies = crossings(problem, cut)[: len(ids)]
        for arc in np.flatnonzero(copies).tolist():
            if arc not in found:
                steps = int(copies[arc])
                found[arc] = Bottleneck(ids[arc], steps, steps * int(problem.capacity[arc]), tier)
    return tuple(sorted(found.values(), key=lambda entry: (entry.tier, -entry.amount)))
