"""What `evacflow simulate` finds, as data and in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from evacflow_core import Outcome, cli
from evacflow_core.plugin import Section, plural
from evacflow_simulation import presenting
from evacflow_simulation.report import Report, holds, report_of
from evacflow_simulation.trial import Disobedience, Driven, Setup, Trial

_MOST_QUEUES = 5


def simulated(trial: Trial, disobedience: Disobedience, seeds: int, no_plan: bool) -> Report:
    """The figures are those of the worst seed, and `range` spans all of them."""
    setups = (
        trial.unplanned(seed) if no_plan else trial.planned(seed, disobedience)
        for seed in range(seeds)
    )
    reports = [report_of(each, trial) for each in _in_pairs(trial, setups)]
    worst = min(reports, key=lambda report: (report["safe"], -report["last_arrival"]))
    found = {"simulator": trial.simulator, "step_seconds": trial.step}
    if not no_plan:
        found |= {"promised": trial.promised, "holds": holds(worst, trial.promised)}
    if seeds > 1:
        spans = {key: _span([run[key] for run in reports]) for key in ("safe", "caught", "stuck")}
        times = {p: _span([run["clearance"][p] for run in reports]) for p in worst["clearance"]}
        found |= {"seeds": seeds, "range": {"clearance": times, **spans}}
    return found | worst


def _in_pairs(trial: Trial, setups: Iterator[Setup]) -> Iterator[Driven]:
    for first in setups:
        if (second := next(setups, None)) is None:
            yield trial.drive(first)
        else:
            with trial.meanwhile(second) as finish:
                yield trial.drive(first)
                yield finish()


def _span(values: Sequence[float | None]) -> list[float | None]:
    """None stands for never, and comes last."""
    ranked = sorted(values, key=lambda value: (value is None, value))
    return [ranked[0], ranked[-1]]


def paragraphs(outcome: Outcome, found: Mapping[str, Any], who: str) -> Iterator[str]:
    title, name = outcome.scenario.title or "Plan", presenting.NAMES[found["simulator"]]
    lines = [f"{title} in {name}, with {plural(found['vehicles'], 'vehicle')}: {who}"]
    worst = f"In the worst of {found['seeds']} runs, " if "seeds" in found else ""
    lines.append(f"{worst}{presenting.fate(outcome, found)}.")
    if "promised" in found:
        lines.append(presenting.verdict(outcome, found, found["promised"], found["holds"]))
    if "promised" in found and outcome.left:
        lines.append(f"{outcome.who_is_left()} They have no orders, and stay at home in this run.")
    yield "\n".join([*lines, *presenting.losses(outcome, found)])

    spans = found.get("range", {})
    times = spans.get("clearance") or {p: [step] for p, step in found["clearance"].items()}
    rows = [
        (f"{share}% safe by", *presenting.moments(outcome, steps)) for share, steps in times.items()
    ]
    rows += [("People safe", *(f"{x:,}" for x in reversed(spans["safe"])))] if spans else []
    yield cli.table(("Clearance", "Best run", "Worst run") if spans else ("Clearance", ""), rows)
    if (queues := presenting.queues(outcome, found, "Worst queues")).rows:
        yield _for_terminal(queues)


def _for_terminal(section: Section) -> str:
    rows = [[f"{x:,}" if isinstance(x, int) else str(x) for x in row] for row in section.rows]
    return f"{section.title}:\n{cli.table(section.header, rows[:_MOST_QUEUES])}"
