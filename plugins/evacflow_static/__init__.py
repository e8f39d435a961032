"""Static flows: one wave, with time ignored. This declares them, and `solvers` has the code."""

from evacflow_core import questions
from evacflow_core.plugin import Alias, Solver, hookimpl, lazy


@hookimpl
def evacflow_solvers() -> list[Solver | Alias]:
    return [
        Solver(
            name="static.max",
            question=questions.STATIC_MAX,
            solve=lazy("evacflow_static.solvers:maximum"),
            keys=(),
            features=(),
            method="maximum flow",
            growth="with the arcs",
        ),
        Solver(
            name="static.lex",
            question=questions.STATIC_LEX,
            solve=lazy("evacflow_static.solvers:lexicographic"),
            keys=(),
            features=(),
            method="one maximum flow, continued tier by tier",
            growth="with the arcs",
            auto=90,
        ),
        Solver(
            name="static.hold",
            question=questions.STATIC_HOLD,
            solve=lazy("evacflow_static.solvers:hold"),
            keys=(),
            features=(),
            method="push-relabel-hold",
            growth="with the arcs",
        ),
        Solver(
            name="static.min-cost",
            question=questions.MIN_COST,
            solve=lazy("evacflow_static.solvers:min_cost"),
            keys=(),
            features=(),
            method="minimum-cost flow",
            accepts="any network whose arcs have a cost or a transit",
            growth="with the arcs, times the distinct costs of routes",
        ),
        Alias("static", ("static.lex",)),
        Alias("MSF", ("static.max",)),
        Alias("LexMSF", ("static.lex",)),
    ]
