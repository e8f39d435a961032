"""A line for the summary and a table for the page. Other plans get neither."""

from collections.abc import Iterator

from evacflow import Outcome, Scenario
from evacflow_core.plugin import Section, plural, show
from evacflow_weights.limits import arc_limits, tonnes


def findings(outcome: Outcome) -> Iterator[str]:
    barred = outcome.result.get("barred")
    if barred is not None and isinstance(outcome.scenario, Scenario):
        weight = show(tonnes(outcome.scenario))
        yield f"Vehicles of {weight} t are barred from {plural(len(barred), 'road')}."


def sections(outcome: Outcome) -> Iterator[Section]:
    barred = outcome.result.get("barred")
    if barred and isinstance(outcome.scenario, Scenario):
        limits = arc_limits(outcome.scenario)
        rows = [(outcome.road_name(arc), limits[arc], arc) for arc in barred]
        text = ["Put up a sign at each of these."]
        yield Section("Too weak", ("Road", "Bears (t)", "Arc"), rows, text)
