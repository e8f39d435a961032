"""`evacflow compare`."""

from collections.abc import Callable
from typing import Annotated

from typer import Option

from evacflow_compare import comparison
from evacflow_core import InputError, Outcome, cli
from evacflow_core.plugin import Comparison, check_writable, default_registry, replacing, show


def compare(
    path: cli.ScenarioPath,
    solvers: Annotated[
        list[str] | None,
        Option("--solver", metavar="NAME", help="A solver to compare. May be repeated."),
    ] = None,
    horizons: Annotated[
        list[str] | None,
        Option("--horizon", metavar="H", help="A horizon to compare. May be repeated."),
    ] = None,
    variants: Annotated[
        list[str] | None,
        Option("--with", metavar="VARIANT", help="Compare without and with it. May be repeated."),
    ] = None,
    engine: cli.EngineName = None,
    time_limit: cli.TimeLimit = None,
    as_json: cli.AsJson = False,
    outputs: cli.Outputs = None,
) -> None:
    """Put plans side by side. By default, without and with contraflow."""
    # Outputs are checked first, so that a wrong one is not found after all the solving.
    savers = {}
    for output in outputs or ():
        savers[output] = default_registry().writer_for(output).compare
        if savers[output] is None or output.resolve() == path.resolve():
            raise InputError(
                f"{output}: a comparison cannot be saved there. Use a new .html or .json."
            )
        check_writable(output)
    with cli.progress():
        plans = comparison.compare(
            path,
            solvers=solvers or (),
            horizons=horizons or (),
            variants=variants or (),
            engine=engine,
            time_limit=time_limit,
        )
    found = Comparison(plans)
    if not found:
        raise next(iter(found.infeasible.values()))
    for output, save in savers.items():
        cli.guard_outputs(next(iter(found.values())).scenario, [output], [path])
        with replacing(output) as draft:
            save(found, draft)  # type: ignore[misc]
        cli.tell(f"Saved {output}")
    if as_json:
        return cli.say_json(found.to_dict())
    reasons = (f"{name}: infeasible. {error}" for name, error in found.infeasible.items())
    return cli.say("\n\n".join([_table(found), *reasons]))


def _table(plans: Comparison) -> str:
    def row(label: str, cell: Callable[[Outcome], str], without_plan: str = "-") -> list[str]:
        return [label, *(cell(plans[n]) if n in plans else without_plan for n in plans.attempts)]

    def arrivals(label: str) -> list[str]:
        return row(label, lambda plan: show((plan.result.arrivals or {})[label]))

    first = next(iter(plans.values()))
    rows = [
        *(arrivals(entry.place.label) for entry in first.destinations),
        row(f"Safe ({first.scenario.unit})", lambda plan: show(plan.result.total)),
        row(
            "Left behind",
            lambda p: "-" if p.scenario.total_supply is None else show(sum(n for _, n in p.left)),
        ),
        row("By", lambda p: "-" if p.result.horizon is None else p.time(p.result.horizon)),
        row("Roads reversed", lambda plan: show(len(plan.reversed))),
        row("Solver", lambda plan: plan.result.solver),
        row("Status", lambda plan: plan.result.status, "infeasible"),
    ]
    return cli.table(["Destination", *plans.attempts], rows)
