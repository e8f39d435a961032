"""Networks that change: contraflow, replanning after a closure, and plans side by side."""

from evacflow_core.plugin import Alias, Command, Variant, hookimpl, lazy
from evacflow_multinetwork.comparison import compare
from evacflow_multinetwork.replanning import replan

__all__ = ["compare", "replan"]

_WITH_CONTRAFLOW = {
    "multinetwork": "auto",
    "MSCF": "MSF",
    "MSTCF": "MSF",
    "LexMSCF": "LexMSF",
    "MDCF": "MDF",
    "QCF": "QF",
    "EACF": "EAF",
    "LexMDCF": "LexMDF",
    "LexQCF": "LexQF",
    "LexEACF": "LexEAF",
}


@hookimpl
def evacflow_solvers() -> list[Alias]:
    return [Alias(name, (plain,), ("contraflow",)) for name, plain in _WITH_CONTRAFLOW.items()]


@hookimpl
def evacflow_variants() -> list[Variant]:
    return [
        Variant(
            name="contraflow",
            summary="each reversible road may be turned, whole and once, before anyone leaves",
            solve=lazy("evacflow_multinetwork.contraflow:solve"),
            check=lazy("evacflow_multinetwork.checking:check_once"),
            layer=20,
            excludes=("contraflow-anytime",),
            keys=("reversed", "baseline"),
            real_time=True,
        ),
        Variant(
            name="contraflow-anytime",
            summary="a reversible road may be turned whenever it is empty",
            solve=lazy("evacflow_multinetwork.anytime:solve"),
            check=lazy("evacflow_multinetwork.checking:check_anytime"),
            layer=20,
            keys=("reversed", "turns", "baseline"),
            real_time=True,
        ),
        Variant(
            name="replan",
            summary="marks the results of `evacflow replan`, so that `verify` can check them",
            solve=lazy("evacflow_multinetwork.replanning:refuse"),
            check=lazy("evacflow_multinetwork.replan_check:check"),
            view=lazy("evacflow_multinetwork.replan_check:view"),
            layer=-10,
            keys=("replan", "reversed", "turns", "new_instructions"),
        ),
    ]


@hookimpl
def evacflow_commands() -> list[Command]:
    from evacflow_multinetwork import commands

    return [Command("compare", commands.compare), Command("replan", commands.replan)]
