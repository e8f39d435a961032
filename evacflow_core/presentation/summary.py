"""The short account of a plan that `solve` prints."""

from collections.abc import Iterable, Iterator, Sequence

from evacflow_core.model.numbers import Number, show
from evacflow_core.model.words import clock
from evacflow_core.presentation.outcome import Outcome

_MOST_ROWS = 30
_MOST_ROADS = 5


def summary(outcome: Outcome) -> str:
    return "\n\n".join(_paragraphs(outcome))


def _paragraphs(outcome: Outcome) -> Iterator[str]:
    scenario, result = outcome.scenario, outcome.result
    ran = result.solver + "".join(f" + {variant}" for variant in result.variants)
    step = f", steps of {clock(scenario.step_seconds)}" if scenario.step_seconds else ""
    title = f"{scenario.title or 'Plan'} (solver {ran}{step})"
    yield "\n".join([title, outcome.headline(), outcome.proof(), *outcome.findings()])
    yield _destinations(outcome)
    if outcome.left:
        yield outcome.who_is_left()
    yield from outcome.details()
    if result.bottlenecks:
        rows = [
            (scenario.describe(entry.arc), str(entry.tier), show(entry.amount))
            for entry in result.bottlenecks[:_MOST_ROADS]
        ]
        heading = f"Worst bottlenecks, of {len(result.bottlenecks):,}:\n"
        yield heading + table(("Road", "Holds back tier", "Lets through"), rows)


def _destinations(outcome: Outcome) -> str:
    def moment(step: Number | None) -> str:
        return "-" if step is None else outcome.time(step)

    columns = 6 if outcome.question.timed else 4
    rows = [
        (
            row.place.label,
            str(row.place.priority),
            show(row.amount),
            "unlimited" if row.place.capacity is None else show(row.place.capacity),
            moment(row.first),
            moment(row.last),
        )[:columns]
        for row in outcome.destinations
    ]
    header = ("Destination", "Priority", "Arrive", "Capacity", "First", "Last")[:columns]
    text = table(header, rows[:_MOST_ROWS])
    rest = outcome.destinations[_MOST_ROWS:]
    if rest:
        amount = outcome.count(sum(row.amount for row in rest))
        text += f"\n  and {len(rest):,} more, which get {amount}; `--json` lists them all."
    return text


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """Align text in columns for the terminal.

    Args:
        header: The columns' headings.
        rows: The cells, as text, with one for each heading.
        left: How many of the first columns are aligned left. The rest are aligned right.

    Returns:
        Indented lines, without a newline at the end.
    """
    from rich.cells import cell_len

    lines = [[cell.replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(at: int, cell: str) -> str:
        space = " " * (widths[at] - cell_len(cell))
        return cell + space if at < left else space + cell

    return "\n".join(
        "  " + "  ".join(padded(at, cell) for at, cell in enumerate(line)).rstrip()
        for line in lines
    )
