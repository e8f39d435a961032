"""The proof that a search over directions was complete: its tree, with a bound at every leaf.

The tree is a list in preorder. `{"arc": id}` is a branch, followed by the subtree in which that arc
keeps its direction and then by the one in which it is turned. `{"bound": result}` is a leaf: the
best plan if every arc that no branch above it has fixed could run both ways. `{"never": proof}` is
a leaf with no plan at all. Every choice of directions falls under exactly one leaf, so a plan that
is as good as every leaf is optimal.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from attrs import evolve

from evacflow_core import EvacflowError, FlowResult, Scenario
from evacflow_core.plugin import Checker, Score, require
from evacflow_multinetwork.auxiliary import Auxiliary, Choices

Node: TypeAlias = dict[str, Any]
Branch: TypeAlias = tuple[tuple[str, bool], ...]
"""The choices on the way from the root."""


def as_bound(scenario: Scenario, result: FlowResult, checker: Checker) -> dict[str, Any]:
    """An optimal result as JSON data, without its routes if its proof holds without them."""
    brief = evolve(result, notes=(), bottlenecks=(), curves=None)
    bare = evolve(brief, routes=(), holding_routes=None)
    try:
        checker.prove(scenario, bare)
    except EvacflowError:
        return brief.to_dict()
    return bare.to_dict()


def in_preorder(nodes: Mapping[Branch, Node]) -> Iterator[Node]:
    pending: list[Branch] = [()]
    while pending:
        yield (node := nodes[branch := pending.pop()])
        if "arc" in node:
            pending += [(*branch, (node["arc"], turned)) for turned in (True, False)]


def check_tree(auxiliary: Auxiliary, tree: Iterable[Node], score: Score, checker: Checker) -> None:
    """No choice of directions scores more than `score`."""
    pending: list[Choices] = [{}]
    for node in tree:
        require(pending, "The search's tree goes on after its last leaf.")
        choices = pending.pop()
        if "arc" in node:
            arc = node["arc"]
            require(arc in auxiliary.mirror and arc not in choices, f"A branch misuses arc {arc}.")
            pending += [choices | {arc: turned} for turned in (True, False)]
        elif "never" in node:
            roads = auxiliary.with_choices(choices)
            require(has_no_plan(roads, node["never"], checker), "A leaf is not proved infeasible.")
        else:
            roads, bound = auxiliary.with_choices(choices), FlowResult.from_dict(node["bound"])
            checker.prove(roads, bound)
            require(
                checker.question.score(roads, bound) <= score,
                "It says `optimal`, but a leaf of its search leaves room for a better plan.",
            )
    require(not pending, "It says `optimal`, but its search leaves some directions untried.")


def has_no_plan(scenario: Scenario, proof: Mapping[str, Any] | None, checker: Checker) -> bool:
    """Whether this is proved, by the certificate of an `InfeasibleError`."""
    if proof is None or checker.question.horizon != "found":
        return False
    try:
        checker.prove(scenario, FlowResult(values=(), routes=(), certificate=proof))
    except EvacflowError:
        return False
    return True
