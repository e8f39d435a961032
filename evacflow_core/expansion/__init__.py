"""The time expansion as an interface: what solvers are given, and what engines compute on."""

from evacflow_core.expansion.flows import ExpandedFlow, FlowRun, Intake
from evacflow_core.expansion.reach import earliest_steps
from evacflow_core.expansion.time_expansion import ExplicitExpansion, TimeExpansion

__all__ = [
    "ExpandedFlow",
    "ExplicitExpansion",
    "FlowRun",
    "Intake",
    "TimeExpansion",
    "earliest_steps",
]
