"""What a plugin's command can share with the built-in ones."""

from evacflow_core.cli.app import main
from evacflow_core.cli.shared import (
    AsJson,
    EngineName,
    Horizon,
    Outputs,
    ResultPath,
    ScenarioPath,
    Settings,
    SolverName,
    TimeLimit,
    VariantNames,
    guard_outputs,
    keep_inputs,
    load_pair,
    parse_settings,
    present,
)
from evacflow_core.cli.terminal import progress, say, say_json, tell
from evacflow_core.presentation.summary import table

__all__ = [
    "AsJson",
    "EngineName",
    "Horizon",
    "Outputs",
    "ResultPath",
    "ScenarioPath",
    "Settings",
    "SolverName",
    "TimeLimit",
    "VariantNames",
    "guard_outputs",
    "keep_inputs",
    "load_pair",
    "main",
    "parse_settings",
    "present",
    "progress",
    "say",
    "say_json",
    "table",
    "tell",
]
