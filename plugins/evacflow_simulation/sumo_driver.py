"""Traffic in SUMO, where each car follows the one ahead and gives way at junctions."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import iterparse

import numpy as np

from evacflow_core import PluginError, UnsupportedError
from evacflow_simulation import sumo_files
from evacflow_simulation.run import NOWHERE, Passages, Run, Traffic

_ROUTES = "driven.xml"
_OUTPUT = (
    *("--vehroute-output", _ROUTES, "--vehroute-output.exit-times", "--vehroute-output.last-route"),
    *("--vehroute-output.write-unfinished", "--no-step-log", "--no-warnings"),
    *("--xml-validation", "never", "--xml-validation.routes", "never"),
    *("--xml-validation.net", "never"),
)


def export(traffic: Traffic, folder: Path) -> None:
    netconvert = program("netconvert")
    sumo_files.write(traffic, folder)
    _run([netconvert, *sumo_files.NETCONVERT], folder)


def drive(traffic: Traffic) -> Run:
    with TemporaryDirectory() as name:
        export(traffic, folder := Path(name))
        _run([program("sumo"), "-c", sumo_files.CONFIGURATION, *_OUTPUT], folder)
        return _read(traffic, folder / _ROUTES)


def program(name: str) -> str:
    """That of the package eclipse-sumo, or else of SUMO_HOME, or else on the path."""
    package = find_spec("sumo")
    homes = [*((package.submodule_search_locations or ()) if package else ())]
    homes += filter(None, [os.environ.get("SUMO_HOME")])
    for folder in (*(str(Path(home, "bin")) for home in homes), None):
        if found := shutil.which(name, path=folder):
            return found
    raise UnsupportedError("SUMO is not installed. Run `pip install eclipse-sumo`.")


def _run(command: Sequence[str], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise PluginError(f"{Path(command[0]).name} failed: {done.stderr.strip()[-500:]}")


def _read(traffic: Traffic, path: Path) -> Run:
    """Teleporting is off, so a car that is listed as arrived has driven all the way."""
    links, cars = traffic.links.all, traffic.cars
    arrivals, caught_on = np.full(len(cars), inf), np.full(len(cars), NOWHERE)
    entries: list[list[float]] = [[] for _ in links]
    exits: list[list[float]] = [[] for _ in links]
    for car in cars:
        entries[car.path[0]].append(car.leaves)
    for _, vehicle in iterparse(path):
        if vehicle.tag != "vehicle" or (route := vehicle.find("route")) is None:
            continue
        number, edges = int(vehicle.attrib["id"]), list(map(int, route.attrib["edges"].split()))
        times = [time for time in map(float, route.get("exitTimes", "").split()) if time >= 0]
        for at, (link, time) in enumerate(zip(edges, times, strict=False)):
            exits[link].append(time)
            if at + 1 < len(edges):
                entries[edges[at + 1]].append(time)
            if time > links[link].deadline and caught_on[number] == NOWHERE:
                caught_on[number] = link
        arrivals[number] = float(vehicle.get("arrival", inf))
        vehicle.clear()
    passages = [
        Passages(np.sort(came), np.sort(went)) for came, went in zip(entries, exits, strict=True)
    ]
    return Run(traffic, arrivals, caught_on, passages, traffic.until)
