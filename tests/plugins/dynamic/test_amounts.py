"""The maximum, lexicographic and quickest solvers against a linear program."""

import networkx as nx
import pytest
from hypothesis import given

import oracle
from evacflow_core import (
    InfeasibleError,
    LimitError,
    Problem,
    TimeExpansion,
    UnboundedError,
    UnsupportedError,
    from_dict,
    solve,
)
from evacflow_core.testing import Shape, documents
from samples import arcs, line, village

ENGINES = ["push-relabel", "networkx", "ortools"]


@pytest.mark.parametrize("solver", ["static.max", "static.lex", "dynamic.max", "dynamic.lex"])
@given(data=documents())
def test_amounts_match_the_lp(solver, data):
    timed = solver.startswith("dynamic")
    expected = oracle.values(data, data["horizon"] if timed else None, solver.endswith("lex"))
    for engine in ENGINES:
        result = solve(from_dict(data), solver, engine=engine)
        assert (result.values, result.status) == (expected, "optimal")
        assert oracle.drive(data, result.to_dict(), timed).total() == sum(expected)


@given(documents(Shape(supplies="never", capacities="never", closures=False)))
def test_repeated_flow_matches_the_lp(data):
    for engine in ENGINES:
        result = solve(from_dict(data), "dynamic.max", engine=engine)
        assert result.values == oracle.values(data, data["horizon"], ranked=False)
        assert not any(route.waits for route in result.routes)


@pytest.mark.parametrize(
    "shape",
    [
        Shape(supplies="always", horizon=None),
        Shape(supplies="always", horizon=None, sources=1, capacities="never", closures=False),
    ],
)
def test_quickest_matches_the_lp(shape):
    @given(documents(shape))
    def check(data):
        total = (sum(source["supply"] for source in data["sources"]),)
        try:
            horizon = solve(from_dict(data), "dynamic.quickest").horizon
        except InfeasibleError as error:
            missing = int(str(error).split()[0])
            assert missing == total[0] - oracle.values(data, 110, ranked=False)[0]
        else:
            assert oracle.values(data, horizon, ranked=False) == total
            assert horizon == 0 or oracle.values(data, horizon - 1, ranked=False) < total

    check()


@given(documents())
def test_consecutive_departures_are_merged(data):
    routes = solve(from_dict(data), "dynamic.lex").routes
    starts = {(r.source, r.destination, r.arcs, r.waits, r.rate, r.start) for r in routes}
    assert len(starts) == len(routes)
    assert not starts & {(r.source, r.destination, r.arcs, r.waits, r.rate, r.stop) for r in routes}


def test_the_explicit_view_gives_the_same_maximum():
    graph = TimeExpansion.of(Problem.of(from_dict(village())), 6).to_networkx()
    assert ("d", 2) not in graph
    assert nx.maximum_flow_value(nx.DiGraph(graph), ("s", 0), ("d", 6)) == 11


def test_bottlenecks_are_the_tight_cut():
    found = solve(from_dict(village())).bottlenecks
    assert [(b.arc, b.steps, b.amount, b.tier) for b in found] == [("a1", 4, 8, 1), ("a2", 3, 3, 1)]


@pytest.mark.parametrize(
    ("keys", "solver"),
    [
        ({"horizon": 5, "supply": 9}, "dynamic.lex"),
        ({"supply": 9}, "dynamic.quickest"),
        ({}, "static.lex"),
    ],
)
def test_auto_follows_the_question(keys, solver):
    assert solve(from_dict(line("s d 2 1", "s d 1 2 closes=4", **keys))).solver == solver


def test_quickest_needs_no_expansion_for_one_source():
    result = solve(from_dict(line("s d 2 3", "s d 1 5", supply=3 * 10**15)))
    assert result.horizon == 10**15 + 3
    assert len(result.routes) <= 4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"arcs": arcs("d s 1 1")}, r"9 of 9 .* Cut off.*: s \(9\)"),
        ({"destinations": [{"node": "d", "capacity": 5}]}, r"4 places are missing .* Full: d"),
        ({"arcs": arcs("s d 2 1 closes=3")}, r"3 of 9 .* Roads close before 3 of those at s"),
        ({"arcs": arcs("s d 2 4 closes=3")}, r"before the roads close: s \(9\)"),
    ],
)
def test_an_impossible_evacuation_says_why(changes, words):
    with pytest.raises(InfeasibleError, match=words):
        solve(from_dict(line("s d 2 1", supply=9) | changes))


def test_closures_that_trap_people_are_found_before_a_long_horizon_is_tried(monkeypatch):
    """On the road graph alone, the road that closes seems to have room for all."""
    homes = [("s", 10**6, 0), ("early", 1, 0), ("late", 20, 15)]
    data = line("s d 1 1", "early m 1 1", "late m 20 1", "m d 2 1 closes=20")
    data["sources"] = [{"node": v, "supply": n, "ready": ready} for v, n, ready in homes]
    monkeypatch.setattr("evacflow_core.engine.methods.soonest.open_in_turn", None)
    with pytest.raises(InfeasibleError, match="12 of 1,000,021"):
        solve(from_dict(data), "dynamic.quickest")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_case_on_which_the_default_method_of_networkx_loses_flow(engine):
    rows = """
    0 1 2002 2 closes=15, 1 2 4002 1, 2 3 2 2, 3 4 2002 0, 4 5 5000 2, 5 6 1 1, 6 7 2002 1,
    1 0 2 3, 2 1 5001 0 opens=2, 4 3 5003 2, 5 4 6003 0, 6 5 3 0, 7 6 5003 3, 0 5 2001 0,
    1 0 1 2 opens=7, 2 6 5002 0 closes=13, 3 2 3003 3 closes=14, 4 2 2 2, 5 3 1002 1,
    6 5 1002 3
    """
    data = {"arcs": arcs(*rows.split(",")), "horizon": 20}
    data["sources"] = [{"node": "1", "supply": 31000}, {"node": "7", "supply": 32000}]
    data["destinations"] = [{"node": "5", "capacity": room} for room in (2, 1)]
    data["destinations"].append({"node": "1", "capacity": 107002, "entrances": ["0"]})
    assert solve(from_dict(data), engine=engine).values == (2, 1, 36049)


@pytest.mark.parametrize("capacity", [2**31 - 1, 2**31, 2**32 + 1, 2**53 + 1])
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("solver", ["dynamic.lex", "dynamic.max"])
def test_large_amounts_are_exact(capacity, engine, solver):
    scenario = from_dict(line(f"s m {capacity} 1", f"m d {capacity} 1", "s d 1 1", horizon=4))
    assert solve(scenario, solver, engine=engine).values == (3 * capacity + 4,)


@pytest.mark.parametrize("solver", ["dynamic.lex", "dynamic.max"])
def test_totals_that_could_wrap_are_refused(solver):
    with pytest.raises(LimitError, match="2\\^60"):
        solve(from_dict(line(f"s d {2**60} 1", horizon=16)), solver)


def test_a_huge_expansion_is_refused_before_it_is_built():
    with pytest.raises(LimitError, match="coarser `step`"):
        solve(from_dict(line("s d 1 1", supply=5, horizon=10**12)), "dynamic.lex")


def test_a_source_at_its_destination():
    home = {"destinations": [{"node": "s"}], "horizon": 0}
    (route,) = solve(from_dict(line("s d 1 1", supply=7, **home)), "dynamic.lex").routes
    assert (route.arcs, route.amount) == ((), 7)
    with pytest.raises(UnboundedError):
        solve(from_dict(line("s d 1 1", **home)))


def test_fractions_are_never_rounded_away():
    with pytest.raises(UnsupportedError, match=r"`transit` of arc 'a0' is 0.5.*continuous"):
        solve(from_dict(line("s d 1 0.5", horizon=3)))


def test_people_wait_at_home_and_take_the_near_shelter():
    data = line("s m 9 1", "m d 1 1", "m x 9 1", "x y 9 5", "y e 9 5", supply=6, horizon=30)
    data["destinations"] = [{"node": "e", "priority": 1}, {"node": "d", "priority": 1}]
    routes = solve(from_dict(data), "dynamic.lex").routes
    assert [(r.destination, r.start, r.stop, r.waits) for r in routes] == [("d", 0, 6, ())]


@pytest.mark.parametrize("supply", [2**31 - 1, 2**31, 2**31 + 1])
def test_a_supply_at_the_edge_of_32_bits_is_exact(supply):
    scenario = from_dict(line(f"s d {2**31 + 9} 0", supply=supply, horizon=0))
    assert solve(scenario, "dynamic.lex").values == (supply,)


def test_nobody_takes_a_long_way_round_without_need():
    scenario = from_dict(line("s a 9 1", "a d 9 1", "s d 9 20", supply=20, horizon=40))
    assert {route.arcs for route in solve(scenario, "dynamic.lex").routes} == {("a0", "a1")}
