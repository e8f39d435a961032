"""Two-terminal series-parallel networks, on which the greedy method is exact."""

from evacflow_core import questions
from evacflow_core.plugin import Alias, Solver, classes, hookimpl, lazy
from evacflow_ttsp.recognition import toward_sink, two_terminal

_METHOD = "greedy: fill the shortest remaining path, and never undo"
_ACCEPTS = "a two-terminal series-parallel network, from one source to one destination"


@hookimpl
def evacflow_solvers() -> list[Solver | Alias]:
    return [
        Solver(
            name="ttsp.min-cost",
            question=questions.MIN_COST,
            solve=lazy("evacflow_ttsp.greedy:min_cost"),
            keys=(),
            features=(),
            method=_METHOD,
            accepts=_ACCEPTS,
            growth="with the total length of the routes",
            refuse=two_terminal,
            general="static.min-cost",
            orient=toward_sink,
        ),
        Solver(
            name="ttsp.earliest",
            question=questions.EARLIEST,
            solve=lazy("evacflow_ttsp.greedy:earliest"),
            keys=(),
            features=(),
            method=_METHOD,
            accepts=f"{_ACCEPTS}, with no closures",
            growth="not with the horizon",
            refuse=classes.all_of(two_terminal, classes.always_open),
            general="dynamic.earliest",
            orient=toward_sink,
        ),
        Alias("ttsp", ("ttsp.earliest", "ttsp.min-cost")),
    ]
