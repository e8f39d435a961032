"""Timing whole processes and single calls, and printing the figures as Markdown."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

SHARED = Path(__file__).resolve().parents[3] / "shared"
EVACFLOW = Path(sys.executable).with_name("evacflow")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: dict


def process(*command, repeat=1):
    """The quickest of several runs of a command that prints JSON."""
    runs = []
    for _ in range(repeat):
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            started = time.perf_counter()
            child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=errors)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
            out.seek(0)
            errors.seek(0)
            assert status == 0, errors.read().decode()
            # A child's peak starts from its parent's size, so large plans are not kept here.
            brief = subprocess.run([sys.executable, "-c", _BRIEF], stdin=out, capture_output=True)
            runs.append(Run(seconds, usage.ru_maxrss / 1024, json.loads(brief.stdout)))
    return min(runs, key=lambda run: run.seconds)


_BRIEF = """
import json, sys
data = json.load(sys.stdin)
if isinstance(data, dict) and "routes" in data:
    data |= {"routes": len(data["routes"]), "certificate": None, "bottlenecks": None}
print(json.dumps(data))
"""


@contextmanager
def memory_of_children():
    """Gives a list that gets the MB of all child processes together, ten times a second."""
    sizes, is_over = [0.0], threading.Event()

    def watch():
        while not is_over.wait(0.1):
            with suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                sizes.append(sum(child.memory_info().rss for child in children) / 2**20)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield sizes
    finally:
        is_over.set()


def solve(scenario, *options, repeat=1):
    return process(EVACFLOW, "solve", scenario, "--json", *options, repeat=repeat)


def call(function, repeat=3):
    """(the least seconds, the answer) of several calls."""
    times = []
    for _ in range(repeat):
        started = time.perf_counter()
        answer = function()
        times.append(time.perf_counter() - started)
    return min(times), answer


def table(*header):
    """Print a header, and give the function that prints a row."""

    def row(*cells):
        texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
        print("| " + " | ".join(texts) + " |", flush=True)

    print()
    row(*header)
    print("|" + "---|" * len(header))
    return row
