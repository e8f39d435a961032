"""Hold, minimum-cost, earliest and quickest solvers, each against a linear program."""

import networkx as nx
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import oracle
from evacflow_core import InfeasibleError, Route, VerificationError, from_dict, solve, verify
from evacflow_core.testing import Shape, documents
from samples import line

ONE_SOURCE = Shape(sources=1, capacities="never", closures=False)


def arrival_times(result):
    return [(curve[-1], sum(curve[-1] - x for x in curve)) for curve in result.curves]


@pytest.mark.parametrize("solver", ["static.hold", "dynamic.hold"])
@given(data=documents())
def test_hold(solver, data):
    timed = solver == "dynamic.hold"
    program = oracle.Program(data, data["horizon"] if timed else None, hold=True)
    result = solve(from_dict(data), solver)
    assert result.values == tuple(program.most(program.arrivals(t)) for t in oracle.tiers(data))
    assert sum(result.held.values()) == program.most(program.held())
    assert oracle.drive(data, result.to_dict(), timed).total() == result.total + sum(
        result.held.values()
    )


@pytest.mark.parametrize("engine", ["push-relabel", "networkx"])
@given(data=documents())
def test_min_cost(engine, data):
    data["arcs"][0]["cost"] = 7
    program = oracle.Program(data)
    most = program.most(program.arrivals(oracle.tiers(data, ranked=False)[0]))
    result = solve(from_dict(data), "static.min-cost", engine=engine)
    assert (result.values, result.cost) == ((most,), program.least(program.travel()))


@pytest.mark.parametrize("solver", ["dynamic.earliest", "dynamic.lex-earliest"])
@given(data=documents(Shape(horizon=6)))
def test_earliest(solver, data):
    ranked, result = "lex" in solver, solve(from_dict(data), solver)
    assert arrival_times(result) == oracle.more_then_sooner(data, ranked)
    if not any("least total arrival time" in note for note in result.notes):
        assert result.curves == oracle.curves(data, ranked)
    oracle.drive(data, result.to_dict())


@given(documents(evolve(ONE_SOURCE, horizon=14, nodes=8, arcs=22)))
def test_earliest_by_shortest_paths(data):
    result = solve(from_dict(data), "dynamic.earliest")
    assert arrival_times(result) == oracle.more_then_sooner(data, ranked=False)
    oracle.drive(data, result.to_dict())
    assert solve(from_dict(data | {"horizon": 10**9}), "dynamic.earliest").curves is None


def test_earliest_when_a_later_path_undoes_an_earlier_one():
    data = line("s a 1 1", "a b 1 1", "b d 1 1", "s b 1 3", "a d 1 3", horizon=7)
    assert solve(from_dict(data), "dynamic.earliest").curves == ((0, 0, 0, 1, 2, 4, 6, 8),)


def test_earliest_when_no_plan_is_best_at_every_step():
    # The quick way to d leaves nothing for b, whose only way is to d.
    data = line("s d 1 0", "b d 1 1", "s e 1 2", supply=1, horizon=2)
    data["sources"].append({"node": "b", "supply": 1})
    data["destinations"] = [{"node": "d", "capacity": 1}, {"node": "e"}]
    result = solve(from_dict(data), "dynamic.earliest")
    assert result.curves == ((0, 1, 2),)
    assert "least total arrival time" in result.notes[-1]


@given(documents(evolve(ONE_SOURCE, supplies="never", horizon=14, nodes=8, arcs=22)))
def test_hoppe_tardos(data):
    result = solve(from_dict(data), "dynamic.lex-repeated")
    assert result.values == oracle.values(data, data["horizon"])
    assert result.values == solve(from_dict(data), "dynamic.lex").values
    oracle.drive(data, result.to_dict())
    assert len(solve(from_dict(data | {"horizon": 10**9}), "dynamic.lex-repeated").routes) < 100


@given(documents(Shape(sources=1, supplies="always", closures=False, horizon=None)))
def test_quickest_path(data):
    graph = nx.MultiDiGraph(
        [(arc["from"], arc["to"], arc) for arc in data["arcs"] if arc["capacity"]]
    )
    supply, ready = data["sources"][0]["supply"], data["sources"][0].get("ready", 0)
    roomy = [place for place in data["destinations"] if place.get("capacity", supply) >= supply]
    ends = {node for place in roomy for node in (place["node"], *place.get("entrances", []))}
    graph.add_nodes_from(["s", *ends])
    times = [
        ready
        + sum(a["transit"] for a in arcs)
        + (supply - 1) // min([supply, *(a["capacity"] for a in arcs)])
        for path in (nx.all_simple_edge_paths(graph, "s", ends) if supply else [])
        for arcs in [[graph.edges[edge] for edge in path]]
    ]
    if supply and not times:
        with pytest.raises(InfeasibleError):
            solve(from_dict(data), "dynamic.quickest-path")
    else:
        assert solve(from_dict(data), "dynamic.quickest-path").horizon == min(times, default=0)


@given(documents(Shape(demands=True, horizon=None, destinations=3)))
def test_lex_quickest(data):
    check_deadlines(data)


@given(documents(Shape(demands=True, horizon=None, supplies="always", nodes=5, arcs=8)), st.data())
def test_lex_quickest_where_supplies_are_just_enough(data, picks):
    for source in data["sources"]:
        source["supply"] = picks.draw(st.integers(1, 3))
    for place in data["destinations"]:
        place.pop("capacity", None)
    most = solve(from_dict(data | {"horizon": 20}), "dynamic.max").arrivals
    for place, amount in zip(data["destinations"], most.values(), strict=True):
        place["demand"] = amount
    check_deadlines(data)


@pytest.mark.parametrize("late", ["", "opens=30", "closes=6"])
def test_a_deadline_leaves_room_for_later_demands(late):
    data = line("s d 1 1", "s e 1 1", f"b d 1 5 {late}", supply=1)
    data["sources"].append({"node": "b", "supply": 1})
    data["destinations"] = [{"node": "d", "demand": 1}, {"node": "e", "demand": 1}]
    assert solve(from_dict(data), "LexQF").finish == (35 if "opens" in late else 5, 1)
    data["destinations"][1]["demand"] = 2
    with pytest.raises(InfeasibleError, match="never have"):
        solve(from_dict(data), "LexQF")


def check_deadlines(data):
    deadlines = dict.fromkeys(range(len(data["destinations"])), 45)
    try:
        finish = solve(from_dict(data), "dynamic.lex-quickest").finish
    except InfeasibleError:
        assert not oracle.meets(data, deadlines)
        return
    for d in (d for tier in oracle.tiers(data) for d in tier):
        assert finish[d] == 0 or not oracle.meets(data, deadlines | {d: finish[d] - 1})
        deadlines[d] = finish[d]
    assert oracle.meets(data, deadlines)


@pytest.mark.parametrize("solver", ["static.lex", "dynamic.lex", "dynamic.max", "dynamic.hold"])
@given(data=documents(Shape(horizon=6)))
def test_least_travel(solver, data):
    program = oracle.Program(
        data, None if "static" in solver else data["horizon"], "hold" in solver
    )
    values = tuple(
        program.most(program.arrivals(t)) for t in oracle.tiers(data, "max" not in solver)
    )
    program.most(program.held())
    result = solve(from_dict(data), solver, ["least-travel"])
    assert (result.values, result.cost) == (values, program.least(program.travel()))


@given(documents(Shape(horizon=5, capacities="never")))
def test_least_travel_keeps_curves(data):
    program = oracle.Program(data, data["horizon"])
    curves = tuple(
        tuple(program.most(program.arrivals(tier, by=step)) for step in program.steps)
        for tier in oracle.tiers(data)
    )
    result = solve(from_dict(data), "dynamic.lex-earliest", ["least-travel"])
    assert (result.curves, result.cost) == (curves, program.least(program.travel()))


def test_least_travel_keeps_deadlines():
    data = line("s d 5 3", "s d 1 1", destinations=[{"node": "d", "demand": 5}])
    result = solve(from_dict(data), "dynamic.lex-quickest", ["least-travel"])
    assert (result.finish, result.cost) == ((3,), 3 + 2 * 3)


def delayed(result):
    """The same plan, with its first departure one step late."""
    first, *rest = result.routes
    return evolve(
        result,
        routes=(evolve(first, start=first.start + 1, stop=first.stop + 1), *rest),
        curves=None,
    )


@pytest.mark.parametrize("closes", ["", "closes=8"])
def test_a_late_plan_is_not_earliest(closes):
    scenario = from_dict(line(f"s d 2 1 {closes}", supply=6, horizon=9))
    result = solve(scenario, "dynamic.earliest")
    with pytest.raises(VerificationError, match="not proved"):
        verify(scenario, delayed(result))
    for cuts in (result.certificate["cuts"][-1:], result.certificate["cuts"][:1]):
        with pytest.raises(VerificationError):
            verify(scenario, evolve(delayed(result), certificate={"cuts": cuts}))


def test_no_cut_may_be_left_out_at_a_corner_of_the_curve():
    scenario = from_dict(line("s d 1 0", "s d 1 4", horizon=9))
    result = solve(scenario, "dynamic.earliest")
    cuts = [cut for cut in result.certificate["cuts"] if cut["step"] != 3]
    with pytest.raises(VerificationError, match="No cut covers"):
        verify(scenario, evolve(result, certificate={"cuts": cuts}))


@pytest.mark.parametrize(("closes", "supply"), [("closes=2", None), ("", 6)])
def test_a_straight_line_proves_nothing_where_the_best_curve_flattens(closes, supply):
    scenario = from_dict(line(f"s m 2 0 {closes}", "m d 9 0", supply=supply, horizon=4))
    result = solve(scenario, "dynamic.earliest")
    assert result.curves == ((2, 4, 6, 6, 6),)
    steady = tuple(
        Route("s", "d", ("a0", "a1"), start, start + 1, rate, (0, wait))
        for start, rate, wait in ((0, 2, 0), (1, 1, 0), (1, 1, 1), (2, 1, 1), (2, 1, 2))
    )
    cuts = [cut for cut in result.certificate["cuts"] if cut["step"] in (0, 4)]
    with pytest.raises(VerificationError, match="between steps 0 and 4"):
        verify(scenario, evolve(result, routes=steady, curves=None, certificate={"cuts": cuts}))


def test_a_full_tier_of_several_destinations_before_another_tier():
    places = [
        {"node": "x", "capacity": 0, "priority": 1},
        {"node": "m", "capacity": 1, "priority": 1},
    ]
    data = line("s m 1 0", "m d 1 0", "s x 1 0", horizon=2, destinations=[*places, {"node": "d"}])
    assert solve(from_dict(data), "dynamic.lex-earliest").curves == ((1, 1, 1), (0, 1, 2))


@pytest.mark.parametrize(
    ("solver", "variants"), [("static.min-cost", []), ("dynamic.lex", ["least-travel"])]
)
def test_a_dearer_plan_is_not_cheapest(solver, variants):
    scenario = from_dict(line("s d 1 1", "s d 1 2", supply=1, horizon=4))
    result = solve(scenario, solver, variants)
    detour = (evolve(result.routes[0], arcs=("a1",), start=0, stop=1),)
    with pytest.raises(VerificationError, match="`cost` is 2"):
        verify(scenario, evolve(result, cost=2))
    with pytest.raises(VerificationError, match="prices do not prove"):
        verify(scenario, evolve(result, routes=detour, cost=2))
    # Here the cheaper arc is not full at its price, so only the dearer one's load tells.
    scenario = from_dict(line("s d 9 1", "s d 1 2", supply=1, horizon=4))
    with pytest.raises(VerificationError, match="prices do not prove"):
        verify(scenario, evolve(solve(scenario, solver, variants), routes=detour, cost=2))


def test_prices_that_overlook_a_cheaper_arc_prove_nothing():
    blocked = solve(from_dict(line("s d 0 1", "s d 1 2", supply=1)), "static.min-cost")
    with pytest.raises(VerificationError, match="prices do not prove"):
        verify(from_dict(line("s d 1 1", "s d 1 2", supply=1)), blocked)


def test_spoiled_hold_path_and_deadline_results():
    scenario = from_dict(line("s m 3 1", "m d 1 1"))
    result = solve(scenario, "static.hold")
    assert result.held == {"m": 2}
    for changes in ({"held": {"m": 3}}, {"held": {}, "holding_routes": ()}):
        with pytest.raises(VerificationError):
            verify(scenario, evolve(result, **changes))

    scenario = from_dict(
        line("s d 1 1", "s d 5 4", supply=10, destinations=[{"node": "d", "demand": 10}])
    )
    result = solve(scenario, "dynamic.quickest-path")
    with pytest.raises(VerificationError, match="not ruled out"):
        verify(scenario, evolve(delayed(result), horizon=6))
    too_far = {"cuts": [{"thresholds": {"d": 99}}] * 3}
    with pytest.raises(VerificationError, match="not ruled out"):
        verify(scenario, evolve(delayed(result), horizon=6, certificate=too_far))
    with pytest.raises(VerificationError, match="uses 2 paths"):
        verify(scenario, evolve(solve(scenario, "dynamic.quickest"), solver=result.solver))
    result = solve(scenario, "dynamic.lex-quickest")
    with pytest.raises(VerificationError, match="finishing sooner"):
        verify(scenario, evolve(result, horizon=6, finish=(6,)))


@pytest.mark.parametrize("solver", ["auto", "upl.lex", "dynamic.lex", "dynamic.max"])
@pytest.mark.parametrize("limit", ["supply", "capacity"])
def test_nobody_waits_beside_an_empty_road(solver, limit):
    data = line("s d 6 2", horizon=100)
    data["sources" if limit == "supply" else "destinations"][0][limit] = 30
    assert max(route.stop for route in solve(from_dict(data), solver).routes) == 5
