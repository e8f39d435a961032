"""`evacflow study`: many variations of one scenario, on a cluster.

`design` turns the study file into `runs`. `coordinator` sends those that the `journal` lacks to the
`cluster`, where each `worker` checks its `versions` and solves them. `findings` sums up the rows,
and `page` draws them.
"""

from evacflow_core.plugin import Command, hookimpl


@hookimpl
def evacflow_commands() -> list[Command]:
    from evacflow_study.command import study

    return [Command("study", study)]
