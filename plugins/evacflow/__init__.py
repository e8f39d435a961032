"""Evacuation planning by network flows over time, with proofs.

This is the API for users. Plugin authors also have `evacflow_core.plugin`.

>>> import evacflow
>>> town = evacflow.from_dict(
...     {
...         "horizon": 10,
...         "arcs": [{"from": "town", "to": "hill", "capacity": 5, "transit": 2}],
...         "sources": [{"node": "town", "supply": 60}],
...         "destinations": [{"node": "hill"}],
...     }
... )
>>> plan = evacflow.solve(town)
>>> plan.arrivals, plan.left, evacflow.verify(town, plan).proved
({'hill': 45}, {'town': 15}, True)
"""

from evacflow_abstract import Element, PathSystem
from evacflow_compare import compare
from evacflow_core import (
    Arc,
    Atlas,
    BaseScenario,
    Bottleneck,
    Destination,
    EvacflowError,
    FlowResult,
    InfeasibleError,
    InputError,
    LimitError,
    Network,
    Outcome,
    PluginError,
    Problem,
    Registry,
    Roads,
    Route,
    Scenario,
    Source,
    TimeExpansion,
    Turn,
    UnboundedError,
    UnsupportedError,
    Verdict,
    VerificationError,
    from_dict,
    load,
    load_result,
    save,
    solve,
    verify,
)
from evacflow_replan import replan

__all__ = [
    "Arc",
    "Atlas",
    "BaseScenario",
    "Bottleneck",
    "Destination",
    "Element",
    "EvacflowError",
    "FlowResult",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "Network",
    "Outcome",
    "PathSystem",
    "PluginError",
    "Problem",
    "Registry",
    "Roads",
    "Route",
    "Scenario",
    "Source",
    "TimeExpansion",
    "Turn",
    "UnboundedError",
    "UnsupportedError",
    "Verdict",
    "VerificationError",
    "compare",
    "from_dict",
    "load",
    "load_result",
    "replan",
    "save",
    "solve",
    "verify",
]
