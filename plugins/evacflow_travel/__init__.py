"""The variant `least-travel`: the same amounts, with the least total time on the road."""

from evacflow_core.plugin import Variant, hookimpl, lazy


@hookimpl
def evacflow_variants() -> list[Variant]:
    return [
        Variant(
            name="least-travel",
            summary="the same amounts, with the least total time on the road",
            solve=lazy("evacflow_travel.rerouting:solve"),
            check=lazy("evacflow_travel.checking:check"),
            layer=30,
            polish=True,
            keys=("cost",),
            features=(),
        )
    ]
