"""The verifier against plans that were spoiled on purpose."""

import pytest
from attrs import evolve

from evacflow_core import FlowResult, Route, VerificationError, from_dict, solve, verify
from samples import line, village

GOOD = (
    Route("s", "d", ("a0", "a1"), 0, 4, 2),
    Route("s", "d", ("a2",), 0, 3, 1),
    Route("s", "m", ("a0",), 4, 5, 4),
    Route("s", "m", ("a0",), 5, 6, 1),
)


@pytest.fixture
def solved():
    scenario = from_dict(village())
    return scenario, evolve(solve(scenario, "dynamic.lex"), routes=GOOD, arrivals=None, left=None)


def test_another_optimal_plan_passes_with_the_same_proof(solved):
    assert verify(*solved).proved


@pytest.mark.parametrize(
    ("at", "changes", "fault"),
    [
        (0, {"rate": 3}, "step 1, arc a1 .* is overloaded"),
        (2, {"start": 3, "stop": 4}, "step 3, arc a0 .* is overloaded"),
        (3, {"rate": 2}, "m is overfull"),
        (0, {"arcs": ("a1",)}, "is broken: it is at s"),
        (0, {"arcs": ("a0",)}, "is broken: it ends at m"),
        (0, {"arcs": ()}, "is broken: it ends at s"),
        (0, {"arcs": ("a0", "a9")}, "does not exist"),
        (1, {"arcs": ("a0", "a3", "a2"), "stop": 1}, "has a loop"),
        (1, {"start": 1, "stop": 4}, "arrives at step 7"),
        (1, {"waits": (1,)}, "arrives at step 7"),
        (1, {"waits": (-1,)}, "one wait, zero or more"),
        (1, {"waits": (0, 0)}, "one wait, zero or more"),
        (1, {"start": -1, "stop": 2}, "carries nobody"),
        (1, {"rate": -1}, "carries nobody"),
        (1, {"rate": 0.5}, "not a plain whole"),
        (1, {"rate": 2**64}, "counted exactly"),
        (1, {"source": "m"}, "not one source"),
        (1, {"destination": "s"}, "not one destination"),
        (1, {"stop": 2}, "but the routes deliver"),
    ],
)
def test_a_spoiled_route(solved, at, changes, fault):
    scenario, result = solved
    routes = list(GOOD)
    routes[at] = evolve(routes[at], **changes)
    with pytest.raises(VerificationError, match=fault):
        verify(scenario, evolve(result, routes=tuple(routes)))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"values": (12, 4)}, "but the routes deliver"),
        ({"values": (16,)}, "but the routes deliver"),
        ({"horizon": 7}, "for horizon 7"),
        ({"routes": GOOD[:3], "values": (11, 4)}, "not proved"),
        ({"routes": GOOD[1:], "values": (3, 5)}, "not proved"),
        ({"certificate": {}}, "no cuts"),
        ({"certificate": {"cuts": [{"thresholds": {}}] * 2}}, "not proved"),
        ({"certificate": {"cuts": [{"thresholds": {"d": 0.5}}] * 2}}, "not a step"),
        ({"certificate": {"cuts": [{"thresholds": {"x": 1}}] * 2}}, "damaged"),
        ({"certificate": {"cuts": 3}}, "damaged"),
        ({"reversed": ("a3",)}, "names no variant"),
        ({"held": {"m": 1}}, "only the hold solvers"),
        ({"arrivals": {"d": 16, "m": 0}}, "`arrivals` does not match"),
        ({"left": {}}, "`left` does not match"),
        ({"step_seconds": 30}, "steps of 30 s"),
    ],
)
def test_a_spoiled_claim(solved, changes, fault):
    scenario, result = solved
    with pytest.raises(VerificationError, match=fault):
        verify(scenario, evolve(result, **changes))


def test_a_poorer_plan_may_call_itself_feasible(solved):
    scenario, result = solved
    poorer = evolve(result, routes=GOOD[:3], values=(11, 4), status="feasible")
    assert not verify(scenario, poorer).proved


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda data: data["sources"][0].update(supply=15), "sends 16"),
        (lambda data: data["sources"][0].update(ready=1), "before its source is ready"),
        (lambda data: data["arcs"][1].update(closes=5), "while it is closed"),
        (lambda data: data["arcs"][1].update(opens=2), "while it is closed"),
        (lambda data: data["arcs"][1].update(capacity=3), "not proved.*different scenario"),
    ],
)
def test_a_changed_scenario(solved, edit, fault):
    data = village()
    edit(data)
    with pytest.raises(VerificationError, match=fault):
        verify(from_dict(data), solved[1])


@pytest.mark.parametrize("horizon", [10**9, 10**18])
def test_overload_is_found_at_any_horizon(horizon):
    scenario = from_dict(line("s d 1 1", "s d 1 2", horizon=horizon))
    routes = (Route("s", "d", ("a0",), 0, 500, 1), Route("s", "d", ("a0",), 500, horizon, 1))
    result = FlowResult(solver="dynamic.max", horizon=horizon, values=(horizon,), routes=routes)
    verify(scenario, result)
    with pytest.raises(VerificationError, match="At step 499"):
        verify(scenario, evolve(result, routes=(routes[0], evolve(routes[1], start=499))))


def test_a_slower_evacuation_is_not_quickest():
    scenario = from_dict(line("s d 2 1", supply=6))
    result = solve(scenario)
    with pytest.raises(VerificationError, match="does not rule out finishing by step 3"):
        verify(scenario, evolve(result, horizon=4))
    with pytest.raises(VerificationError, match="delivers 4, and the supply is 6"):
        verify(scenario, evolve(result, values=(4,), routes=(Route("s", "d", ("a0",), 0, 2, 2),)))


def test_a_plan_cannot_beat_its_own_bound():
    scenario = from_dict(line("s d 3 1", horizon=1))
    result = evolve(solve(scenario), status="feasible", certificate={})
    assert not verify(scenario, evolve(result, bound=(3,))).proved
    with pytest.raises(VerificationError, match="own bound"):
        verify(scenario, evolve(result, bound=(2,)))


def test_a_cut_that_leaves_just_enough_room_proves_nothing():
    scenario = from_dict(line("s d 2 1", supply=6))
    result = solve(scenario, "dynamic.quickest")
    tight = solve(evolve(scenario, horizon=3), "dynamic.max").certificate
    with pytest.raises(VerificationError, match="does not rule out"):
        verify(scenario, evolve(result, horizon=4, certificate=tight))


def test_a_missed_deadline_is_found():
    scenario = from_dict(
        line(
            "s d 1 1",
            "s e 1 1",
            destinations=[{"node": "d", "demand": 2}, {"node": "e", "demand": 3}],
        )
    )
    result = solve(scenario, "dynamic.lex-quickest")
    with pytest.raises(VerificationError, match="its demand is 2"):
        verify(scenario, evolve(result, status="feasible", finish=(1, 3)))


def test_a_loop_on_the_way_is_found():
    scenario = from_dict(line("s m 1 1", "m x 1 1", "x m 1 1", "m d 1 1", horizon=4))
    route = Route("s", "d", ("a0", "a1", "a2", "a3"), 0, 1, 1)
    result = evolve(solve(scenario), status="feasible", values=(1,), routes=(route,), arrivals=None)
    with pytest.raises(VerificationError, match="has a loop"):
        verify(scenario, result)
