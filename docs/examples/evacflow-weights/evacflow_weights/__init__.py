"""Heavy vehicles may not cross a weak bridge, or park at a shelter that cannot bear them."""

from evacflow_core.plugin import Feature, Key, Presenter, ResultKey, Variant, hookimpl
from evacflow_weights import limits, presenting

evacflow_interface = 1


@hookimpl
def evacflow_features() -> list[Feature]:
    keys = (
        Key("vehicles", "scenario", limits.read_vehicles),
        Key("max_tonnes", "arcs"),
        Key("max_tonnes", "destinations"),
    )
    return [Feature(name="weight limits", summary="roads too weak for the vehicles", keys=keys)]


@hookimpl
def evacflow_variants() -> list[Variant]:
    return [
        Variant(
            name="weights",
            summary="keep off the roads and shelters that cannot bear the vehicles",
            solve=limits.solve,
            check=limits.check,
            features=("weight limits",),
            keys=(),
        )
    ]


@hookimpl
def evacflow_result_keys() -> list[ResultKey]:
    return [
        ResultKey(name="barred", summary="the arcs that are too weak", check=limits.check_barred),
        ResultKey(name="least_margin", summary="tonnes to spare", compute=limits.least_margin),
    ]


@hookimpl
def evacflow_presenters() -> list[Presenter]:
    return [Presenter(name="weights", findings=presenting.findings, sections=presenting.sections)]
