"""The core's own commands."""

from textwrap import fill
from typing import Any

from attrs import asdict, evolve

from evacflow_core.cli import shared
from evacflow_core.cli.terminal import progress, say, say_json
from evacflow_core.expansion.engines import Engine
from evacflow_core.framework import solving
from evacflow_core.framework.contracts import Alias, Option, Prefix, Solver, Variant
from evacflow_core.framework.method import expand
from evacflow_core.framework.names import AUTO
from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.io.loading import load
from evacflow_core.model.errors import InputError
from evacflow_core.model.words import plural
from evacflow_core.presentation.summary import table


def solve(
    path: shared.ScenarioPath,
    solver: shared.SolverName = AUTO,
    variants: shared.VariantNames = None,
    horizon: shared.Horizon = None,
    engine: shared.EngineName = None,
    time_limit: shared.TimeLimit = None,
    settings: shared.Settings = None,
    as_json: shared.AsJson = False,
    outputs: shared.Outputs = None,
) -> None:
    """Find the best plan for a scenario, and check its proof."""
    with progress():
        expand(solver, default_registry())
        scenario = load(path, horizon=horizon)
        shared.guard_outputs(scenario, outputs or [], [path])
        result = solving.solve(
            scenario,
            solver,
            variants or (),
            engine=engine,
            time_limit=time_limit,
            options=shared.parse_settings(settings),
        )
    if horizon is not None:
        result = evolve(result, overrides={"horizon": horizon})
    shared.present(scenario, result, outputs or [], as_json)


def verify(scenario_path: shared.ScenarioPath, result_path: shared.ResultPath) -> None:
    """Replay a saved plan and check its proof. A fault gives exit status 1."""
    with progress():
        scenario, result = shared.load_pair(scenario_path, result_path)
        verdict = solving.verify(scenario, result)
    lines = [f"The plan is valid: {plural(len(result.routes), 'route')} replayed without a fault."]
    if verdict.proved:
        lines.append("The proof holds: no plan does better.")
    elif result.status == "feasible":
        lines.append("It does not claim to be optimal.")
    else:
        lines.append("It says `optimal`, but that is not proved here.")
    lines += verdict.notes
    if verdict.unchecked:
        lines.append(f"Unchecked: {', '.join(f'`{key}`' for key in verdict.unchecked)}.")
    say("\n".join(lines))


def solvers(as_json: shared.AsJson = False) -> None:
    """List the solvers, with what each answers and takes, and the variants and engines."""
    registry = default_registry()
    rows = [_describe(solver, registry) for solver in registry.all(Solver)]
    if as_json:
        return say_json(rows)
    blocks = []
    for row in rows:
        options = [f"{o['name']}={o['default']} ({o['help']})" for o in row["options"]]
        row |= {"also": ", ".join(row.pop("aliases")), "options": "; ".join(options)}
        keys = ("answers", "method", "accepts", "cost", "also", "options")
        lines = (_wrapped(f"  {key:9}", row[key]) for key in keys if row[key])
        blocks.append("\n".join([row["name"], *lines]))
    prefixes = [
        prefix.name + (f" (adds {', '.join(prefix.variants)})" if prefix.variants else "")
        for prefix in registry.all(Prefix)
    ]
    blocks.append(f"`{AUTO}` picks the cheapest exact solver that takes the scenario.")
    if prefixes:
        blocks[-1] += f"\nAn abbreviation may start with {' or '.join(sorted(prefixes))}."
    variants = {v.name: v.summary for v in sorted(registry.all(Variant), key=lambda v: v.layer)}
    engines = {engine.name: engine.summary for engine in registry.all(Engine)}
    for heading, entries in (("Variants (--with)", variants), ("Engines (--engine)", engines)):
        lines = (_wrapped(f"  {name:19} ", text) for name, text in entries.items())
        blocks.append("\n".join([heading, *lines]))
    return say("\n\n".join(blocks))


def _wrapped(label: str, text: str) -> str:
    return fill(text or "-", 100, initial_indent=label, subsequent_indent=" " * len(label))


def _describe(solver: Solver, registry: Registry) -> dict[str, Any]:
    def stands_for(alias: Alias) -> bool:
        try:
            return AUTO not in alias.solvers and solver in expand(alias.name, registry)[0]
        except InputError:
            return False

    def option(entry: Option) -> dict[str, Any]:
        return {"name": entry.name, "default": str(entry.default), "help": entry.help}

    return {
        "name": solver.name,
        "question": solver.question.name,
        "answers": solver.question.asks,
        "method": solver.method,
        "accepts": solver.accepts,
        "cost": solver.growth,
        "aliases": [alias.name for alias in registry.all(Alias) if stands_for(alias)],
        "options": [option(entry) for entry in solver.options],
    }


def plugins(as_json: shared.AsJson = False) -> None:
    """List the installed plugins, and why any failed. EVACFLOW_DISABLE=NAME,... turns some off."""
    records = default_registry().plugins()
    if as_json:
        return say_json([asdict(record) for record in records])
    rows = [
        (r.name, f"{r.distribution} {r.version}", r.status, _kinds(r.provides)) for r in records
    ]
    problems = [f"{record.name}: {problem}" for record in records for problem in record.problems]
    text = table(("Plugin", "Package", "Status", "Provides"), rows, left=4)
    return say("\n\n".join([text, *problems]))


def _kinds(provides: list[str]) -> str:
    kinds = [label.split()[0] for label in provides]
    counted = (kind for kind in dict.fromkeys(kinds) if kind not in ("alias", "prefix"))
    return ", ".join(plural(kinds.count(kind), kind) for kind in counted)
