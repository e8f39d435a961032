"""Departure curves, against a program in which each stage is a source of its own."""

from collections import Counter
from fractions import Fraction
from math import floor
from unittest.mock import patch

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from evacflow_core import (
    InfeasibleError,
    InputError,
    Source,
    UnsupportedError,
    VerificationError,
    from_dict,
    load,
    solve,
    verify,
)
from evacflow_core.testing import Shape, documents
from evacflow_replan import replan
from samples import line

BERKELEY = [4, 12, 18, 22, 20, 14, 7, 2, 1]
CURVE = [[15 * at, Fraction(sum(BERKELEY[:at]), 100)] for at in range(10)]
SHAPE = Shape(nodes=5, arcs=9, destinations=2, supplies="always", horizon=10)


def share_by(step):
    (before, low), (_, high) = (CURVE[min(step // 15 + later, 9)] for later in (0, 1))
    return low + (high - low) * Fraction(step - before, 15)


def ready_by(sources, step):
    return sum(amount for source in sources for at, amount in source.cohorts if at <= step)


def town(supplies, **keys):
    sources = [{"node": "s", "supply": supply} for supply in supplies]
    return from_dict(line("s d 50 1", sources=sources, departures=CURVE) | keys)


@pytest.mark.parametrize("supplies", [[1] * 1000, [777], [1, 2, 3, 5, 40] * 30])
def test_everyone_together_follows_the_curve_to_the_person(supplies):
    sources = town(supplies).sources
    assert [source.supply for source in sources] == supplies
    for step in range(0, 140, 1):
        assert ready_by(sources, step) == floor(sum(supplies) * share_by(step))


def test_each_source_follows_it_too_and_neighbours_are_not_ready_together():
    large, small, *homes = town([600, 200, *[1] * 200]).sources
    for step in range(0, 136, 5):
        for sources, people in (([large], 600), ([small], 200), (homes[:100], 100)):
            assert abs(ready_by(sources, step) - people * share_by(step)) <= 3


def test_a_huge_town_gets_ready_in_parties_that_are_never_early():
    scenario = town([10**7] * 400)
    assert sum(len(source.stages) for source in scenario.sources) <= 20_400
    for step in range(0, 136, 9):
        assert 0 <= share_by(step) - Fraction(ready_by(scenario.sources, step), 4 * 10**9) < 1e-3


def test_a_curve_counts_from_ready_and_a_sources_own_wins():
    own = {
        "node": "s",
        "supply": 4,
        "ready": "1 min",
        "departures": [["1 min", "50%"], ["2 min", 1]],
    }
    sources = [own, {"node": "s", "supply": 2}]
    scenario = from_dict(line("s d 5 1", sources=sources, step="30 s", departures=[[0, 0], [8, 1]]))
    assert [source.cohorts for source in scenario.sources] == [
        ((4, 2), (5, 1), (6, 1)),
        ((4, 1), (8, 1)),
    ]


def test_a_curve_in_a_cell_or_beside_a_path(write, caplog):
    write("a.csv", "node,supply,departures\ns,4,0 min = 0; 1 min = 100%\ns,3,17\n")
    data = line("s d 5 1", sources="a.csv", step="30 s")
    assert [s.cohorts for s in load(write("s.json", data)).sources] == [((1, 2), (2, 2)), ((0, 3),)]
    assert "no curve" in caplog.text
    data["sources"] = {"path": "a.csv", "departures": [[3, 1]]}
    assert [source.ready for source in load(write("s.json", data)).sources] == [3, 3]


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ([[0, 0], [5, 0.9]], "would never leave"),
        ([[0, 0], [5, 100]], "percentages"),
        ([[1, 0.6], [5, 0.4]], "sum of those so far"),
        ([[5, 0], [1, 1]], "back in time"),
        ([[1, 0], ["5 min", 1]], "with and without a unit"),
        ([["5 min", 1]], "network is in steps"),
        ([0, 1], "no curve"),
        ("slow", "no curve"),
    ],
)
def test_a_bad_curve_is_refused(curve, words):
    with pytest.raises(InputError, match=words):
        from_dict(line("s d 5 1", supply=9, departures=curve))


def test_a_curve_needs_a_supply_and_cannot_be_slipped_past_the_solvers():
    with pytest.raises(InputError, match="has none"):
        from_dict(line("s d 5 1", departures=[[4, 1]]))
    scenario = from_dict(line("s d 5 1", supply=9, horizon=5))
    with pytest.raises(UnsupportedError, match="departures"):
        solve(evolve(scenario, extra={"departures": [[4, 1]]}))
    with pytest.raises(UnsupportedError, match="get ready in stages"):
        solve(evolve(scenario, sources=[Source("s", 9, stages=[(3, 4)])]), "upl.lex")


@st.composite
def staged(draw, shape=SHAPE):
    """A scenario with a curve, and the keys of the same with a source for each stage."""
    data = draw(documents(shape))
    scenario = from_dict(data | {"departures": [[0, 0.25], [draw(st.integers(1, 7)), 1]]})
    cohorts = ((s.node, *cohort) for s in scenario.sources for cohort in s.cohorts)
    sources = [dict(zip(("node", "ready", "supply"), row, strict=True)) for row in cohorts]
    return scenario, data | {"sources": sources}


def assert_nobody_leaves_early(scenario, result):
    for source in scenario.sources:
        gone = Counter()
        for route in (r for r in result.all_routes if r.source == source.label):
            gone.update(dict.fromkeys(range(route.start, route.stop), route.rate))
        for step in gone:
            assert sum(n for at, n in gone.items() if at <= step) <= ready_by([source], step)


@pytest.mark.parametrize("method", ["lex", "max least-travel", "hold", "lex-earliest", "earliest"])
@settings(max_examples=settings().max_examples // 4)
@given(staged())
def test_amounts_are_those_of_the_program(method, case):
    (scenario, data), (solver, *variants) = case, method.split()
    result = solve(scenario, f"dynamic.{solver}", variants)
    assert result.status == "optimal"
    assert result.values == oracle.values(data, data["horizon"], solver not in ("max", "earliest"))
    assert_nobody_leaves_early(scenario, result)


@pytest.mark.parametrize(
    "method", ["quickest", "rescue", "lex contraflow", "lex continuous", "quickest continuous"]
)
@settings(max_examples=settings().max_examples // 5)
@given(staged(evolve(SHAPE, nodes=4, arcs=6)))
def test_answers_are_those_of_separate_sources(method, case):
    solver, *variants = method.split()

    def answer(scenario):
        try:
            result = solve(scenario, f"dynamic.{solver}", variants)
        except InfeasibleError as error:
            return error.missing
        return result.values, pytest.approx(float(result.horizon), abs=0.1 * len(variants))

    assert answer(case[0]) == answer(from_dict(case[1]))


@pytest.mark.parametrize("stack", ["", "orders"])
@settings(max_examples=settings().max_examples // 2)
@given(staged(), st.sampled_from(["dynamic.lex", "dynamic.rescue"]), st.data())
def test_plans_and_their_replans_wait_for_those_who_are_not_ready(stack, case, solver, draws):
    scenario, data = case
    result = solve(scenario, solver, stack.split())
    assert_nobody_leaves_early(scenario, result)
    at, arc = draws.draw(st.integers(0, result.horizon)), draws.draw(st.sampled_from(data["arcs"]))
    later = replan(scenario, result, at, [arc["id"]])
    for source in scenario.sources:
        own = [r for r in later.routes if r.source == source.label]
        assert all(r.start >= source.ready for r in own)
    assert later.total <= oracle.values(data, 60, ranked=False)[0]


def test_orders_keep_an_even_pace_behind_the_curve():
    scenario = from_dict(line("s d 2 1", supply=40, departures=[[0, 0], [10, 0.25], [20, 1]]))
    (order,) = solve(scenario, variants=["orders"]).routes
    # Ten are ready by step 10 and 13 by step 11, so two a step can start at 6 and no sooner.
    assert (order.start, order.stop, order.rate) == (6, 26, 2)


def test_verify_finds_someone_who_leaves_too_soon():
    data = line("s d 5 1", supply=10, horizon=9)
    hasty = evolve(solve(from_dict(data)), status="feasible", fingerprint=None, bottlenecks=())
    with pytest.raises(VerificationError, match="when only 5 are ready"):
        verify(from_dict(data | {"departures": [[0, 0.5], [50, 0.5], [50, 1]]}), hasty)


@given(staged(evolve(SHAPE, nodes=7, arcs=14, destinations=3)), st.booleans())
def test_a_head_start_changes_no_answer(case, ranked):
    with patch("evacflow_core.engine.maxflow.head_start._MANY_READY_TIMES", 0):
        result = solve(case[0], "dynamic.lex" if ranked else "dynamic.max")
    assert result.values == oracle.values(case[1], case[1]["horizon"], ranked)


@pytest.mark.parametrize("solver", ["dynamic.earliest", "dynamic.lex-earliest", "dynamic.lex"])
def test_a_long_curve_and_no_room_anywhere(solver):
    data = {
        "arcs": [{"from": "a", "to": "d", "capacity": 1, "transit": 1}],
        "sources": [{"node": "d", "supply": 60, "departures": [[0, 0], [28, 1]]}],
        "destinations": [{"node": "d", "capacity": 0}],
        "horizon": 9,
    }
    assert solve(from_dict(data), solver).values == (0,)


def test_those_who_are_ready_first_are_not_kept_for_the_last():
    (order,) = solve(town([1000]), variants=["orders"]).routes
    assert (order.stop, order.start < 25) == (136, True)
