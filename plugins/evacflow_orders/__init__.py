"""Orders that a town can issue: one route, one destination and one window for each source."""

from evacflow_core.plugin import (
    Command,
    Feature,
    Key,
    Presenter,
    ResultKey,
    Variant,
    hookimpl,
    lazy,
)

_KEYS = {
    "zones": "the patches of neighbours that share a destination and never part",
    "posts": "the junctions that need staff, and whom to send which way",
    "corridors": "the stretches to reverse, with their barriers and what each gains",
    "trade_off": "what the orders achieve with fewer or more posts",
}


@hookimpl
def evacflow_features() -> list[Feature]:
    return [
        Feature(
            name="orders",
            summary="how orders are to be made",
            keys=(Key("orders", "scenario", lazy("evacflow_orders.settings:read")),),
            apply=lazy("evacflow_orders.settings:checked"),
            binding=False,
        )
    ]


@hookimpl
def evacflow_variants() -> list[Variant]:
    return [
        Variant(
            name="orders",
            summary="one route, one destination and one window for each source, and no waiting",
            solve=lazy("evacflow_orders.solving:solve"),
            check=lazy("evacflow_orders.checking:check"),
            view=lazy("evacflow_orders.situation:view"),
            replan=lazy("evacflow_orders.replanning:replan"),
            layer=5,
            excludes=("continuous", "contraflow-anytime", "least-travel"),
            keys=(*_KEYS, "replan", "new_instructions"),
            features=(),
        )
    ]


@hookimpl
def evacflow_result_keys() -> list[ResultKey]:
    return [ResultKey(name=name, summary=summary) for name, summary in _KEYS.items()]


@hookimpl
def evacflow_presenters() -> list[Presenter]:
    parts = ("findings", "details", "sections", "shapes")
    words = {part: lazy(f"evacflow_orders.presenting:{part}") for part in parts}
    return [Presenter(name="orders", **words)]


@hookimpl
def evacflow_commands() -> list[Command]:
    from evacflow_orders import command

    return [Command("plan", command.plan)]
