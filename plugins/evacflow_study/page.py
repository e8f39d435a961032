"""A study as one self-contained page."""

import io
import warnings
from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from jinja2 import Environment, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evacflow_core import Scenario
from evacflow_study import findings

_MOST_BARS = 40
_BLUE, _RED = "#0072b2", "#d55e00"


def render(found: dict[str, Any], scenario: Scenario) -> str:
    """The page's HTML, with its charts embedded."""
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    )
    with (
        mpl.rc_context({"text.parse_math": False, "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", UserWarning)  # Missing glyphs: the browser draws the text.
        charts = {title: _image(axes) for title, axes in _charts(found, scenario)}
    return template.render(
        title=scenario.title,
        tables=findings.tables(found, scenario),
        caveats=findings.caveats(found),
        charts=charts,
    )


def _charts(found: dict[str, Any], scenario: Scenario) -> Iterator[tuple[str, Axes]]:
    """Each chart, under the title of the table that it goes with."""
    measure, runs, timed = found["measure"], found["runs"], found["measure"] == "horizon"
    scale = float(scenario.step_seconds) / 60 if timed and scenario.step_seconds else 1
    unit = (
        ("Minutes" if scenario.step_seconds else "Steps") if timed else scenario.unit.capitalize()
    )

    def bars(pairs: list[tuple[str, Any]], colour: str) -> Axes:
        shown = [(name[:60], value * scale) for name, value in pairs if value is not None][
            :_MOST_BARS
        ]
        axes = _axes(1 + 0.25 * len(shown), unit)
        axes.barh(range(len(shown)), [value for _, value in shown], color=colour)
        axes.set_yticks(range(len(shown)), [name for name, _ in shown], fontsize=9)
        axes.invert_yaxis()
        return axes

    grid = [run for run in runs if run["kind"] == "grid"]
    if grid:
        names = (", ".join(f"{k} {v}" for k, v in run["settings"].items()) for run in grid)
        yield (
            "Grid",
            bars([(name, run.get(measure)) for name, run in zip(names, grid, strict=True)], _BLUE),
        )
    if values := [
        run[measure] * scale for run in runs if run["kind"] == "failure" and measure in run
    ]:
        axes = _axes(2.8, unit)
        axes.hist(values, bins=min(30, len(values)), color=_BLUE)
        axes.set_ylabel("Runs")
        if measure in runs[0]:
            axes.axvline(runs[0][measure] * scale, color=_RED, linestyle="--", label="No failure")
            axes.legend(frameon=False)
        yield "The worst failures", axes
    for key, title, colour in (
        ("harm", "Harm of losing a road", _RED),
        ("gain", "Gain from one more lane", _BLUE),
    ):
        if found[key]:
            yield title, bars([(road["road"], road["change"]) for road in found[key]], colour)


def _axes(height: float, label: str) -> Axes:
    axes = Figure(figsize=(8.5, height), layout="constrained").add_subplot(xlabel=label)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _image(axes: Axes) -> str:
    drawn, figure = io.BytesIO(), axes.figure
    assert isinstance(figure, Figure)
    figure.savefig(drawn, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{b64encode(drawn.getvalue()).decode()}"
