"""Each shortcut of the default engine, against NetworkX on the explicit expansion."""

import json
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from attrs import evolve

from benchmarks import cities
from evacflow_core import InfeasibleError, Problem, TimeExpansion, from_dict, solve
from evacflow_core.engine import PushRelabelRun, Swaps, contraction, intakes, routes_of, second_core
from evacflow_core.engine.costs import by_columns, circulation
from evacflow_core.engine.maxflow import preflow
from evacflow_core.engine.maxflow.guide import Guide
from evacflow_core.engine.maxflow.hubs import Hubs
from evacflow_core.engine.maxflow.run import open_in_turn
from evacflow_core.engine.methods import soonest
from evacflow_core.expansion import reach
from evacflow_core.plugin import Engine, ExpandedFlow, Intake, check_routes, default_registry, tally
from evacflow_core.verification import legs
from generated import SEEDS
from samples import line

NETWORKX = default_registry().find(Engine, "networkx")


@pytest.fixture(autouse=True)
def as_in_a_city(monkeypatch):
    monkeypatch.setattr(contraction, "_WORTH_A_ROUND", 1)
    monkeypatch.setattr(second_core, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(legs, "_LEGS_A_BATCH", 7)
    monkeypatch.setattr(reach, "_ARCS_A_WAVE", 1)


def town(seed, **changes):
    """Five junctions, joined by chains of roads, some of them one-way or closing, and dead ends."""
    rng, arcs = random.Random(seed), []
    junctions = [f"j{at}" for at in range(5)]
    for street in range(8):
        inner = [f"{street}.{at}" for at in range(rng.randint(0, 3))]
        end = rng.choice([*junctions, *junctions, f"end {street}"])
        for ends in pairwise([junctions[street % 5], *inner, end]):
            for tail, head in (ends, ends[::-1])[: rng.choice([1, 2, 2, 2])]:
                road = {"capacity": rng.randint(1, 3), "transit": rng.randint(0, 2)}
                timed = {rng.choice(["opens", "closes"]): rng.randint(2, 9)}
                arcs.append(
                    {"from": tail, "to": head} | road | (timed if rng.random() < 0.05 else {})
                )
    homes, *places = junctions[:2], *junctions[2:]
    sources = [{"node": v, "supply": rng.randint(1, 25), "ready": rng.randint(0, 2)} for v in homes]
    rooms = [{"capacity": rng.randint(0, 15)} if rng.random() < 0.6 else {} for _ in range(4)]
    shelters = [
        {"name": f"d{at}", "node": rng.choice(places), "priority": rng.randint(1, 3)} | room
        for at, room in enumerate(rooms)
    ]
    data = {
        "arcs": arcs,
        "sources": sources,
        "destinations": shelters,
        "horizon": rng.randint(4, 14),
    }
    return from_dict({key: value for key, value in (data | changes).items() if value is not None})


def stages_of(problem):
    return [intakes(problem, tier, problem.scenario.steps) for tier in problem.scenario.tiers]


@pytest.mark.parametrize("passes", [0, 0.5, 20])
def test_the_reach_is_the_same_wherever_the_waves_stop(passes, monkeypatch):
    monkeypatch.setattr(reach, "_PASSES", passes)
    for scenario in map(town, SEEDS):
        problem, steps = Problem.of(scenario), scenario.steps
        graph = nx.DiGraph(
            ((v, t), (v, t + 1)) for v in range(problem.node_count) for t in range(steps)
        )
        for a in problem.usable.tolist():
            for t in range(
                problem.opens[a], min(problem.closes[a], steps) - problem.transit[a] + 1
            ):
                graph.add_edge((problem.tail[a], t), (problem.head[a], t + problem.transit[a]))
        graph.add_edges_from(
            ("home", at) for at in zip(problem.source_node, problem.ready, strict=True)
        )
        graph.add_edges_from(((v, steps), "safe") for v in problem.sink_node)
        first, last = np.full(problem.node_count, steps + 1), np.full(problem.node_count, -1)
        for v, t in nx.descendants(graph, "home") - {"safe"}:
            first[v] = min(first[v], t)
        for v, t in nx.ancestors(graph, "safe") - {"home"}:
            last[v] = max(last[v], t)
        assert np.array_equal(reach.earliest_steps(problem).clip(0, steps + 1), first)
        assert np.array_equal(reach.latest_steps(problem, range(4), steps), last)


def test_a_guide_that_goes_on_from_a_sooner_horizon_finds_the_same():
    for seed in SEEDS:
        problem = Problem.of(town(seed))
        carried = np.zeros_like(problem.tail)
        for horizon in (3, 6, 7, 14):
            expansion = TimeExpansion.of(problem, horizon)
            hubs = Hubs(expansion, [intakes(problem, range(4), horizon)])
            guide = Guide(hubs.expansion, expansion.plenty)
            (amounts, cut), afresh = guide.most(hubs.nodes, carried), guide.most(hubs.nodes)
            assert amounts == afresh[0]
            assert np.array_equal(cut, afresh[1])


def test_amounts_and_cuts_are_those_of_the_whole_expansion():
    shrunk = 0
    for scenario in map(town, SEEDS):
        problem = Problem.of(scenario)
        expansion, stages = TimeExpansion.of(problem, scenario.steps), stages_of(problem)
        shrunk += contraction.Contraction(expansion).small.size < 0.7 * expansion.size
        true = open_in_turn(NETWORKX.start(expansion), stages)
        together, run = open_in_turn(PushRelabelRun(expansion), stages), PushRelabelRun(expansion)
        one_by_one = [(sum(run.open(stage)), run.cut()) for stage in stages]
        for amounts, cuts, flow in (together, (*zip(*one_by_one, strict=True), run.flow)):
            assert list(amounts) == true.amounts
            assert np.array_equal(cuts, true.cuts)
            routes = routes_of(flow())
            check_routes(scenario, routes, scenario.steps)
            assert sum(route.amount for route in routes) == sum(amounts)
        assert run.flow().expansion is expansion
    assert shrunk > len(SEEDS) / 2


@pytest.mark.parametrize("with_estimates", [True, False])
def test_the_quickest_horizon_from_estimates_or_from_one_continued_flow(
    monkeypatch, with_estimates
):
    solved = 0
    if not with_estimates:
        monkeypatch.setattr(soonest, "_MOST_ESTIMATES", 0)
        monkeypatch.setattr(soonest, "_NEARLY", 0)
    for seed in SEEDS:
        scenario = town(
            seed, horizon=None, destinations=[{"node": "j3"}, {"node": "j4", "capacity": 9}]
        )
        try:
            horizon = solve(scenario, "dynamic.quickest").horizon
        except InfeasibleError:
            continue
        by_then, sooner = (
            solve(evolve(scenario, horizon=steps), "dynamic.max", engine="networkx").total
            for steps in (horizon, max(horizon - 1, 0))
        )
        assert sooner < by_then == scenario.total_supply
        solved += 1
    assert solved > len(SEEDS) / 3


def test_sharing_out_leaves_no_long_detours():
    scenario = from_dict(cities.city(12, 60, 2, sources=3, shelters=8, exits=0))
    scarce = [evolve(source, supply=600) for source in scenario.sources]
    scenario = evolve(scenario, sources=scarce)
    travel = tally.total_cost(solve(scenario, "dynamic.lex").routes, scenario.transits)
    assert travel <= 1.2 * solve(scenario, "dynamic.lex", ["least-travel"]).cost


def test_least_travel_needs_no_explicit_expansion(monkeypatch):
    true = [solve(town(seed), variants=["least-travel"], engine="networkx").cost for seed in SEEDS]
    monkeypatch.setattr(circulation, "Circulation", None)
    assert [solve(town(seed), variants=["least-travel"]).cost for seed in SEEDS] == true
    assert sum(map(bool, true)) > len(SEEDS) / 2


def test_a_saving_that_the_scale_hides_is_still_found(monkeypatch):
    monkeypatch.setattr(by_columns, "_SCALE", 3)
    chain = [f"m{at} m{at + 1} 1 0" for at in range(9)]
    homes = [{"node": "s", "supply": 1}, *({"node": f"m{at}", "supply": 0} for at in range(10))]
    data = line("s d 1 2", "s m0 1 1", *chain, "m9 d 1 0", horizon=3) | {"sources": homes}
    assert solve(from_dict(data), "dynamic.lex", ["least-travel"]).cost == 1


def test_a_swap_works_just_if_the_amounts_can_still_be_had():
    outcomes = []
    for seed in SEEDS:
        problem, rng = Problem.of(scenario := town(seed)), random.Random(seed)
        pairs = np.reshape(rng.sample(range(len(problem.tail)), 10), (5, 2))
        stages, side = stages_of(problem), np.zeros(5, dtype=int)

        def most(side, wanted):
            shut = np.isin(np.arange(len(problem.tail)), pairs[range(5), 1 - side])  # noqa: B023
            roads = evolve(problem, capacity=problem.capacity * ~shut)  # noqa: B023
            return sum(NETWORKX.start(TimeExpansion.of(roads, scenario.steps)).open(wanted))

        everywhere = [intake for stage in stages for intake in stage]
        total = most(side, everywhere)
        swaps = Swaps(TimeExpansion.of(problem, scenario.steps), [everywhere], [total], pairs)
        for _ in range(5):
            rows, other = rng.sample(range(5), rng.randint(1, 2)), side.copy()
            other[rows] ^= 1
            missed = swaps.swap(rows)
            assert set(missed) <= set(rows)
            assert (not missed) == (most(other, everywhere) >= total)
            side = side if missed else other
            outcomes.append(not missed)
    assert 0.1 < np.mean(outcomes) < 0.95


def test_contraflow_is_the_same_on_one_core_and_on_two(monkeypatch):
    def plans(cores):
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        return [solve(town(seed), "dynamic.lex", ["contraflow"]).to_dict() for seed in SEEDS]

    on_two = plans("2")
    assert on_two == plans("1")
    assert any(plan.get("reversed") for plan in on_two)


@pytest.mark.parametrize("others", [29, 2**40])
def test_routes_leave_room_for_other_traffic_that_outnumbers_them(others):
    scenario = from_dict(line(f"s m {others + 1} 1", f"m d {others + 1} 1", supply=2, horizon=5))
    expansion = TimeExpansion.of(Problem.of(scenario), 5)
    amounts = np.array([1, 1, 0, 0, 0, 0, 1, 1])
    flow = ExpandedFlow(expansion, amounts, np.array([2]), [Intake(0, 5, 2)])
    (route,) = routes_of(flow, np.full(8, others))
    assert (route.rate, route.amount, route.waits) == (1, 2, ())


@pytest.mark.parametrize("variants", [[], ["continuous"]])
def test_json_in_pieces_is_the_json_of_the_result(variants):
    homes = [{"name": 'the "old" tówn', "node": node, "supply": 17} for node in ("j0", "j1")]
    for seed in range(6):
        result = solve(town(seed, sources=homes), variants=variants)
        assert "".join(result.json_pieces()) == json.dumps(result.to_dict(), separators=(",", ":"))
        assert json.loads("".join(result.json_pieces("\n"))) == json.loads(
            json.dumps(result.to_dict())
        )


@pytest.mark.parametrize("name", ["a b~", 'a","b', "a\\b", "a\tb", "a\x7f", "\N{EM DASH}", "[a]"])
def test_any_id_of_an_arc_is_written_as_json_has_it(name):
    data = line("s m 1 1", "m d 1 1", horizon=3)
    data["arcs"][0]["id"] = name
    result = solve(from_dict(data))
    assert result.routes[0].arcs[0] == name
    assert "".join(result.json_pieces()) == json.dumps(result.to_dict(), separators=(",", ":"))


@pytest.mark.parametrize("solver", ["dynamic.earliest", "dynamic.lex-earliest"])
def test_labels_that_grow_step_by_step_give_the_same_curves(solver, monkeypatch):
    for seed in SEEDS[::3]:
        monkeypatch.setattr(preflow, "_STEPS_A_BLOCK", 1 + seed % 4)
        homes = [{"node": f"j{at}", "supply": 9 * at + seed % 7, "ready": 4 * at} for at in (0, 1)]
        exits = [{"node": f"j{at}", "priority": at} for at in (3, 4)]
        scenario = town(seed, horizon=24, sources=homes, destinations=exits)
        found, wanted = solve(scenario, solver), solve(scenario, solver, engine="networkx")
        assert (found.status, found.curves) == ("optimal", wanted.curves)


def test_a_straight_curve_needs_cuts_only_where_it_bends():
    data = {
        "arcs": [
            {"from": "a", "to": "out", "capacity": 2, "transit": 1},
            {"from": "b", "to": "out", "capacity": 3, "transit": 5},
        ],
        "sources": [{"node": "a", "supply": 21}, {"node": "b"}],
        "destinations": [{"node": "out"}],
        "horizon": 30,
    }
    result = solve(from_dict(data), "dynamic.earliest")
    assert result.curves == (tuple(min(2 * t, 21) + 3 * max(t - 4, 0) for t in range(31)),)
    assert [cut["step"] for cut in result.certificate["cuts"]] == [0, 4, 10, 11, 30]
