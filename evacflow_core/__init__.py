"""Evacuation planning by network flows over time.

Users import `evacflow`, which has all of these names. Plugin authors also have
`evacflow_core.plugin`, `.questions`, `.engine`, `.cli` and `.testing`. All else is private.
"""

from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.framework.registry import Registry
from evacflow_core.framework.solving import solve, verify
from evacflow_core.io.loading import from_dict, load, load_result
from evacflow_core.io.saving import save
from evacflow_core.model.arc import Arc
from evacflow_core.model.atlas import Atlas
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import (
    EvacflowError,
    InfeasibleError,
    InputError,
    LimitError,
    PluginError,
    UnboundedError,
    UnsupportedError,
    VerificationError,
)
from evacflow_core.model.network import Network
from evacflow_core.model.places import Destination, Source
from evacflow_core.model.result import FlowResult
from evacflow_core.model.roads import Roads
from evacflow_core.model.routes import Bottleneck, Route, Turn
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.verdict import Verdict
from evacflow_core.moved import keep_old_paths
from evacflow_core.presentation.outcome import Outcome

keep_old_paths()

__all__ = [
    "Arc",
    "Atlas",
    "BaseScenario",
    "Bottleneck",
    "Destination",
    "EvacflowError",
    "FlowResult",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "Network",
    "Outcome",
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
    "from_dict",
    "load",
    "load_result",
    "save",
    "solve",
    "verify",
]
