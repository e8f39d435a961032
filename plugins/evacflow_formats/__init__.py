"""Scenario files, road networks and tables of places."""

from attrs import evolve

from evacflow_core.plugin import Command, Layout, Reader, Writer, hookimpl, lazy
from evacflow_formats.networks.folders import is_gmns


@hookimpl
def evacflow_readers() -> list[Reader | Layout]:
    def reader(name: str, target: str, *extensions: str) -> Reader:
        return Reader(name=name, extensions=extensions, read=lazy(f"evacflow_formats.{target}"))

    return [
        Layout(
            name="roads",
            marks=("arcs", "network"),
            build=lazy("evacflow_formats.scenario.building:build"),
        ),
        reader("toml", "scenario.documents:read_toml", ".toml"),
        reader("json", "scenario.documents:read_json", ".json"),
        reader("csv", "networks.links:read_links", ".csv", ".tsv", ".txt"),
        reader("xlsx", "networks.links:read_links", ".xlsx", ".xlsm", ".xls", ".ods"),
        reader("osm", "networks.osm:read_osm", ".osm", ".pbf", ".osm.gz", ".osm.bz2", ".osm.xml"),
        reader("graphml", "networks.graphml:read_graphml", ".graphml"),
        reader("geojson", "networks.lines:read_lines", ".geojson", ".geo.json"),
        reader("dimacs", "networks.dimacs:read_dimacs", ".max"),
        evolve(reader("gmns", "networks.gmns:read_gmns"), claims=is_gmns),
        reader("tntp", "networks.tntp:read_tntp", ".tntp"),
    ]


@hookimpl
def evacflow_writers() -> list[Writer]:
    write, compare = (
        lazy(f"evacflow_formats.scenario.documents:{verb}_json") for verb in ("write", "compare")
    )
    return [Writer(name="json", extensions=(".json",), write=write, compare=compare)]


@hookimpl
def evacflow_commands() -> list[Command]:
    from evacflow_formats.scenario.command import inspect

    return [Command("inspect", inspect)]
