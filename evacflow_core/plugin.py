"""What a plugin needs beyond the users' API. Importing this is cheap."""

from evacflow_core import classes, holding, limits, series_parallel, tally, units
from evacflow_core.comparison import Comparison
from evacflow_core.contracts import (
    INTERFACE,
    Alias,
    Command,
    Engine,
    Layout,
    Option,
    Prefix,
    Question,
    Reader,
    Score,
    Solver,
    Variant,
    Writer,
    lazy,
    log,
)
from evacflow_core.document import Document, Entry, Notes, Request
from evacflow_core.errors import listing, suggest
from evacflow_core.expansion import ExpandedFlow, ExplicitExpansion, FlowRun, Intake, earliest_steps
from evacflow_core.files import (
    check_nesting,
    check_writable,
    parse_json,
    read_bytes,
    replacing,
    too_deep,
)
from evacflow_core.graph import CheapestFlow, CostGraph, group_by, spans, sums
from evacflow_core.hookspecs import hookimpl
from evacflow_core.loading import build, read
from evacflow_core.method import Checker, Context, Method
from evacflow_core.moments import in_steps
from evacflow_core.numbers import (
    ABSENT,
    LARGEST,
    UNLIMITED,
    Column,
    Flags,
    Floats,
    Integers,
    Number,
    check_total,
    common_denominator,
    exact,
    plain,
    quantity,
    show,
    simplest,
)
from evacflow_core.objectives import Gates, Objective, costs, more_then_sooner
from evacflow_core.outcome import clock, plural
from evacflow_core.places import distinct
from evacflow_core.registry import default_registry
from evacflow_core.scenario import Scale
from evacflow_core.solving import prepare, release
from evacflow_core.verification.claims import check_bottlenecks, check_values, require
from evacflow_core.verification.replay import check_routes
from evacflow_core.verification.travel import prove_least_travel

__all__ = [
    "ABSENT",
    "INTERFACE",
    "LARGEST",
    "UNLIMITED",
    "Alias",
    "CheapestFlow",
    "Checker",
    "Column",
    "Command",
    "Comparison",
    "Context",
    "CostGraph",
    "Document",
    "Engine",
    "Entry",
    "ExpandedFlow",
    "ExplicitExpansion",
    "Flags",
    "Floats",
    "FlowRun",
    "Gates",
    "Intake",
    "Integers",
    "Layout",
    "Method",
    "Notes",
    "Number",
    "Objective",
    "Option",
    "Prefix",
    "Question",
    "Reader",
    "Request",
    "Scale",
    "Score",
    "Solver",
    "Variant",
    "Writer",
    "build",
    "check_bottlenecks",
    "check_nesting",
    "check_routes",
    "check_total",
    "check_values",
    "check_writable",
    "classes",
    "clock",
    "common_denominator",
    "costs",
    "default_registry",
    "distinct",
    "earliest_steps",
    "exact",
    "group_by",
    "holding",
    "hookimpl",
    "in_steps",
    "lazy",
    "limits",
    "listing",
    "log",
    "more_then_sooner",
    "parse_json",
    "plain",
    "plural",
    "prepare",
    "prove_least_travel",
    "quantity",
    "read",
    "read_bytes",
    "release",
    "replacing",
    "require",
    "series_parallel",
    "show",
    "simplest",
    "spans",
    "suggest",
    "sums",
    "tally",
    "too_deep",
    "units",
]
