"""After a closure, those whom it touches get new orders, and nobody is lost count of."""

from collections import Counter
from random import Random

import pytest
from attrs import evolve

import exact_orders
from evacflow import (
    FlowResult,
    InputError,
    Outcome,
    UnsupportedError,
    VerificationError,
    from_dict,
    replan,
    solve,
    verify,
)
from samples import arcs, line

BYPASS = {
    "arcs": arcs("s m 2 2", "m d 2 3", "m d 1 5", "t d 1 1", "d t 1 1"),
    "sources": [{"node": "s", "supply": 40}, {"node": "t", "supply": 9}],
    "destinations": [{"node": "d"}],
}


@pytest.fixture(scope="module")
def issued():
    scenario = from_dict(BYPASS)
    return scenario, solve(scenario, variants=["orders"])


def test_only_the_touched_get_new_orders(issued):
    scenario, plan = issued
    new = replan(scenario, plan, at=8, close=["a1"])
    # Four departures are through. Two are on the dead arc and turn back, and two are before it.
    assert new.routes[:2] == (evolve(plan.routes[0], stop=4), plan.routes[1])
    assert sorted((r.source, r.amount, r.arcs) for r in new.routes[2:]) == [
        ("On the road at junction m", 2, ("a2",)),
        ("On the road at junction m (2)", 4, ("a2",)),
        ("On the road at junction m (3)", 2, ("a2",)),
        ("s", 24, ("a0", "a2")),
    ]
    assert (new.total, new.horizon, new.get("new_instructions")) == (49, 44, 32)
    counts = {"arrived": 16, "rerouted": 8, "at_home": 25, "leaving": 25, "stranded": {}}
    assert new.replan == {"at": 8, "closed": ["a1"]} | counts
    assert verify(scenario, FlowResult.from_dict(new.to_dict())).unchecked == ("notes",)


def test_a_closure_that_touches_nobody_changes_nothing(issued):
    new = replan(*issued, at=8, close=["a4"])
    assert (new.routes, new.get("new_instructions")) == (issued[1].routes, 0)


def test_those_with_no_way_out_are_named(issued):
    new = replan(*issued, at=8, close=["a1", "a2"])
    assert (new.total, new.replan["stranded"]) == (17, {"m": 8})
    assert (new.left["s"], sum(new.left.values())) == (24, 32)
    assert "Stranded" in " ".join(Outcome.of(issued[0], new).findings())


def test_a_new_horizon_saves_those_on_the_road_first(issued):
    new = replan(*issued, at=8, close=["a1"], horizon=25)
    assert (new.solver, new.horizon, new.replan["stranded"]) == ("dynamic.lex", 25, {})
    assert new.total == 8 + 9 + 13


def test_the_first_on_a_long_road_do_not_wait_for_the_last():
    scenario = from_dict(line("s m 2 10", "m d 2 1", "m d 2 2", supply=20, horizon=20))
    plan = solve(scenario, variants=["orders"])
    assert replan(scenario, plan, at=10, close=plan.routes[0].arcs[1]).total >= 18


def test_where_not_all_can_be_saved_the_most_are():
    data = line("s d 2 1", "s e 1 2", supply=20)
    data["destinations"].append({"node": "e", "capacity": 5})
    scenario = from_dict(data)
    new = replan(scenario, solve(scenario, variants=["orders"]), at=2, close=["a0"])
    assert (new.values, new.horizon, new.left) == ((4, 5), 8, {"s": 11})


def test_zones_keep_their_names(issued):
    new = replan(*issued, at=8, close=["a1"])
    before = issued[1].get("zones")
    assert new.get("zones")[: len(before)] == before
    assert all("new orders" in zone["name"] for zone in new.get("zones")[len(before) :])
    tables = {section.title: section for section in Outcome.of(issued[0], new).sections()}
    assert [row[0] for row in tables["Orders withdrawn"].rows] == ["s"]


@pytest.mark.parametrize("variants", [[], ["orders"]])
def test_a_replan_with_a_horizon_of_its_own_can_be_replanned(issued, variants):
    scenario = issued[0]
    once = replan(scenario, solve(scenario, variants=variants), at=2, close=["a4"], horizon=60)
    assert replan(scenario, once, at=4, close=["a1"]).total == 49


def test_what_cannot_be_replanned_is_refused(issued):
    scenario, plan = issued
    with pytest.raises(UnsupportedError, match="Leave out `--with`"):
        replan(scenario, plan, at=8, close=["a1"], variants=["contraflow"])
    with pytest.raises(InputError, match="Give a later one"):
        replan(scenario, plan, at=8, horizon=9)
    with pytest.raises(InputError, match="both closures at once"):
        replan(scenario, replan(scenario, plan, at=8, close=["a1"]), at=8, close=["a0"])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda new: new.having(new_instructions=1), "should be 32"),
        (lambda new: new.having(replan=new.replan | {"arrived": 17}), "miscounts"),
        (lambda new: new.having(replan=new.replan | {"closed": ["a1", "a2"]}), "closed"),
        (lambda new: new.having(routes=new.routes[1:]), "does not keep"),
        (lambda new: new.having(status="optimal"), "no proof"),
    ],
)
def test_a_forged_replan_fails(issued, change, fault):
    with pytest.raises(VerificationError, match=fault):
        verify(issued[0], change(replan(*issued, at=8, close=["a1"])))


@pytest.mark.parametrize("seed", range(12))
def test_chains_of_replans_lose_nobody(seed):
    data, dice = exact_orders.small_case(seed), Random(seed)
    scenario, died, at = from_dict(data), {}, 0
    plan = solve(scenario, variants=["orders"])
    for _ in range(2):
        at = min(at + dice.randint(3, 6), plan.horizon)
        arc = dice.choice([arc for route in plan.routes for arc in route.arcs] or ["a0"])
        plan = replan(scenario, plan, at=at, close=[arc])
        died.setdefault(arc, at)
        record, load = plan.replan, Counter()
        accounted = record["arrived"] + record["rerouted"] + record["at_home"]
        assert accounted + sum(record["stranded"].values()) == scenario.total_supply
        assert plan.total + sum(plan.left.values()) == scenario.total_supply
        for route in plan.routes:
            for arc, entry in route.entries(scenario.transits):
                steps = range(entry, entry + route.stop - route.start)
                assert steps[-1] + max(scenario.transits[arc], 1) <= died.get(arc, 10**6)
                load.update({(arc, step): route.rate for step in steps})
        capacity = {arc["id"]: arc["capacity"] for arc in data["arcs"]}
        assert all(amount <= capacity[arc] for (arc, _), amount in load.items())
