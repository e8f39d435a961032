"""`evacflow plan`."""

from pathlib import Path

from attrs import evolve

from evacflow_core import cli, load, solve


def plan(
    path: cli.ScenarioPath,
    solver: cli.SolverName = "auto",
    variants: cli.VariantNames = None,
    horizon: cli.Horizon = None,
    engine: cli.EngineName = None,
    time_limit: cli.TimeLimit = None,
    settings: cli.Settings = None,
    as_json: cli.AsJson = False,
    outputs: cli.Outputs = None,
) -> None:
    """Make orders that a town can issue, and save them as a page unless told otherwise."""
    outputs = outputs or ([] if as_json else [Path(f"{path.stem}-plan.html")])
    with cli.progress():
        scenario = load(path, horizon=horizon)
        cli.guard_outputs(scenario, outputs, [path])
        result = solve(
            scenario,
            solver,
            ["orders", *(variants or ())],
            engine=engine,
            time_limit=time_limit,
            options=cli.parse_settings(settings),
        )
    if horizon is not None:
        result = evolve(result, overrides={"horizon": horizon})
    cli.present(scenario, result, outputs, as_json)
