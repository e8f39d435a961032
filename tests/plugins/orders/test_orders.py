"""Orders are valid, as good as an integer program's or nearly, and the same each time."""

from random import Random

import pytest
from attrs import evolve

import exact_orders
from evacflow import (
    InfeasibleError,
    InputError,
    Outcome,
    UnsupportedError,
    from_dict,
    load,
    solve,
    verify,
)
from evacflow_core import Route
from evacflow_orders.search import candidates
from evacflow_orders.straightening import straightened
from evacflow_orders.streets import Streets
from samples import arcs, line


def orders(data, *variants, **settings):
    return solve(from_dict(data), variants=["orders", *variants], **settings)


def grid(size=6, seed=0, **keys):
    """A made-up town of two-way streets, with people at each junction and two exits."""
    dice, rows = Random(seed), []
    for x in range(size):
        for y in range(size):
            for u, v in [(x + 1, y), (x, y + 1)]:
                road = f"{dice.randint(2, 5)} {dice.randint(1, 3)}"
                rows += [f"{x}-{y} {u}-{v} {road}", f"{u}-{v} {x}-{y} {road}"] * (max(u, v) < size)
    homes = [f"{x}-{y}" for x in range(size) for y in range(size)][1:-1]
    return {
        "arcs": arcs(*rows),
        "sources": [{"node": node, "supply": dice.randint(10, 60)} for node in homes],
        "destinations": [{"node": "0-0"}, {"node": f"{size - 1}-{size - 1}"}],
        "orders": {"wave": 5},
    } | keys


@pytest.mark.parametrize("seed", range(12))
def test_small_cases_against_an_integer_program(seed):
    data = exact_orders.small_case(seed)
    plan = orders(data)
    parting = exact_orders.replay(data, plan)
    assert parting == {post["node"] for post in plan.get("posts")}
    assert len(parting) <= data["orders"]["splits"]
    free = solve(from_dict(data))
    if "horizon" in data:
        assert plan.bound == free.values
        assert plan.values == exact_orders.best_values(data, data["horizon"])
        assert (plan.status == "optimal") == (plan.values == free.values)
    else:
        assert plan.bound == free.horizon
        assert plan.horizon <= exact_orders.best_clearance(data, plan.horizon) + 1
        assert (plan.status == "optimal") == (plan.horizon == free.horizon)


def test_a_few_turn_in_at_a_shelter_that_the_others_pass():
    """These are the integer program's values, which take it half a minute."""
    assert orders(exact_orders.small_case(65)).values == (22, 3)


def test_a_town_gets_the_same_orders_each_time():
    data = grid()
    plan = orders(data)
    assert exact_orders.replay(data, plan) == {post["node"] for post in plan.get("posts")}
    assert plan.horizon <= 1.15 * plan.bound
    assert len(plan.get("zones")) <= len(plan.routes) / 2
    assert orders(data) == plan


def test_signs_alone_carry_a_plan_without_splits():
    data = grid(orders={"wave": 5, "splits": 0})
    assert exact_orders.replay(data, orders(data)) == set()


def test_the_table_shows_what_a_post_would_gain():
    data = line("s j 9 1", "t j 9 1", "j d 2 1", "j d 2 1", supply=40, orders={"splits": 0})
    data["sources"].append({"node": "t", "supply": 40})
    plan = orders(data)
    assert (plan.horizon, plan.get("posts")) == (41, [])
    assert [(row["posts"], row["horizon"]) for row in plan.get("trade_off")] == [(0, 41), (1, 21)]


def test_a_window_is_as_short_as_the_clearance_time_allows():
    data = line("s d 2 1", "t d 3 1", supply=40)
    data["sources"].append({"node": "t", "supply": 7, "ready": 3})
    slow, quick = orders(data | {"orders": {"wave": 2}}).routes
    assert (slow.start, slow.stop, slow.rate) == (0, 20, 2)
    assert (quick.start, quick.stop, quick.amount) == (4, 8, 7)


def test_nobody_takes_a_detour_that_gains_nothing():
    data = line("s d 1 1", "t d 9 2", "t m 9 1", "m d 9 2", supply=500)
    data["sources"].append({"node": "t", "supply": 1})
    assert [route.arcs for route in orders(data).routes] == [("a0",), ("a1",)]


def test_only_a_source_that_no_destination_can_hold_is_divided():
    data = line("s d 5 1", "s e 5 3", supply=10)
    data["destinations"] = [{"node": "d", "capacity": 6}, {"node": "e", "capacity": 10}]
    assert [(r.destination, r.amount) for r in orders(data).routes] == [("e", 10)]
    data["destinations"][1]["capacity"] = 4
    plan = orders(data)
    assert sorted((r.destination, r.amount) for r in plan.routes) == [("d", 6), ("e", 4)]
    assert [post["node"] for post in plan.get("posts")] == ["s"]
    with pytest.raises(UnsupportedError, match="raise `splits`"):
        orders(data | {"orders": {"splits": 0}})


@pytest.mark.parametrize(("far", "keys"), [("3 closes=1", {}), ("50", {"horizon": 10})])
def test_room_that_cannot_be_reached_in_time_holds_nobody(far, keys):
    data = line(f"s d 5 {far}", "s e 5 1", "s f 5 1", supply=20, **keys)
    data["destinations"] += [{"node": node, "capacity": 10} for node in "ef"]
    assert orders(data).total == 20


def test_sources_that_do_not_fit_whole_are_explained():
    data = line("s d 9 1", "s e 9 1", "t s 9 1", supply=6)
    data["sources"].append({"node": "t", "supply": 6})
    data["destinations"] = [{"node": "d", "capacity": 8}, {"node": "e", "capacity": 4}]
    with pytest.raises(UnsupportedError, match="goes whole to one destination"):
        orders(data)


@pytest.mark.parametrize(
    ("data", "values", "status"),
    [
        (line("s d 3 2", horizon=9), (24,), "optimal"),
        (line("s d 3 2", horizon=1), (0,), "optimal"),
        (line("s d 3 2", horizon=9, orders={"wave": 3}), (18,), "feasible"),
        (line("s d 3 2", horizon=9, orders={"wave": 20}), (0,), "feasible"),
        (line("s d 3 2 closes=5", "d s 1 1", horizon=9), (12,), "optimal"),
        (line("s d 3 2", supply=0), (0,), "optimal"),
        (line("d s 3 2", horizon=9), (0,), "optimal"),
        (line("s d 3 2", supply=4) | {"destinations": [{"node": "s"}]}, (4,), "optimal"),
    ],
)
def test_edge_cases(data, values, status):
    plan = orders(data)
    assert (plan.values, plan.status) == (values, status)
    assert list(Outcome.of(from_dict(data), plan).findings())


def test_no_plan_at_all_is_still_infeasible():
    with pytest.raises(InfeasibleError):
        orders(line("d s 1 1", supply=1))


def test_a_time_limit_gives_the_best_orders_so_far():
    data = grid()
    plan = orders(data, time_limit=0)
    assert "time limit" in plan.notes[-1]
    assert plan.total == sum(source["supply"] for source in data["sources"])
    assert not verify(from_dict(data), plan).proved


def test_zones_are_named_by_district_or_main_street():
    data = line('s d 5 1 name="Quay"', 't e 5 1 name="Lane"', "u f 5 1", supply=5)
    data["sources"] += [{"node": "t", "supply": 5, "name": "Docks"}, {"node": "u", "supply": 5}]
    data["destinations"] += [{"node": "e"}, {"node": "f"}]
    assert [zone["name"] for zone in orders(data).get("zones")] == ["Quay", "Docks", "Around u"]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("wave = 0", "`wave` is 0"),
        ("wave = 1.5", "whole number of steps"),
        ('wave = "5 min"', "scenario is in steps"),
        ("splits = -1", "`splits` is"),
        ("splits = 1.5", "`splits` is"),
        ('reversals = "many"', "`reversals`: 'many' is not a number"),
        ("share = 0", "above 0 and up to 1"),
        ('share = "170%"', "above 0 and up to 1"),
        ("split = 3", "Did you mean 'splits'"),
    ],
)
def test_bad_settings_name_the_file_and_the_key(write, section, words):
    text = 'arcs = [{ from = "s", to = "d", capacity = 1, transit = 1 }]\n'
    text += 'sources = [{ node = "s" }]\ndestinations = [{ node = "d" }]\n'
    with pytest.raises(InputError, match=f"town.toml.*orders.*{words}"):
        load(write("town.toml", f"{text}[orders]\n{section}"))


def test_a_wave_is_five_minutes_where_there_are_units():
    scenario = evolve(from_dict(line("s d 9 1", supply=3)), step_seconds=20)
    assert solve(scenario, variants=["orders"]).routes[0].stop == 15
    assert solve(evolve(scenario, step_seconds=40), variants=["orders"]).routes[0].stop == 6
    joined = evolve(scenario, step_seconds=40, extra={"orders": {"wave": "5 min"}})
    assert solve(joined, variants=["orders"]).routes[0].stop == 15
    with pytest.raises(InputError, match="such as 40 s"):
        solve(evolve(scenario, extra={"orders": {"wave": "41 s"}}), variants=["orders"])


@pytest.mark.parametrize(
    ("solver", "variant"),
    [("dynamic.earliest", ()), ("auto", ["continuous"]), ("auto", ["contraflow-anytime"])],
)
def test_what_orders_cannot_wrap_is_refused(solver, variant):
    with pytest.raises((UnsupportedError, InputError), match=r"(?i)orders"):
        solve(from_dict(line("s d 1 1", horizon=3)), solver, ["orders", *variant])


def test_other_solvers_ignore_the_section():
    assert solve(from_dict(line("s d 3 2", horizon=9, orders={"wave": 20}))).values == (24,)


def test_nobody_drives_on_past_an_exit():
    exits = [{"node": "near", "priority": 1}, {"node": "far", "priority": 1}]
    scenario = from_dict(line("s near 5 1", "near far 5 3", supply=5, destinations=exits))
    (route,) = straightened(Streets(scenario), [Route("s", "far", ("a0", "a1"), rate=5)], wave=1)
    assert (route.destination, route.arcs) == ("near", ("a0",))


def test_an_order_takes_the_room_that_a_later_one_gives_up():
    roads = arcs("a d 5 9", "a m 5 1", "m d 5 1", "b m 5 3", "b d 5 1")
    homes = [{"node": node, "supply": 50} for node in "ab"]
    scenario = from_dict({"arcs": roads, "sources": homes, "destinations": [{"node": "d"}]})
    detours = [Route("a", "d", ("a0",), 0, 10, 5), Route("b", "d", ("a3", "a2"), 0, 10, 5)]
    found = straightened(Streets(scenario), detours, wave=1)
    assert [route.arcs for route in found] == [("a1", "a2"), ("a4",)]


def test_a_large_town_that_needs_many_posts_starts_from_the_best_plan(monkeypatch):
    best = candidates.Search.best
    monkeypatch.setattr(candidates, "_FEW_ORDER_ARCS", 0)
    monkeypatch.setattr(
        candidates.Search,
        "best",
        lambda *given: best(*given) if given[2] == candidates.ANY_POSTS else None,
    )
    # The first to choose would take the near shelter, which is the only one in the other's reach.
    data = {
        "arcs": arcs("a near 5 1", "a far 5 9", "b near 5 1"),
        "sources": [{"node": "a", "supply": 10}, {"node": "b", "supply": 9}],
        "destinations": [{"node": "near", "capacity": 10}, {"node": "far"}],
        "orders": {"wave": 1},
    }
    assert orders(data, time_limit=0).arrivals == {"near": 9, "far": 10}


def test_orders_get_as_long_as_it_takes_to_save_more():
    """One route takes ten times as long as the best plan, which uses all ten bridges."""
    roads = arcs(*["a d 1 1"] * 10, "b d 1 1 closes=2")
    homes = [{"node": "a", "supply": 200}, {"node": "b", "supply": 9}]
    data = {"arcs": roads, "sources": homes, "destinations": [{"node": "d"}], "orders": {"wave": 1}}
    plan = orders(data, solver="dynamic.rescue")
    assert (plan.values, plan.horizon, plan.left) == ((202,), 200, {"b": 7})


@pytest.mark.parametrize("supply", [10**3, 10**6, 10**9])
@pytest.mark.parametrize("road", ["m d 1 1", "m d 1 1 closes=12"])
def test_a_crowd_far_beyond_the_roads_still_gets_its_order(supply, road):
    data = line("s m 9 1", road, horizon=40, supply=supply)
    assert orders(data).total == solve(from_dict(data)).total > 0


def test_an_unlimited_source_fills_a_reversed_road_that_is_wider_than_its_own():
    # One order takes one road, and the reversed one has 38 departures of 6.
    assert orders(line("s d 2 2", "d s 6 3", horizon=40), "contraflow").total == 228
