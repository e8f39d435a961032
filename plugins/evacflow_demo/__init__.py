"""`evacflow demo`: a made-up river town, packaged with evacflow."""

from pathlib import Path

from evacflow_core.plugin import Command, hookimpl

SCENARIO = Path(__file__).parent / "alderford" / "scenario.toml"
"""How many of six districts can be safe in 45 minutes."""


@hookimpl
def evacflow_commands() -> list[Command]:
    from evacflow_demo.command import demo

    return [Command("demo", demo)]
