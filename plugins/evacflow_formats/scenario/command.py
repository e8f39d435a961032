"""`evacflow inspect`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from evacflow_core import cli
from evacflow_core.plugin import clock, default_registry, listing, plural


def inspect(
    path: Annotated[
        Path, Argument(metavar="SCENARIO|NETWORK", help="A scenario, or a network alone.")
    ],
    horizon: cli.Horizon = None,
    as_json: cli.AsJson = False,
) -> None:
    """Show what was read, guessed and dropped, and how large the solve will be."""
    from evacflow_formats.scenario.inspection import survey

    with cli.progress():
        facts = survey(path, default_registry(), horizon)
    if as_json:
        return cli.say_json(facts)
    notes = "".join(f"\n- {note}" for note in facts["notes"])
    return cli.say(
        cli.table((str(facts["kind"]).capitalize(), path.name), _rows(facts), left=2)
        + "\n" * bool(notes)
        + notes
    )


def _rows(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def amount(key: str) -> str:
        return "unlimited" if facts[key] is None else f"{facts[key]:,}"

    def counts(key: str) -> str:
        ranked = sorted(facts[key].items(), key=lambda entry: -entry[1])
        return listing((f"{what} ({count:,})" for what, count in ranked), most=6) or "none"

    if "arcs" in facts:
        yield "Junctions", f"{facts['nodes']:,}, coordinates: {facts['coordinates']}"
        yield (
            "Arcs",
            f"{facts['arcs']:,} ({facts['reversible']:,} reversible, {facts['named']:,} named)",
        )
        yield (
            "Connected parts",
            f"{len(facts['parts']):,}, with nodes: {listing(f'{n:,}' for n in facts['parts'])}",
        )
        yield "Defaults used", counts("defaults")
        yield "Dropped", counts("dropped")
    if "elements" in facts:
        yield "Elements", f"{facts['elements']:,}"
    yield "Units", ", ".join(f"{what} in {unit}" for what, unit in facts["units"].items())
    if facts["kind"] == "scenario":
        yield "Sources", f"{facts['sources']:,}, supply {amount('supply')}"
        yield (
            "Destinations",
            f"{facts['destinations']:,} in {plural(facts['tiers'], 'tier')}, capacity "
            f"{amount('capacity')}",
        )
        yield "Step", clock(facts["step_seconds"]) if facts["step_seconds"] else "not in real units"
        yield "Horizon", "none" if facts["horizon"] is None else f"{facts['horizon']:,} steps"
    if moved := sorted(facts["snapping"], key=lambda entry: -entry["metres"]):
        yield (
            "Snapped, farthest first",
            listing((f"{e['place']} ({e['metres']:,.0f} m)" for e in moved), 3),
        )
    for key, label in (("cut_off", "Sources cut off"), ("unreachable", "Out of reach")):
        if key in facts:
            yield label, listing(facts[key]) or "none"
    for name in ("upl", "ttsp") if "structure" in facts else ():
        reason = facts["structure"].get(name, "")
        yield name.upper(), f"no: {reason[:90]}{'...' * (len(reason) > 90)}" if reason else "yes"
    if "solver" in facts:
        yield "Solver for `auto`", facts["solver"]
    if size := facts.get("expansion"):
        copies = f"{size['nodes']:,} node and {size['arcs']:,} arc copies"
        yield (
            "Time expansion",
            f"{copies} for {size['steps']:,} steps, about {max(size['megabytes'], 1):,} MB",
        )
    if "obstacle" in facts:
        yield "Cannot be solved yet", facts["obstacle"]
