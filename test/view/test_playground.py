"""What the playground's controls do to the drive."""

import pytest

from bphto_planner import PlannerConfig
from bphto_planner.sim.playground import DRIVERS, Playground


def drive(playground, seconds):
    for _ in range(round(10 * seconds)):
        playground.step()
    return playground.plan.trajectory.state_at(0.0)


def test_it_stops_for_a_car_that_is_parked_in_its_only_lane():
    playground = Playground(PlannerConfig(), lanes=1, cars=0, seed=0)
    assert playground.park(80.0, 9.0) == "That is off the road."
    assert playground.park(1.0, 0.0) == "There is a car there already."
    assert playground.brake().startswith("No car")
    assert playground.park(80.0, 0.5) == "A car is parked in lane 0."
    ego = drive(playground, 15)
    assert (ego.speed, playground.contacts) == (pytest.approx(0.0, abs=0.05), set())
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
        playground.driver = driver
        assert drive(playground, 1).speed == pytest.approx(15.0, abs=1.0)
        assert (playground.plan.reason == "not verified") == (driver == "Batch-MPC")
