"""Uniform-path-length networks, where every path from the source to a node takes equally long.

The class is from Bhandari (2020). `recognition` tests for it, `static_copies` shows why it makes
time simple, `bands` and `splitting` find the flow and its routes, and `solvers` puts them together.
"""

from evacflow_core import questions
from evacflow_core.plugin import Alias, Question, Solver, classes, hookimpl, lazy
from evacflow_upl.recognition import away_from_source, uniform

_ACCEPTS = "a uniform-path-length network with one source and no closures"


def _solver(
    name: str,
    question: Question,
    *rules: classes.Rule,
    accepts: str = _ACCEPTS,
    auto: int | None = None,
) -> Solver:
    return Solver(
        name=f"upl.{name}",
        question=question,
        solve=lazy(f"evacflow_upl.solvers:{name.replace('-', '_')}"),
        keys=(),
        features=(),
        method="repeated flows, one for each band of departure steps",
        accepts=accepts,
        growth="not with the horizon",
        refuse=classes.all_of(classes.one_source, classes.always_open, *rules, uniform),
        general=f"dynamic.{name}",
        orient=away_from_source,
        auto=auto,
    )


@hookimpl
def evacflow_solvers() -> list[Solver | Alias]:
    return [
        _solver("lex", questions.LEX, auto=10),
        _solver("lex-quickest", questions.LEX_QUICKEST),
        _solver(
            "lex-earliest",
            questions.LEX_EARLIEST,
            classes.unlimited_or_closed_destinations,
            classes.series_parallel,
            accepts=f"{_ACCEPTS}, also series-parallel, with each capacity unlimited or 0",
        ),
        Alias("upl", ("upl.lex", "upl.lex-quickest")),
    ]
