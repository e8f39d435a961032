"""Made-up scenarios that several tests share."""

import json
from pathlib import Path
from types import SimpleNamespace

from evacflow_core import Registry
from evacflow_core.plugin import hookimpl

TESTS = Path(__file__).parent
CASES = {
    f"{path.stem}-{at}": case
    for path in sorted((TESTS / "cases").glob("*.json"))
    for at, case in enumerate(json.loads(path.read_text()))
}


def arcs(*rows):
    """From text such as "s d 5 2 closes=7": tail, head, capacity, transit and other keys."""
    found = []
    for at, row in enumerate(rows):
        tail, head, capacity, transit, *rest = row.split()
        arc = {"id": f"a{at}", "from": tail, "to": head}
        arc |= {"capacity": json.loads(capacity), "transit": json.loads(transit)}
        found.append(arc | {key: json.loads(value) for key, value in (p.split("=") for p in rest)})
    return found


def line(*rows, supply=None, **keys):
    """From the source "s" to the destination "d"."""
    source = {"node": "s"} | ({} if supply is None else {"supply": supply})
    return {"arcs": arcs(*rows), "sources": [source], "destinations": [{"node": "d"}]} | keys


def village():
    """By step 6, d can get 2 a step over a1 (8 in all) and 1 a step over a2 (3), and m holds 5."""
    return {
        "horizon": 6,
        "arcs": arcs("s m 4 1", "m d 2 2", "s d 1 4", "m s 4 1"),
        "sources": [{"node": "s", "supply": 20}],
        "destinations": [{"node": "d"}, {"node": "m", "capacity": 5}],
    }


def with_plugin(**hooks):
    """The installed plugins and one more, whose hooks give these lists."""
    registry = Registry.installed()
    marked = {
        f"evacflow_{hook}": hookimpl(lambda found=found: found) for hook, found in hooks.items()
    }
    registry.register(SimpleNamespace(**marked), "mine")
    return registry
