"""One self-contained page, which needs no network."""

from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from attrs import evolve
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from evacflow_core import Outcome, Scenario
from evacflow_core.plugin import Comparison, Section, log, show
from evacflow_report import figures, tables
from evacflow_report.scene import scene
from evacflow_report.tables import Cell
from evacflow_report.traffic import Traffic

_ASSETS = Path(__file__).parent / "page"
_SCRIPTS = ("plan.js", "paint.js", "view.js", "main.js")
_MOST_DEPARTURE_ROWS = 1500


def write_page(outcome: Outcome, path: Path) -> None:
    write_pages({"": outcome}, path)


def write_pages(outcomes: Mapping[str, Outcome], path: Path) -> None:
    log.info("Drawing the page")
    templates = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["cell"] = lambda cell: cell if isinstance(cell, str) else show(cell)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    script = "".join((_ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    compared = Comparison(outcomes)
    plans = {name: _plan(name, outcome) for name, outcome in compared.items()}
    page = templates.get_template("page.html").render(
        title=next(iter(outcomes.values())).scenario.title or "Evacuation plan",
        plans=list(plans.values()),
        attempts=[(name, plans.get(name)) for name in compared.attempts],
        infeasible=compared.infeasible,
        comparison=_comparison(compared) if len(compared.attempts) > 1 else None,
        style=(_ASSETS / "page.css").read_text(encoding="utf-8"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _plan(name: str, outcome: Outcome) -> dict[str, Any]:
    scenario, traffic = outcome.scenario, Traffic(outcome)
    departures = list(tables.departures(outcome))
    most = max(_MOST_DEPARTURE_ROWS // max(len(departures), 1), 3)
    return {
        "name": name,
        "outcome": outcome,
        "left": sum(amount for _, amount in outcome.left)
        if scenario.total_supply is not None or outcome.left
        else None,
        "scene": scene(scenario, outcome, traffic) if isinstance(scenario, Scenario) else None,
        "curves": figures.curves_svg(traffic) if outcome.question.timed else None,
        "shelters": tables.shelters(outcome),
        "tables": [
            tables.left_behind(outcome),
            *outcome.sections(),
            tables.bottlenecks(outcome),
        ],
        "departures": [(_shortened(table, most), _amount(table.rows)) for table in departures],
        "assumptions": tables.assumptions(outcome),
    }


def _amount(rows: Any) -> Any:
    return sum(row[1] for row in rows)


def _shortened(table: Section, most: int) -> Section:
    rest = table.rows[most:]
    if len(rest) < 2:
        return table
    others: list[Cell] = [
        "Others",
        _amount(rest),
        "",
        f"{len(rest):,} smaller routes, all listed in the xlsx or CSV schedule",
    ]
    return evolve(table, rows=[*table.rows[:most], others])


def _comparison(plans: Comparison) -> Section:
    results = [plans[name].result if name in plans else None for name in plans.attempts]
    labels = [row.place.label for row in next(iter(plans.values())).destinations]
    rows: list[list[Cell]] = [
        [label, *((result.arrivals or {}).get(label, 0) if result else "-" for result in results)]
        for label in labels
    ]
    rows.append(["All", *(result.total if result else "infeasible" for result in results)])
    return Section("Arrivals, plan by plan", ["Place", *plans.attempts], rows)
