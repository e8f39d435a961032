"""A uniform-path-length network, seen from the step at which people leave the source.

Whoever leaves at step `t` passes node `v` at `t + depth[v]`, by any path. People who leave at
different steps therefore never compete for an arc, and the time expansion falls apart into one copy
of the static network for each departure step. Copies differ only in which destinations they reach
in time. Consecutive copies that reach the same ones form a band.

Cost: one shortest-path search, for the depths.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve

from evacflow_core import Problem, TimeExpansion
from evacflow_core.plugin import UNLIMITED, Intake, Integers, earliest_steps


class StaticCopies:
    """Each departure step is a copy of the static network, whatever the transits.

    Attributes:
        problem: The problem over time.
        ready: The first step of departure.
        depth: Each node's transit from the source, or `UNLIMITED` if it is not reached.
        arcs: The arcs that the source reaches, apart from those that lead back into it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.ready = problem, int(problem.ready[0])
        earliest = earliest_steps(problem)
        self.depth = np.where(earliest < UNLIMITED, earliest - self.ready, UNLIMITED)
        arcs, depth = problem.usable, self.depth
        reached = depth[problem.tail[arcs]] < UNLIMITED
        self.arcs = arcs[reached & (problem.head[arcs] != problem.source_node[0])]

    @cached_property
    def static_expansion(self) -> TimeExpansion:
        """The whole network at one step, on which a static flow is split into paths."""
        return TimeExpansion.of(Problem.static(self.problem.scenario), 0)

    def stops(self, intakes: Sequence[Intake]) -> list[int]:
        """For each intake, the first departure step that comes too late for it."""
        depths = self.depth[self.problem.sink_node].tolist()
        return [max(end.step + 1 - depths[end.destination], self.ready) for end in intakes]

    def boundaries(self, intakes: Sequence[Intake]) -> list[int]:
        """Band `b` is the departure steps from `boundaries[b]` up to `boundaries[b + 1]`."""
        return sorted({self.ready, *self.stops(intakes)})

    def cut(self, boundaries: Sequence[int], far: Sequence[Integers], horizon: int) -> Integers:
        """The cut over time, from the nodes that each band has on the far side."""
        # Later bands reach fewer destinations, so a node is far in the first few and near in the
        # rest. Their count finds the departure step at which it changes side.
        bands_far = np.sum(far, axis=0, dtype=np.int64) if len(far) else 0
        cut: Integers = np.minimum(self.depth + np.array(boundaries)[bands_far], horizon + 1)
        return cut

    def static(self, **columns: Integers | int) -> TimeExpansion:
        """A static problem with these arcs and terminals in place of the network's."""
        zeros = np.zeros_like(columns["tail"])
        timeless = {
            "transit": zeros,
            "opens": zeros,
            "closes": zeros,
            "ready": np.zeros(1, np.int64),
        }
        return TimeExpansion.of(evolve(self.problem, **columns, **timeless), 0)  # type: ignore[arg-type]
