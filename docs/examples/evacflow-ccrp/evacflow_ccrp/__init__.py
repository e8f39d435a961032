"""The greedy capacity-constrained route planner (CCRP), as an evacflow solver."""

from evacflow_core import questions
from evacflow_core.plugin import Option, Solver, hookimpl, lazy

evacflow_interface = 1


@hookimpl
def evacflow_solvers() -> list[Solver]:
    return [
        Solver(
            name="ccrp",
            question=questions.LEX,
            solve=lazy("evacflow_ccrp.planner:solve"),
            keys=(),
            features=(),
            method="greedy: send a group on the earliest free route, reserve it, and repeat",
            growth="one shortest path for each group",
            options=(Option("group", 0, "The most people in a group; 0 is no limit.", int),),
        )
    ]
