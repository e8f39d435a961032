import copy
import json
from contextlib import suppress
from fractions import Fraction
from math import lcm

import pytest
from attrs import evolve
from hypothesis import assume, given
from hypothesis import strategies as st

import oracle
from evacflow_continuous import even
from evacflow_core import (
    Bottleneck,
    FlowResult,
    InfeasibleError,
    Route,
    UnsupportedError,
    VerificationError,
    from_dict,
    solve,
    verify,
)
from evacflow_core.plugin import Scale
from evacflow_core.testing import Shape, documents
from samples import line


def solved(data, solver, **settings):
    """Through a saved file, which must keep every fraction."""
    scenario = from_dict(data)
    result = solve(scenario, solver, ["continuous"], **settings)
    assert FlowResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    return result


def in_thirds(data):
    """The same scenario with times and amounts divided by three."""
    data = copy.deepcopy(data)
    for row in (data, *data["arcs"], *data["sources"], *data["destinations"]):
        for key in {"horizon", "transit", "closes", "opens", "ready", "supply"} & set(row):
            row[key] = f"{row[key]}/3"
    for place in data["destinations"]:
        place.update({"capacity": f"{place['capacity']}/3"} if "capacity" in place else {})
    return data


@pytest.mark.parametrize("solver", ["dynamic.lex", "dynamic.hold"])
@given(data=documents(Shape(horizon=7)))
def test_it_is_the_discrete_flow_one_step_shorter(solver, data):
    shorter = copy.deepcopy(data)
    for arc in shorter["arcs"]:
        arc.update({"closes": arc["closes"] - 1} if "closes" in arc else {})
    values = solved(data, solver).values
    nothing = (0,) * len(values)
    assert values == (oracle.values(shorter, data["horizon"] - 1) if data["horizon"] else nothing)
    assert solved(in_thirds(data), solver).values == tuple(Fraction(x, 3) for x in values)


@given(
    documents(
        Shape(sources=1, supplies="always", capacities="never", closures=False, destinations=1)
    )
)
def test_the_quickest_time_is_exact(data):
    data["destinations"] = [{"node": "d"}]
    supply = data["sources"][0]["supply"]
    endless = data | {"sources": [{"node": "s", "ready": data["sources"][0].get("ready", 0)}]}
    assume(supply and oracle.values(endless, 20) > (0,))
    result = solved(data, "dynamic.quickest")
    whole = -(-result.horizon // 1)
    before, after = (oracle.values(endless, t - 1)[0] if t else 0 for t in (whole - 1, whole))
    assert before < supply <= after
    assert result.horizon == whole - 1 + Fraction(supply - before, after - before)
    assert result.status == "optimal"


def test_fractions_in_the_saved_file():
    saved = solved(line("s d 3 1", supply=4), "dynamic.quickest").to_dict()
    assert (saved["horizon"], saved["exact"]["horizon"]) == (7 / 3, "7/3")
    assert solved(
        line("s d 3 1", "s d 7 1.5", supply=10), "dynamic.quickest-path"
    ).horizon == Fraction(41, 14)


def on_ticks(data, ticks):
    """The scenario in whole steps whose step `t` is the time from `t / ticks` on."""
    data = copy.deepcopy(data)
    for row in (*data["arcs"], *data["sources"]):
        for key in {"transit", "closes", "opens", "ready", "supply"} & set(row):
            row[key] = row[key] * ticks - (key == "closes")
    for place in data["destinations"]:
        place.update({key: place[key] * ticks for key in {"capacity", "demand"} & set(place)})
    return data


def most_by(data, time, ranked=False):
    """What the best tier can have by a real time, from the linear program on an even grid."""
    ticks = Fraction(time).denominator
    return Fraction(oracle.values(on_ticks(data, ticks), int(time * ticks) - 1, ranked)[0], ticks)


def arrived(data, result, time, tier):
    scenario = from_dict(data)
    labels = {scenario.destinations[d].label for d in tier}
    return sum(
        route.rate * max(min(time - route.duration(scenario.transits), route.stop) - route.start, 0)
        for route in result.routes
        if route.destination in labels
    )


def apart(data):
    """Nobody starts at a destination."""
    homes = {source["node"] for source in data["sources"]}
    places = [
        d for d in data["destinations"] if homes.isdisjoint([d["node"], *d.get("entrances", [])])
    ]
    assume(places)
    return data | {"destinations": places}


SMALL = Shape(nodes=5, arcs=8, destinations=3, horizon=6)


@given(documents(evolve(SMALL, supplies="always")).map(apart))
def test_the_quickest_time_is_exact_for_any_scenario(data):
    with suppress(InfeasibleError):
        result = solved(data, "dynamic.quickest")
        time = Fraction(result.horizon)
        assert result.status == "optimal"
        if time:
            sooner = time - Fraction(1, 3 * time.denominator)
            assert most_by(data, sooner) < result.total == most_by(data, time)


@given(documents(evolve(SMALL, demands=True, capacities="never")).map(apart))
def test_deadlines_are_exact(data):
    with suppress(InfeasibleError):
        result = solved(data, "LexQF")
        assert result.status == "optimal"
        ticks = 2 * lcm(*(Fraction(time).denominator for time in result.finish))
        assume(ticks < 13)
        steps = dict.fromkeys(range(len(result.finish)), 30 * ticks)
        for d in (d for tier in oracle.tiers(data) for d in tier):
            steps[d] = int(result.finish[d] * ticks) - 1
            assert steps[d] < 0 or not oracle.meets(
                on_ticks(data, ticks), steps | {d: steps[d] - 1}
            )


@pytest.mark.parametrize("solver", ["EAF", "LexEAF"])
@given(data=documents(evolve(SMALL, capacities="never")).map(apart), share=st.integers(1, 7))
def test_an_earliest_plan_is_best_between_whole_times(solver, data, share):
    assume(data["horizon"])
    result, ranked = solved(data, solver), solver == "LexEAF"
    time, best = Fraction(share * data["horizon"], 7), oracle.tiers(data, ranked)[0]
    assert result.status == "optimal"
    assert arrived(data, result, time, best) == most_by(data, time, ranked)


def test_later_tiers_are_earliest_too():
    data = line("s m 3 1", "b m 2 0", "m d 3 1", "m e 2 1", supply=4, horizon=5)
    data["sources"].append({"node": "b", "supply": 5})
    data["destinations"] = [{"node": "d", "capacity": 4}, {"node": "e"}]
    result = solved(data, "dynamic.lex-earliest")
    curves = oracle.curves(on_ticks(data, 6) | {"horizon": 29}, ranked=True)
    for tier, curve in enumerate(curves):
        assert [6 * arrived(data, result, Fraction(t + 1, 6), [tier]) for t in range(30)] == [
            *curve
        ]


def two_sources(*rows, **keys):
    data = line("s m 997 1", "b m 991 1", *rows, supply=1000, **keys)
    data["sources"].append({"node": "b", "supply": 1500})
    return data


@pytest.mark.parametrize("variants", [[], ["contraflow"], ["contraflow-anytime"]])
def test_large_denominators_need_no_fine_grid(variants, monkeypatch):
    monkeypatch.setenv("EVACFLOW_MAX_COPIES", "2000")
    scenario = from_dict(two_sources("m d 1009 1", "d m 4 1", horizon=9))
    rate = 1013 if variants else 1009
    result = solve(scenario, "CT-QF", variants)
    assert (result.horizon, result.status) == (2 + Fraction(2500, rate), "optimal")
    assert not variants or result.baseline["horizon"] == 2 + Fraction(2500, 1009)
    result = solve(scenario, "CT-EAF", variants)
    assert (result.curves[0][3:6], result.status) == ((rate, 2 * rate, 2500), "optimal")


def test_a_group_that_must_change_its_rate_is_cut_into_slices():
    data = line("s m 2 0 closes=1", "m d 7 1 opens=3", supply=2)
    result = solved(data, "dynamic.quickest")
    assert (result.horizon, result.status) == (4 + Fraction(2, 7), "optimal")


@pytest.mark.parametrize("solver", ["ttsp.earliest", "dynamic.earliest", "upl.lex-earliest"])
def test_one_source_runs_out_exactly_at_any_horizon(solver):
    (route,) = solved(line("s d 7 1", supply=10**9, horizon=10**9), solver).routes
    assert (route.start, route.stop, route.rate) == (0, Fraction(10**9, 7), 7)


def test_a_plan_that_is_earliest_only_at_whole_times_is_rejected():
    scenario = from_dict(line("s d 10 1", supply=1, horizon=3))
    exact = solve(scenario, "CT-EAF")
    slow = evolve(exact, routes=(Route("s", "d", ("a0",), 0, 1, 1),))
    with pytest.raises(VerificationError, match="not proved earliest"):
        verify(scenario, slow)
    whole = solve(scenario.rescaled(Scale(1, 1, delay=1)), "ttsp.earliest")
    grid = {"grid": {"ticks": 1, "shares": 1, "status": "optimal"}, "on-grid": whole.certificate}
    with pytest.raises(VerificationError, match="between whole times"):
        verify(scenario, evolve(slow, certificate=grid, bottlenecks=()))


def test_a_later_time_cannot_borrow_the_proof():
    scenario = from_dict(two_sources("m d 1009 1"))
    result = solve(scenario, "CT-QF")
    first, second = result.certificate["chords"]
    later = result.horizon + Fraction(1, result.certificate["ticks"])
    for chords in ([first, second], [first, second | {"time": second["time"] + 1}]):
        with pytest.raises(VerificationError, match="does not rule out"):
            verify(
                scenario,
                evolve(result, horizon=later, certificate=result.certificate | {"chords": chords}),
            )


def test_a_cut_that_proves_nothing_names_no_bottleneck():
    scenario = from_dict(line("s d 2 1", "s x 50 0", horizon=3))
    result = solve(scenario, "CT-EAF")
    chords = result.certificate["chords"]
    loose = chords[-1] | {"thresholds": {"x": 3}}
    invented = (Bottleneck("a1", 3, 150), *result.bottlenecks)
    certificate = result.certificate | {"chords": [*chords, loose]}
    with pytest.raises(VerificationError, match="not tight"):
        verify(scenario, evolve(result, certificate=certificate, bottlenecks=invented))


def test_where_no_plan_is_earliest_it_says_so():
    data = line("s m 7 1", "m d 10 1", supply=18, horizon=6)
    data["destinations"].append({"node": "m", "capacity": 8})
    result = solved(data, "dynamic.earliest", options={"tolerance": "1/7"})
    assert (result.status, result.tolerance, result.values) == ("feasible", Fraction(1, 7), (18,))
    assert "no plan is best at every time" in result.notes[-1]


def test_a_time_that_is_never_attained_gets_a_tolerance():
    data = line("s d 1 1", sources=[{"node": "d", "supply": 2, "ready": 1}])
    result = solved(data, "dynamic.quickest", options={"tolerance": "0.01"})
    assert (result.status, result.bound, result.horizon) == ("feasible", 1, Fraction(101, 100))
    for changes in ({"status": "optimal", "bound": None}, {"bound": result.horizon}):
        with pytest.raises(VerificationError, match="does not follow"):
            verify(from_dict(data), evolve(result, **changes))


def test_a_special_solvers_deadline_is_exact():
    result = solved(line("s d 3 1", destinations=[{"node": "d", "demand": 4}]), "upl.lex-quickest")
    assert (result.finish, result.status) == ((Fraction(7, 3),), "optimal")


def test_curves_are_arrivals_by_each_whole_time():
    result = solved(line("s d 2 0.5", "s d 0.5 2", horizon=3.25), "ttsp.earliest")
    assert result.curves == ((0, 1, 3, Fraction(11, 2)),)
    assert result.values == (Fraction(49, 8),)
    with pytest.raises(VerificationError, match="curves"):
        verify(
            from_dict(line("s d 2 0.5", "s d 0.5 2", horizon=3.25)),
            evolve(result, curves=((0, 1, 3, 6),)),
        )


def test_a_huge_fractional_horizon_is_cheap():
    result = solved(line("s d 2 0.25", "s d 1 0.1", horizon=10**9 + 0.5), "dynamic.max")
    assert result.values == (3 * 10**9 + Fraction(9, 10),)


def test_a_static_solver_is_refused():
    with pytest.raises(UnsupportedError, match="ignores time"):
        solved(line("s d 1 1"), "static.max")


@pytest.mark.parametrize("capacity", [4, 10])
def test_room_for_everyone_keeps_the_time_exact(capacity):
    data = line("s d 3 1", supply=4, destinations=[{"node": "d", "capacity": capacity}])
    result = solve(from_dict(data), "CT-QF")
    assert (result.horizon, result.status) == (Fraction(7, 3), "optimal")


def test_a_fractional_capacity_is_a_routes_rate():
    (route,) = solved(line("s d 0.5 1", horizon=5), "dynamic.max").routes
    assert (route.rate, route.start, route.stop) == (Fraction(1, 2), 0, 4)


def test_a_time_with_room_to_spare_is_not_exact(monkeypatch):
    def on_whole_steps(scenario, scale, inner):
        fine = scenario.rescaled(scale)
        return scale, inner.solve(fine), inner.solve(even.one_more(fine))

    monkeypatch.setattr(even, "quickest", on_whole_steps)
    with pytest.raises(VerificationError, match="is exact"):
        solve(from_dict(line("s d 3 1", supply=4)), "dynamic.quickest-path", ["continuous"])
