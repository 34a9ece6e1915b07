"""What the playground's controls do to the drive."""

from pathlib import Path

import numpy as np
import pytest

from bphto_planner import PlannerConfig
from bphto_planner.sim import built_in_scenarios, load_scenario
from bphto_planner.sim.playground import BATCH_MPC, DRIVERS, Playground
from bphto_planner.view.controls import Controls


def drive(playground, seconds):
    for _ in range(round(10 * seconds)):
        playground.step()
    return playground.plan.trajectory.state_at(0.0)


def test_it_stops_for_a_car_that_is_parked_in_its_only_lane():
    playground = Playground(PlannerConfig(), lanes=1, cars=0, seed=0)
    assert playground.park(80.0, 9.0) == "That is off the road."
    assert playground.park(1.0, 0.0) == "There is a car there already."
    assert playground.brake().startswith("No simulated car")
    assert playground.park(80.0, 0.5) == "A car is parked in lane 0."
    ego = drive(playground, 15)
    assert (ego.speed, playground.contacts) == (pytest.approx(0.0, abs=0.05), {})
    playground.restart()
    assert drive(playground, 10).x == pytest.approx(150.0, abs=1.0)


def test_the_leader_brakes_to_a_stop_and_drives_on():
    playground = Playground(PlannerConfig(), lanes=1, cars=3, seed=1)
    leader = min((car for car in playground.cars if car.x > 0), key=lambda car: car.x).id
    playground.brake()
    speeds = []
    for _ in range(12):
        drive(playground, 1)
        speeds += [car.vx for car in playground.cars if car.id == leader]
    assert min(speeds) == 0.0 < speeds[-1]
    assert not playground.contacts


def test_a_neighbour_cuts_into_the_cars_lane():
    playground = Playground(PlannerConfig(), lanes=3, cars=10, seed=0)
    before = {car.id: car.y for car in playground.cars}
    assert playground.cut_in() == "A neighbour cuts in."
    drive(playground, 3)
    assert [car.y for car in playground.cars if car.y != before.get(car.id, car.y)] == [3.75]


def test_the_planners_take_over_from_each_other():
    playground = Playground(PlannerConfig(), lanes=3, cars=0, seed=0)
    for driver in (*DRIVERS, *DRIVERS):
        playground.hand_over(driver)
        assert drive(playground, 1).speed == pytest.approx(15.0, abs=1.0)
        assert (playground.plan.reason == "not verified") == (driver == "Batch-MPC")


def test_batch_mpc_has_a_graph_of_its_own_plan():
    playground = Playground(PlannerConfig(), lanes=3, cars=0, seed=0)
    playground.hand_over(BATCH_MPC)
    t, distance, *_ = playground.plan.insight.bounds[-1]
    assert distance == pytest.approx(15.0 * t, rel=0.1)


def test_a_parked_car_shows_before_time_passes_and_can_be_removed():
    playground = Playground(PlannerConfig(), lanes=1, cars=0, seed=0)
    playground.click(70.0, 0.0)
    assert (playground.t, [car.x for car in playground.cars]) == (0.0, [pytest.approx(70.0)])
    assert playground.plan.trajectory.x[-1] < 70.0 - 4.6
    assert playground.click(71.0, 0.5) == "The car is gone."
    assert not playground.cars
    assert playground.plan.trajectory.x[-1] == pytest.approx(75.0, abs=1.0)


def test_a_standing_car_is_never_made_to_cut_in():
    playground = Playground(PlannerConfig(), lanes=2, cars=0, seed=0)
    playground.park(60.0, 0.0)
    playground.park(60.0, 3.75)
    assert playground.cut_in().startswith("No simulated car")
    drive(playground, 3)
    assert sorted(car.y for car in playground.cars) == [0.0, 3.75]


def test_a_pedestrian_crosses_the_road_and_is_not_hit():
    playground = Playground(PlannerConfig(), lanes=1, cars=0, seed=0)
    playground.send_pedestrian()
    offsets, speeds = [], []
    for _ in range(100):
        speeds.append(drive(playground, 0.1).speed)
        offsets += [person.y for person in playground.cars]
    assert min(offsets) < -3.75 / 2 < 3.75 / 2 < max(offsets)
    assert min(speeds) < 13.0
    assert not playground.contacts
    assert not playground.cars


@pytest.mark.parametrize("name", built_in_scenarios())
def test_every_control_works_in_every_scenario(name):
    playground = Playground(PlannerConfig(), 4, 0, seed=0, scenario=load_scenario(name))
    controls = Controls(playground, {name: lambda: None})
    ahead = playground.plan.trajectory.point(-1)[:2]
    for order in ("brake", "cut_in", "pedestrian", "click", "step", "click", "step", "restart"):
        controls.obey({"name": order, "value": [*map(float, ahead)]})
        assert not controls.message.startswith("Refused")
        assert controls.picture().explanation.candidates
    assert playground.t == 0.0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("speed", value) for value in (-5, 1e9, np.nan, None, "fast", [1], True)),
        *(("lane", value) for value in ("7", 1, None, [])),
        *(("click", value) for value in ([1], [np.inf, 0], "here", [None, 0])),
        ("driver", "me"),
        ("scenario", "/etc/hostname"),
        ("fly", None),
        ([], None),
    ],
)
def test_a_bad_order_is_refused_and_changes_nothing(name, value):
    playground = Playground(PlannerConfig(), lanes=2, cars=0, seed=0)
    controls = Controls(playground, {"endless": lambda: None})
    before = controls.picture().controls
    controls.obey({"name": name, "value": value})
    assert controls.message.startswith("Refused: ")
    assert controls.picture().controls == before


@pytest.mark.parametrize("name", ["racing", "jam", "crowd-alongside"])
def test_the_published_method_takes_over_while_the_planner_is_still_on_numpy(name):
    """Its unconverged candidates may run backwards."""
    playground = Playground(PlannerConfig(backend="numpy"), 4, 0, 0, load_scenario(name))
    playground.hand_over("paper")
    assert np.isfinite(drive(playground, 0.2).speed)


def test_a_model_car_meets_model_obstacles():
    config = PlannerConfig.from_yaml(Path(__file__).parents[2] / "config" / "f1tenth.yaml")
    playground = Playground(config, lanes=1, cars=0, seed=0)
    playground.park(10.0, 0.0)
    playground.send_pedestrian()
    assert sorted(car.length for car in playground.cars) == pytest.approx([0.06, 0.58], abs=0.01)
