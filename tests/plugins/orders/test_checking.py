"""Each false claim about orders fails `verify`."""

from copy import deepcopy

import pytest
from attrs import evolve

from evacflow import FlowResult, VerificationError, from_dict, solve, verify
from samples import arcs

FORK = {
    "arcs": arcs(
        *("s j 9 1", "t j 9 1", "u j 9 1", "j d 2 1", "j m 2 1", "m e 2 1", "e m 2 1", "m j 2 1"),
        "e d 1 9 reversible=false",
    ),
    "sources": [{"node": node, "supply": 41} for node in "stu"],
    "destinations": [{"node": "d"}, {"node": "e"}],
    "orders": {"wave": 4},
}


@pytest.fixture(scope="module")
def saved():
    plan = solve(from_dict(FORK), variants=["orders", "contraflow"])
    assert (plan.status, len(plan.get("posts")), plan.reversed) == ("feasible", 1, ("a7", "a6"))
    assert verify(from_dict(FORK), plan).unchecked == ("notes",)
    return plan.to_dict()


def _merge_zones(data):
    first = data["zones"][0]
    first["orders"], first["sources"] = [0, 1, 2], ["s", "t", "u"]
    data["zones"] = [first]


def _halve_a_row(data):
    data.pop("exact", None)
    data["routes"] = [row | {"rate": 1} for row in data["routes"]]


FORGERIES = {
    "misses the bound": lambda d: d.update(status="optimal"),
    "`bound` is": lambda d: d.update(bound=d["bound"] + 1),
    "does not rule out": lambda d: d["certificate"]["bound"].update(horizon=d["horizon"]),
    "`horizon` is": lambda d: d.update(horizon=d["horizon"] + 1),
    "`values` is": _halve_a_row,
    "`posts` does not match": lambda d: d.update(posts=[]),
    "`zones` is missing": lambda d: d.pop("zones"),
    "each order once": lambda d: d["zones"].pop(),
    "does not match its orders": _merge_zones,
    "a name of its own": lambda d: [zone.update(name="Same") for zone in d["zones"]],
    "the same arcs": lambda d: d.update(corridors=[]),
    "not one stretch": lambda d: d["corridors"][0]["arcs"].reverse(),
    "wrong ends or barriers": lambda d: d["corridors"][0].update(barriers=[]),
    "gains of `corridors`": lambda d: d["corridors"][0].update(gain=99),
    "may not be reversed": lambda d: d["reversed"].append("a8"),
    "without `contraflow`": lambda d: d.update(variants=["orders"]),
    "`trade_off` does not match": lambda d: d["trade_off"][0].update(horizon=1),
    "after the horizon": lambda d: d["certificate"]["before"][0].update(horizon=5),
    "no such figures": lambda d: d.update(baseline={"horizon": 99}),
    "Only a replan": lambda d: d.update(new_instructions=0),
}


@pytest.mark.parametrize("fault", FORGERIES)
def test_a_forgery_fails(saved, fault):
    data = deepcopy(saved)
    FORGERIES[fault](data)
    with pytest.raises(VerificationError, match=fault):
        verify(from_dict(FORK), FlowResult.from_dict(data))


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"wave": 5}, "whole waves"),
        ({"splits": 0}, "`splits` is 0"),
        ({"reversals": 0}, "`reversals` is 0"),
        ({"setup": 9}, "while it is closed"),
        ({"share": 0.5}, "overloaded"),
    ],
)
def test_orders_are_held_to_the_settings(saved, settings, fault):
    scenario = from_dict(FORK | {"orders": {"wave": 4} | settings})
    with pytest.raises(VerificationError, match=fault):
        verify(scenario, FlowResult.from_dict(saved))


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (lambda r: [evolve(r, waits=(1,))], "waits on the road"),
        (lambda r: [evolve(r, stop=1), evolve(r, start=1)], "has 2 orders"),
    ],
)
def test_a_valid_flow_is_not_yet_orders(rows, fault):
    scenario = from_dict(
        FORK | {"horizon": 9, "orders": {}, "sources": [{"node": "j", "supply": 4}]}
    )
    plan = solve(scenario, variants=["orders"])
    with pytest.raises(VerificationError, match=fault):
        verify(scenario, evolve(plan, routes=tuple(rows(*plan.routes))))
