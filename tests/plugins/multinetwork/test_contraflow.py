"""Contraflow against a brute force over all choices of reversal."""

import itertools
import threading
from fractions import Fraction

import pytest
from attrs import evolve
from hypothesis import given

import oracle
from evacflow_core import (
    InfeasibleError,
    InputError,
    Registry,
    Route,
    TimeExpansion,
    Turn,
    UnsupportedError,
    VerificationError,
    from_dict,
    load,
    solve,
    verify,
)
from evacflow_core.plugin import Method, Solver, default_registry, hookimpl
from evacflow_core.testing import Shape, documents
from evacflow_multinetwork.auxiliary import Auxiliary
from evacflow_multinetwork.head_on import without_meetings
from samples import CASES, TESTS, line

SMALL = Shape(nodes=5, arcs=6, horizon=6)
TRAP = CASES["known-2"]["scenario"]


def flipped(arc):
    return arc | {"from": arc["to"], "to": arc["from"]}


def with_turned(data, ids):
    return data | {"arcs": [flipped(arc) if arc["id"] in ids else arc for arc in data["arcs"]]}


def auxiliary(data):
    mirrors = [
        flipped(arc) | {"id": arc["id"] + "'"}
        for arc in data["arcs"]
        if arc.get("reversible", True)
    ]
    return data | {"arcs": data["arcs"] + mirrors}


def score(data, solver):
    scenario = from_dict(data)
    try:
        return (
            default_registry()
            .find(Solver, solver)
            .question.score(scenario, solve(scenario, solver))
        )
    except InfeasibleError:
        return ()


def choices(data):
    free = [arc["id"] for arc in data["arcs"] if arc.get("reversible", True)]
    return itertools.chain.from_iterable(
        itertools.combinations(free, n) for n in range(len(free) + 1)
    )


@pytest.mark.parametrize(
    ("solver", "shape"),
    [
        ("dynamic.lex", evolve(SMALL, arcs=7)),
        ("dynamic.quickest", evolve(SMALL, supplies="always", arcs=5)),
        ("dynamic.lex-earliest", evolve(SMALL, arcs=4, capacities="never")),
        ("dynamic.hold", evolve(SMALL, arcs=4)),
        ("dynamic.lex-quickest", evolve(SMALL, arcs=4, demands=True, destinations=2)),
        ("static.min-cost", evolve(SMALL, arcs=4)),
    ],
)
def test_it_is_the_best_of_all_choices_and_spares_every_reversal_that_it_can(solver, shape):
    @given(documents(shape))
    def check(data):
        best = max(score(with_turned(data, ids), solver) for ids in choices(data))
        if not best:
            with pytest.raises(InfeasibleError):
                solve(from_dict(data), solver, ["contraflow"])
            return
        result = solve(from_dict(data), solver, ["contraflow"])
        turned = set(result.reversed)
        assert result.status == "optimal"
        assert (
            default_registry().find(Solver, solver).question.score(from_dict(data), result) == best
        )
        assert all(score(with_turned(data, turned - {arc}), solver) < best for arc in turned)
        oracle.drive(data, result.to_dict(), timed="dynamic" in solver)

    check()


def two_each(supply, horizon, rows):
    sources, ends = [{"node": "s", "supply": supply}, {"node": "t"}], [{"node": "d"}, {"node": "e"}]
    return line(*rows.split(", "), horizon=horizon, sources=sources, destinations=ends)


def test_a_best_choice_that_only_branching_finds():
    data = two_each(8, 3, "d b 3 2, s d 1 1, t b 2 1, e t 1 0, a e 2 2, b e 3 1")
    best = max(score(with_turned(data, ids), "dynamic.lex") for ids in choices(data))
    assert solve(from_dict(data), "LexMDCF").values == best == (6, 3)


def test_a_reversal_that_the_search_made_without_need_is_taken_back():
    data = two_each(3, 5, "e a 4 2, t d 1 2, s a 1 1, e s 2 2, e s 4 0, b e 4 0, a b 2 2, b t 1 1")
    result = solve(from_dict(data), "dynamic.lex", ["contraflow"])
    assert (result.values, result.reversed) == ((4, 8), ("a7",))


@given(documents(Shape(nodes=4, arcs=4, horizon=5)))
def test_against_linear_programs(data):
    best = max(oracle.values(with_turned(data, ids), data["horizon"]) for ids in choices(data))
    assert solve(from_dict(data), "LexMDCF").values == best


@pytest.mark.parametrize("solver", ["dynamic.lex", "static.lex", "dynamic.hold"])
@pytest.mark.parametrize("time_limit", [0, None])
@given(data=documents(Shape(horizon=7)))
def test_anytime_attains_the_auxiliary_optimum(solver, time_limit, data):
    timed = "dynamic" in solver
    result = solve(from_dict(data), solver, ["contraflow-anytime"], time_limit=time_limit)
    assert result.values == oracle.values(auxiliary(data), data["horizon"] if timed else None)
    oracle.drive(data, result.to_dict(), timed)


@given(documents(Shape(horizon=7)))
def test_anytime_keeps_the_auxiliary_curves(data):
    result = solve(from_dict(data), "dynamic.lex-earliest", ["contraflow-anytime"], time_limit=0)
    if not result.notes[-1:] or "least total arrival time" not in result.notes[-1]:
        assert result.curves == oracle.curves(auxiliary(data), ranked=True)


@pytest.mark.parametrize("variant", ["contraflow", "contraflow-anytime"])
@given(data=documents(SMALL))
def test_it_combines_with_other_variants_in_any_order(variant, data):
    scenario, variants = from_dict(data), [variant, "least-travel", "continuous"]
    result = solve(scenario, "dynamic.lex", variants)
    assert result == solve(scenario, "dynamic.lex", variants[::-1])
    assert result.values == solve(scenario, "dynamic.lex", [variant, "continuous"]).values


@given(documents(Shape(structure="ttsp", destinations=1, closures=False, capacities="never")))
def test_a_two_way_ttsp_network_is_turned_toward_its_sink(data):
    for arc in data["arcs"]:
        arc.pop("reversible", None)
    two_way = with_turned(data, [arc["id"] for arc in data["arcs"][::2]])
    for name in ("ttsp.earliest", "EACF"):
        result = solve(from_dict(two_way), name, ["contraflow"])
        assert (result.curves, result.status) == (oracle.curves(data, ranked=False), "optimal")
    assert (
        solve(from_dict(two_way | {"horizon": 10**9}), "ttsp", ["contraflow"]).status == "optimal"
    )


def test_a_structure_keeping_plan_is_not_called_optimal():
    data = CASES["known-5"]["scenario"]
    result = solve(from_dict(data), "upl.lex", ["contraflow"])
    assert (result.values, result.status, result.bound) == ((4, 6), "feasible", (4, 22))
    assert solve(from_dict(data), "DT-LexMDCF").values == (4, 22)
    assert solve(from_dict(data | {"horizon": 10**9}), "upl.lex", ["contraflow"]).bound is not None


def test_a_network_that_no_turning_brings_into_the_class_is_refused():
    bridge = line("s a 1 1", "s b 1 1", "a b 1 1", "a d 1 1", "b d 1 1", horizon=4)
    with pytest.raises(UnsupportedError, match="will not reduce"):
        solve(from_dict(bridge), "ttsp.earliest", ["contraflow"])


def test_the_quickest_time_stays_an_exact_fraction():
    assert solve(from_dict(line("s d 1 1", "d s 2 1", supply=4)), "CT-QCF").horizon == Fraction(
        7, 3
    )


@pytest.mark.parametrize("time_limit", [0, None])
def test_a_roads_own_direction_goes_first(time_limit):
    data = line("m s 5 2", "s m 5 1", "d m 1 1", "m d 1 1", horizon=9)
    result = solve(from_dict(data), "MDCF", time_limit=time_limit)
    assert (result.reversed, result.values, result.baseline["values"]) == (("a2",), (16,), [8])


def test_without_time_to_search_it_is_feasible_with_a_proved_bound():
    scenario = from_dict(TRAP)
    result = solve(scenario, "dynamic.lex", ["contraflow"], time_limit=0)
    assert (result.status, result.bound) == ("feasible", (3, 2))
    assert result.values >= solve(scenario).values
    for changes in ({"bound": (3, 1)}, {"status": "optimal", "bound": None}, {"certificate": {}}):
        with pytest.raises(VerificationError):
            verify(scenario, evolve(result, **changes))


def test_a_complete_search_is_a_proof():
    scenario = from_dict(TRAP)
    result = solve(scenario, "dynamic.lex", ["contraflow"])
    assert (result.status, verify(scenario, result).proved) == ("optimal", True)
    branch, kept, turned = result.certificate["tree"]
    assert not kept["bound"]["routes"]
    for tree, fault in (
        ([branch, kept], "untried"),
        ([branch, kept, turned, turned], "after its last leaf"),
        ([kept], "not proved"),
        ([branch, turned, kept], "not proved"),
        ([branch, branch, kept, kept, turned], "misuses"),
        ([branch, {"never": {"cuts": [{"thresholds": {}}]}}, turned], "infeasible"),
    ):
        with pytest.raises(VerificationError, match=fault):
            verify(scenario, evolve(result, certificate=result.certificate | {"tree": tree}))


@pytest.mark.parametrize(("name", "threads"), [("dynamic.lex", 2), ("mine.lex", 1)])
def test_two_branches_are_solved_at_once_unless_by_a_plugin(name, threads, monkeypatch):
    scenario, lex, seen = from_dict(TRAP), default_registry().find(Solver, "dynamic.lex"), set()
    alone = solve(scenario, "dynamic.lex", ["contraflow"])
    monkeypatch.setattr("evacflow_core.engine.second_core._WORTH_A_THREAD", 0)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def watched(self, roads, real=Method.solve):
        seen.add(threading.current_thread() is threading.main_thread())
        return real(self, roads)

    class Mine:
        @hookimpl
        def evacflow_solvers(self):
            return [evolve(lex, name="mine.lex")]

    monkeypatch.setattr(Method, "solve", watched)
    (registry := Registry.installed()).register(Mine(), "mine")
    result = solve(scenario, name, ["contraflow"], registry=registry)
    assert (result.routes, len(result.certificate["tree"])) == (alone.routes, 3)
    assert len(seen) == threads


def test_a_direction_without_a_plan_has_its_proof():
    scenario = load(TESTS / "faults/answers/time-limit-blamed-for-finished-search/scenario.toml")
    result = solve(scenario, "dynamic.lex-quickest", ["contraflow"])
    assert any("never" in node for node in result.certificate["tree"])
    assert verify(scenario, result).proved


def test_a_search_saved_without_its_tree_is_repeated():
    scenario = from_dict(TRAP)
    result = solve(scenario, "dynamic.lex", ["contraflow"])
    old = evolve(result, certificate={"search": {}}, bottlenecks=())
    assert verify(scenario, old).proved
    alone = Registry.installed(disable=["engines"])
    verdict = verify(scenario, old, registry=alone)
    assert (verdict.proved, verdict.unchecked) == (False, ("baseline",))
    assert "did not repeat" in verdict.notes[-1]


def test_spoiled_reversals_are_found():
    data = line("s d 1 1", "d s 2 1", horizon=3)
    result = solve(from_dict(data), "MDCF")
    with pytest.raises(VerificationError, match="is broken"):
        verify(from_dict(data), evolve(result, reversed=()))
    data["arcs"][1]["reversible"] = False
    with pytest.raises(VerificationError, match="may not be reversed"):
        verify(from_dict(data), result)


def test_spoiled_turns_are_found():
    scenario = from_dict(TRAP)
    result = solve(scenario, "dynamic.lex", ["contraflow-anytime"])
    assert result.turns == (Turn("a0", 3, True),)
    for step, against in ((2, True), (4, True), (3, False)):
        with pytest.raises(VerificationError, match="arc a0"):
            verify(scenario, evolve(result, turns=(Turn("a0", step, against),)))


def test_the_two_kinds_exclude_each_other():
    with pytest.raises(InputError, match="exclude"):
        solve(from_dict(TRAP), "LexMDCF", ["contraflow-anytime"], registry=Registry.installed())


def test_citing_a_search_does_not_make_a_poor_plan_optimal():
    scenario = from_dict(TRAP)
    result = solve(scenario, "dynamic.lex", ["contraflow"])
    empty = evolve(result, routes=(), values=(0, 0), arrivals=None, left=None, bottlenecks=())
    for certificate, fault in (
        ({}, "complete search"),
        ({"search": {}}, "finds a better plan"),
        ({"tree": result.certificate["tree"]}, "room for a better plan"),
    ):
        with pytest.raises(VerificationError, match=fault):
            verify(scenario, evolve(empty, certificate=certificate))


@pytest.mark.parametrize("solver", ["upl.lex", "upl.lex-earliest", "upl.lex-quickest"])
@pytest.mark.parametrize("variant", ["contraflow", "contraflow-anytime"])
def test_a_special_solver_never_waits_for_a_long_expansion(solver, variant, monkeypatch):
    sizes, build = [], TimeExpansion.of.__func__

    def measured(cls, problem, horizon):
        expansion = build(cls, problem, horizon)
        sizes.append(expansion.size * (horizon + 1) ** ("earliest" in solver))
        return expansion

    monkeypatch.setattr(TimeExpansion, "of", classmethod(measured))
    data = line("s m 3 1", "m d 1 2", "d m 1 2", supply=10**8, horizon=2 * 10**6)
    data["destinations"] = [{"node": "d", "demand": 4 * 10**6}, {"node": "m", "demand": 1}]
    result = solve(from_dict(data), solver, [variant], time_limit=2)
    assert result.reversed == ("a2",)
    assert max(sizes) < 10**4
    assert "time limit" not in " ".join(result.notes)


def test_in_continuous_time_a_road_turns_only_once_the_last_has_left_it():
    scenario = from_dict(TRAP | {"horizon": TRAP["horizon"] + 1})
    result = solve(scenario, "dynamic.lex", ["contraflow-anytime", "continuous"])
    (turn,) = (turn for turn in result.turns if turn.step > 0)
    with pytest.raises(VerificationError, match="still on it"):
        verify(scenario, evolve(result, turns=(evolve(turn, step=turn.step - 1),)))
    lane = solve(from_dict(line("d s 1 1", horizon=3)), "CT-MDF", ["contraflow-anytime"])
    assert lane.turns == (Turn("a0", 0, True),)


def test_a_special_solver_without_workable_directions_names_the_general_one():
    data = line("s m 4 3", "d m 2 1", "d s 3 1")
    data["destinations"][0]["demand"] = 5
    with pytest.raises(UnsupportedError, match=r"--solver dynamic\.lex-quickest"):
        solve(from_dict(data), "upl.lex-quickest", ["contraflow"])


def test_an_arc_may_not_turn_while_people_are_on_it():
    scenario = from_dict(line("s d 1 3", horizon=3))
    result = solve(scenario, "dynamic.lex", ["contraflow-anytime"])
    turned = evolve(result, status="feasible", reversed=("a0",), turns=(Turn("a0", 3, True),))
    verify(scenario, turned)
    with pytest.raises(VerificationError, match="still on it"):
        verify(scenario, evolve(turned, turns=(Turn("a0", 2, True),)))


@pytest.mark.parametrize(("start", "drive"), [(2, False), (3, True)])
def test_groups_swap_roles_only_if_they_would_meet(start, drive):
    ends = [{"node": "s"}, {"node": "d"}]
    data = line(
        "s d 1 3", horizon=9, sources=[end | {"supply": 1} for end in ends], destinations=ends
    )
    both = Auxiliary(from_dict(data))
    routes = (
        Route("s", "d", ("a0",), 0, 1, 1),
        Route("d", "s", (both.mirror["a0"],), start, start + 1, 1),
    )
    plan = without_meetings(both, evolve(solve(both.scenario), routes=routes), timed=True)
    assert [bool(route.arcs) for route in plan.routes] == [drive, drive]
