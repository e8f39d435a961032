"""The time expansion as an interface: what solvers are given, and what engines compute on.

Read `problem` (a scenario as arrays), then `time_expansion` (its copies over time), `flows` (a flow
on those copies) and `engines` (what computes one). Nothing here loads numba.
"""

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
