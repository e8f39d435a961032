import json
import subprocess
import sys

import numpy as np
import pytest
from attrs import evolve

import evacflow
import towns
from evacflow_core import Outcome
from evacflow_simulation import second_process
from evacflow_simulation import trial as trials
from evacflow_simulation.simulating import simulated
from evacflow_simulation.sumo_driver import program
from evacflow_simulation.trial import Disobedience, Trial
from evacflow_simulation.uxsim_driver import _Drive

each_simulator = pytest.mark.parametrize("simulator", ["uxsim", "sumo"])


def drive(scenario, plan=None, simulator="uxsim", seeds=1, no_plan=False, **shares):
    outcome = Outcome.of(scenario, plan or evacflow.solve(scenario))
    found = simulated(Trial(outcome, simulator), Disobedience(**shares), seeds, no_plan)
    assert found["safe"] + found["caught"] + found["stuck"] == pytest.approx(found["people"])
    assert found["curve"][-1] == found["safe"]
    return found


@each_simulator
@pytest.mark.parametrize("shape", [towns.straight, towns.merge, towns.fork])
def test_a_road_a_merge_and_a_fork_pass_what_they_are_rated_for(shape, simulator):
    """600 cars at 1,800 an hour take 120 steps, and the journey 12."""
    scenario = shape(junctions={"staffed": ["m"]}) if shape is towns.merge else shape()
    found = drive(scenario, simulator=simulator)
    assert found["clearance"]["100"] == pytest.approx(131, rel=0.03)
    assert found["clearance"]["90"] == pytest.approx(119, rel=0.03)
    assert (found["holds"], found["safe"], found["vehicles"]) == (True, 600, 600)


@pytest.mark.parametrize("shape", [towns.straight, towns.merge, towns.fork])
def test_so_do_they_in_platoons(shape, monkeypatch):
    monkeypatch.setattr(trials, "_MOST_SINGLE_CARS", 120)
    assert drive(shape())["clearance"]["100"] == pytest.approx(131, rel=0.03)


def test_with_no_plan_platoons_are_larger_unless_a_road_closes(monkeypatch):
    monkeypatch.setattr(trials, "_MOST_PLATOONS_IN_A_JAM", 120)
    scenario = towns.straight()
    small = Trial(Outcome.of(scenario, evacflow.solve(scenario)), "uxsim")
    assert small.unplanned().traffic.platoon == 1
    monkeypatch.setattr(trials, "_MOST_SINGLE_CARS", 300)
    network = scenario.network
    closing = evolve(scenario, network=evolve(network, closes=network.closes.clip(0, 500)))
    for each, platoon in ((scenario, 5), (closing, 2)):
        trial = Trial(Outcome.of(each, evacflow.solve(each)), "uxsim")
        assert trial.planned().traffic.platoon == 2
        assert trial.unplanned().traffic.platoon == platoon
        assert drive(each, no_plan=True)["clearance"]["100"] == pytest.approx(131, rel=0.03)


def test_a_long_run_on_many_roads_goes_in_platoons(monkeypatch):
    scenario = towns.straight()
    trial = Trial(Outcome.of(scenario, evacflow.solve(scenario)), "uxsim")
    arc_seconds = len(scenario.network.ids) * trial.promised * trial.step
    monkeypatch.setattr(trials, "_MOST_ARC_STEPS", arc_seconds / 2.5)
    assert trial.planned().traffic.platoon == 3


def test_uxsim_never_looks_for_ways_between_all_nodes():
    scenario = towns.fork()
    trial = Trial(Outcome.of(scenario, evacflow.solve(scenario)), "uxsim")
    driving = _Drive(trial.unplanned().traffic)
    assert np.isfinite(driving.run().arrivals).all()
    assert driving._world.route_dist == driving._world.route_preference == []


@pytest.mark.parametrize("trouble", ["none", "no start", "no answer", "one core"])
def test_a_second_process_changes_nothing(trouble, monkeypatch):
    scenario, here, run = towns.fork(), [], Trial._run
    alone = drive(scenario, seeds=3, own_route=0.5, at_once=0.5)
    monkeypatch.setattr(second_process, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(Trial, "_run", lambda self, t: here.append(t.seed) or run(self, t))
    monkeypatch.setenv("OMP_NUM_THREADS", "1" if trouble == "one core" else "2")
    if trouble == "no start":
        monkeypatch.setattr("sys.executable", "/nowhere/python")
    if trouble == "no answer":
        monkeypatch.setattr(second_process, "__name__", "errno")
    assert drive(scenario, seeds=3, own_route=0.5, at_once=0.5) == alone
    assert here == ([0, 2] if trouble == "none" else [0, 1, 2])


def test_the_engine_loads_alone_and_uxsim_still_works_after_it():
    program = (
        "import sys, evacflow_simulation.uxsim_driver as ours; assert 'pandas' not in sys.modules;"
        "from uxsim import World, uxsim_cpp; assert uxsim_cpp is ours.uxsim; World(cpp=True)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_road_passes_no_more_than_it_is_rated_for():
    points = {"a": (0, 0), "b": (900, 0), "z": (1800, 0)}
    scenario = towns.town(points, [("a", "b", 1800), ("b", "z", 720)], {"a": 400}, "z")
    found = drive(scenario, at_once=1)
    assert found["clearance"]["100"] == pytest.approx(211, rel=0.03)
    assert found["queues"][0]["arc"] == "bz"
    assert found["queues"][0]["vehicles"] > 100


def test_only_sumo_makes_a_side_road_give_way_and_only_without_staff():
    scenario = towns.merge()
    assert drive(scenario)["holds"]
    found = drive(scenario, simulator="sumo")
    assert found["clearance"]["100"] > 1.2 * found["promised"]
    assert not found["holds"]
    assert {queue["arc"] for queue in found["queues"]} <= {"bm", None}


@pytest.mark.parametrize(("occupancy", "vehicles"), [(1, 601), (2.5, 240), (1000, 1)])
def test_everyone_has_a_seat(occupancy, vehicles):
    found = drive(towns.straight(601, occupancy=occupancy))
    assert (found["people"], found["safe"], found["vehicles"]) == (601, 601, vehicles)


def test_reversed_lanes_are_driven():
    points = {"a": (0, 0), "z": (900, 0)}
    scenario = towns.town(points, [("a", "z", 720), ("z", "a", 720)], {"a": 400}, "z")
    plan = evacflow.solve(scenario, variants=["contraflow"])
    assert drive(scenario, plan)["clearance"]["100"] == pytest.approx(105, rel=0.03)
    assert drive(scenario, plan, no_plan=True)["clearance"]["100"] == pytest.approx(205, rel=0.03)


@each_simulator
def test_who_is_on_a_road_when_it_closes_is_caught(simulator):
    """In 10 minutes the road passes 300 cars, less those of the first 2."""
    scenario = towns.straight(closures=[{"arcs": ["bz"], "at": "10 min"}], horizon="30 min")
    plan = evacflow.solve(scenario)
    assert drive(scenario, plan, simulator)["caught"] <= 0.03 * plan.total
    found = drive(scenario, plan, simulator, no_plan=True)
    assert found["safe"] == pytest.approx(245, rel=0.03 if simulator == "uxsim" else 0.35)
    assert found["caught"] + found["stuck"] == 600 - found["safe"]
    assert found["clearance"] == {"90": None, "100": None}


@each_simulator
def test_who_is_still_on_the_road_at_the_end_is_stuck(simulator, monkeypatch):
    monkeypatch.setattr(trials, "_PATIENCE_WITH_OWN_WAYS", 0)
    points = {"a": (0, 0), "y": (900, 0), "z": (0, 1200)}
    roads = [("a", "y", 360, {"speed": "5 km/h", "length": "40 m"}), ("a", "z", 7200)]
    scenario = towns.town(points, roads, {"a": 600}, "yz")
    found = drive(scenario, simulator=simulator, no_plan=True)
    assert found["stuck_from"] == {"a": found["stuck"]}
    assert (found["stuck"] > 350, found["clearance"]["100"]) == (True, None)


def test_with_no_plan_a_full_shelter_takes_no_more():
    scenario = towns.fork(horizon="1 h")
    places = [evolve(place, capacity=200) for place in scenario.destinations]
    found = drive(evolve(scenario, destinations=places), no_plan=True)
    assert (found["safe"], found["stuck"]) == (400, 200)


def test_with_no_plan_drivers_find_a_way_around_a_queue_but_not_through_a_ban():
    points = {"a": (0, 0), "b": (600, 0), "c": (900, 600), "z": (1200, 0)}
    roads = [("a", "b", 1800), ("b", "z", 360), ("b", "c", 1080), ("c", "z", 1080)]
    last = [
        drive(towns.town(points, roads, {"a": 600}, "z", bans), no_plan=True)["clearance"]["100"]
        for bans in ([], [("ab", "bc")])
    ]
    assert last[0] < 0.6 * last[1]
    assert last[1] == pytest.approx(607, rel=0.03)


def test_disobedience_gives_a_range():
    points = {"a": (0, 0), "f": (900, 0), "y": (1200, 300), "z": (3900, -300)}
    roads = [("a", "f", 1800), ("f", "y", 360), ("f", "z", 1440)]
    found = drive(towns.town(points, roads, {"a": 600}, "yz"), seeds=4, own_route=0.4)
    best, worst = found["range"]["clearance"]["100"]
    # 40% of 600 and a fifth of the rest take the narrow road, which passes one in a step.
    assert 280 < best < worst < 380
    assert (found["clearance"]["100"], found["holds"]) == (worst, False)


def test_the_command(evacflow, write, tmp_path):
    arcs = [{"from": "a", "to": "z", "capacity": "720 veh/h", "transit": "1 min"}]
    places = {"sources": [{"node": "a", "supply": 90}], "destinations": [{"node": "z"}]}
    nodes = [{"id": "a", "x": 0, "y": 0}, {"id": "z", "x": 1, "y": 0}]
    path = write("town.json", {"arcs": arcs, "nodes": nodes, **places})
    evacflow("solve", path, "-o", "plan.json")
    assert json.loads(evacflow("simulate", path, "plan.json", "--json").stdout)["safe"] == 90
    assert (
        "such as 0.2" in evacflow("simulate", path, "plan.json", "--at-once", 20, status=2).stderr
    )
    evacflow("simulate", path, "plan.json", "--export", "sumo")
    command = [program("sumo"), "-c", "plan.sumocfg", "--tripinfo-output", "trips.xml"]
    subprocess.run(command, cwd=tmp_path / "sumo", check=True, capture_output=True)
    assert (tmp_path / "sumo/trips.xml").read_text().count("<tripinfo ") == 90


@pytest.mark.parametrize(
    ("arc", "solver", "reason"),
    [
        ({"capacity": 5, "transit": 2}, "auto", "bare steps"),
        ({"capacity": "900 people/h", "transit": "1 min"}, "auto", "walkers"),
        ({"capacity": "900 veh/h", "transit": "1 min"}, "static", "no times"),
    ],
)
def test_it_says_why_it_cannot_apply(arc, solver, reason):
    places = {"sources": [{"node": "a", "supply": 9}], "destinations": [{"node": "z"}]}
    scenario = evacflow.from_dict({"arcs": [{"from": "a", "to": "z", **arc}], **places})
    with pytest.raises(evacflow.UnsupportedError, match=reason):
        drive(scenario, evacflow.solve(scenario, solver))


@pytest.mark.parametrize("keys", [{}, {"no_plan": True}, {"at_once": 1}])
def test_nobody_drives_on_a_road_before_it_opens(keys):
    points = {"a": (0, 0), "b": (900, 0), "z": (1800, 0)}
    roads = [("a", "b", 1800), ("b", "z", 1800, {"opens": "10 min"})]
    found = drive(towns.town(points, roads, {"a": 50}, "z"), **keys)
    assert (found["curve"][64], found["clearance"]["100"]) == (0, pytest.approx(75, abs=1))


def two_exits(near=None, **keys):
    points = {"a": (0, 0), "b": (900, 0), "y": (1800, 0), "z": (900, 2700)}
    roads = [("a", "b", 1800), ("b", "y", 1800, near or {}), ("b", "z", 1800)]
    return towns.town(points, roads, {"a": 300}, "yz", **keys)


@pytest.mark.parametrize("closes", ["10 s", "5 min"])
def test_with_no_plan_drivers_turn_to_another_exit_when_theirs_closes(closes):
    assert drive(two_exits({"closes": closes}), no_plan=True)["safe"] == 300


def test_a_replan_holds_and_its_closure_counts_with_no_plan_too():
    scenario = two_exits()
    orders = evacflow.solve(scenario, variants=["orders"])
    later = evacflow.replan(scenario, orders, at=20, close=["by"])
    assert drive(scenario, later, seeds=3)["holds"]
    assert drive(scenario, later, no_plan=True)["last_arrival"] == pytest.approx(83, abs=4)


def test_cars_queue_before_a_road_that_opens_late():
    points = {"a": (0, 0), "b": (900, 0), "z": (1800, 0)}
    roads = [("a", "b", 1800, {"closes": "5 min"}), ("b", "z", 1800, {"opens": "30 min"})]
    found = drive(towns.town(points, roads, {"a": 50}, "z"))
    # They stand on the first road after it has closed, where the plan has them at the junction.
    assert (found["caught"], found["queues"][0]["arc"]) == (50, "ab")


@each_simulator
def test_a_reversed_lane_is_not_driven_before_it_is_set_up(simulator):
    points, roads = {"a": (0, 0), "z": (900, 0)}, [("a", "z", 360), ("z", "a", 1800)]
    scenario = towns.town(points, roads, {"a": 400}, "z", orders={"setup": "20 min"})
    plan = evacflow.solve(scenario, variants=["orders", "contraflow"])
    assert drive(scenario, plan, simulator, at_once=1)["last_arrival"] > 120


@each_simulator
def test_who_starts_at_a_destination_is_safe_at_once(simulator):
    points = {"a": (0, 0), "z": (900, 0)}
    scenario = towns.town(points, [("a", "z", 720)], {"a": 2, "z": 5000}, "z")
    found = drive(scenario, simulator=simulator)
    assert (found["curve"][0], found["holds"]) == (5000, True)


def test_a_source_fills_all_of_its_roads():
    points = {"a": (0, 0), "n": (0, 900), "e": (900, 0), "s": (0, -900), "w": (-900, 0)}
    scenario = towns.town(points, [("a", end, 1800) for end in "nesw"], {"a": 2000}, "nesw")
    assert drive(scenario)["holds"]


def test_slow_traffic_is_not_stuck():
    points = {"a": (0, 0), "z": (900, 0)}
    scenario = towns.town(points, [("a", "z", 360)], {"a": 1200}, "z", horizon="5 min")
    assert drive(scenario, no_plan=True)["clearance"]["100"] == pytest.approx(1205, rel=0.01)


def test_a_car_does_not_overfill_a_shelter():
    scenario = towns.straight(100, occupancy=4, horizon="1 h")
    small = evolve(scenario, destinations=[evolve(scenario.destinations[0], capacity=10)])
    assert drive(small, no_plan=True)["safe"] == 10
