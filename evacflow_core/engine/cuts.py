"""Cuts as solvers make them: written into a certificate, and read for bottlenecks.

Waiting is unlimited, so a finite cut that has a node on the source side at one step has it there at
all later steps. One threshold for each node therefore describes it, whatever the horizon.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from evacflow_core.expansion.problem import Problem
from evacflow_core.model.numbers import Integers
from evacflow_core.model.result import Certificate
from evacflow_core.model.routes import Bottleneck


def crossings(problem: Problem, cut: Integers) -> Integers:
    """Count the arc copies that lead from the source side of a cut to the far side.

    Args:
        problem: The network.
        cut: For each node, its first step on the source side.

    Returns:
        For each arc, how many of its open copies cross; 0 if it has no capacity.
    """
    first = np.maximum(cut[problem.tail], problem.opens)
    stop = np.minimum(cut[problem.head], problem.closes + 1) - problem.transit
    return np.where(problem.capacity > 0, np.maximum(stop - first, 0), 0)


class CutBook:
    """The cuts of a proof, each stored as its changes from the one before.

    Args:
        problem: The problem whose nodes the cuts refer to.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._nodes = np.array(problem.scenario.network.nodes, dtype=object)
        self._last = np.zeros(len(self._nodes), dtype=np.int64)
        self._records: list[dict[str, Any]] = []

    def add(self, cut: Integers, **labels: Any) -> None:
        """Append a cut.

        Args:
            cut: For each node, its first step on the source side. Nodes that the network itself
                does not have are dropped.
            **labels: More keys for its record, such as the `tier` and `step` that it proves.
        """
        cut = cut[: len(self._nodes)]
        changed = np.flatnonzero(cut != self._last)
        thresholds = dict(zip(self._nodes[changed].tolist(), cut[changed].tolist(), strict=True))
        self._records.append(labels | {"thresholds": thresholds})
        self._last = cut.copy()

    def certificate(self) -> Certificate:
        """Write out the proof.

        Returns:
            A certificate with a record for each cut under `cuts`, in the order added.
        """
        return {"cuts": self._records}


def certificate_of(problem: Problem, cuts: Sequence[Integers]) -> Certificate:
    """Write cuts that need no labels as a certificate.

    Args:
        problem: The problem whose nodes the cuts refer to.
        cuts: The cuts, in the order in which the question's check reads them.

    Returns:
        The certificate, as from a `CutBook`.
    """
    book = CutBook(problem)
    for cut in cuts:
        book.add(cut)
    return book.certificate()


def bottlenecks(problem: Problem, cuts: Sequence[Integers]) -> tuple[Bottleneck, ...]:
    """List the arcs that limit a plan.

    Args:
        problem: The network.
        cuts: One tight cut for each tier, best tier first.

    Returns:
        Each arc that crosses a cut, under the first tier whose cut it crosses. The best tier comes
        first, and the busiest arc first within it.
    """
    ids = problem.scenario.network.ids
    found: dict[int, Bottleneck] = {}
    for tier, cut in enumerate(cuts, 1):
        copies = crossings(problem, cut)[: len(ids)]
        for arc in np.flatnonzero(copies).tolist():
            if arc not in found:
                steps = int(copies[arc])
                found[arc] = Bottleneck(ids[arc], steps, steps * int(problem.capacity[arc]), tier)
    return tuple(sorted(found.values(), key=lambda entry: (entry.tier, -entry.amount)))
