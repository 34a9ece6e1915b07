"""What only the optimiser can do, in closed loop; and that it fails without its parts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, car, drive, driven, ego

from bphto_planner import Obstacle, Planner, PlannerConfig, Road, Status
from bphto_planner.sim import load_scenario
from bphto_planner.sim.experiments.sweep import Drive, outcome
from bphto_planner.sim.scoring.footprints import Boxes, distance

TWO_LANES = Road.straight([0.0, 3.75], 3.75)


def least_gap(plans, traffic):
    ours = Boxes(*(driven(plans, name) for name in ("x", "y", "heading")), 4.6, 1.85)
    each = zip(*(traffic(0.1 * k) for k in range(len(plans))), strict=True)
    boxes = (np.array([(o.x, o.y, o.heading, o.length, o.width) for o in one]) for one in each)
    return min(distance(ours, Boxes(*rows.T)).min() for rows in boxes)


def run(name, seed, **parameters):
    return outcome(Drive(load_scenario(name), seed, "bphto", PlannerConfig(**parameters)).run())


def threads_the_chicane(seed, **parameters):
    metrics = run("chicane", seed, **parameters).metrics
    return metrics.clean and metrics.min_gap >= 0.3 and metrics.mean_speed >= 0.7 * 15


@pytest.mark.parametrize("seed", range(4))
def test_a_chicane_takes_the_barrier_and_the_solver(seed):
    assert threads_the_chicane(seed)
    assert not threads_the_chicane(seed, optimised_obstacles=0)
    assert not threads_the_chicane(seed, max_iterations=1)


@pytest.mark.parametrize("name", ["idm", "static", "stop-and-go", "lead-brakes"])
def test_what_is_driven_is_a_converged_solution(name):
    effort = run(name, 0).effort
    assert effort.moving_converged >= 0.97 * effort.moving > 0
    assert effort.accepted_converged >= 0.95 * effort.accepted > 0


def test_it_edges_round_a_parked_car_and_slows_as_the_room_narrows():
    slowest = []
    for reach in (0.7, 1.2, 1.4):
        parked = [car(200.0, -2.8 + reach)]
        plans = drive(Planner(ONE_LANE), ego(20.0), 25, lambda t, p=parked: p, target_speed=20)
        assert driven(plans, "x")[-1] > 230
        assert least_gap(plans, lambda t, p=parked: p) >= 0.3
        assert np.abs(driven(plans, "y")).max() < (3.75 - 1.85) / 2
        slowest.append(driven(plans, "speed").min())
    assert slowest[0] > slowest[1] > slowest[2] > 1


def test_a_lorry_alongside_is_given_more_room_than_a_car():
    def shift(length, width):
        def traffic(t):
            return [Obstacle(1, 40 + 22 * t, 3.75, 0.0, 22.0, 0.0, length, width)]

        plans = drive(Planner(TWO_LANES), ego(25.0), 20, traffic, target_speed=25)
        return -driven(plans, "y").min()

    assert shift(4.6, 1.85) + 0.2 < shift(18.0, 2.55) < (3.75 - 1.85) / 2


def appears_late(speed, cars):
    """A drive in which the first of `cars` is not seen for a second."""
    planner = Planner(THREE_LANES, PlannerConfig(target_speed=speed))
    return drive(planner, ego(speed), 8, lambda t: cars(t)[t < 1 :])


@pytest.mark.parametrize(("speed", "gap"), [(25.0, 35.0), (30.0, 45.0), (35.0, 60.0)])
def test_it_swerves_where_braking_cannot_help(speed, gap):
    def cars(t):
        return [car(speed + gap + 4.6)]

    assert speed**2 / (2 * 8.0) > gap
    plans = appears_late(speed, cars)
    assert least_gap(plans, cars) > 0.1
    sideways = driven(plans, "speed") ** 2 * driven(plans, "curvature")
    assert np.hypot(sideways, driven(plans, "acceleration")).max() < 8.1
    assert plans[-1].status is Status.OK


def test_it_brakes_and_slips_in_behind_a_neighbour_if_that_is_the_only_way():
    def cars(t):
        return [car(80.0), *(car(30 * t, 3.75 * side, 30.0, id=3 + side) for side in (1, -1))]

    assert least_gap(appears_late(30.0, cars), cars) > 0.1


@pytest.mark.parametrize("taken", [[1], [-1], [1, -1]])
def test_it_never_swerves_into_a_neighbour(taken):
    """With both sides taken, each neighbour has a follower, so there is no way in behind."""
    rows = [(side, back) for side in taken for back in range(len(taken))]

    def cars(t):
        beside = (car(30 * t - 7 * n, 3.75 * side, 30.0, id=3 + side + 9 * n) for side, n in rows)
        return [car(80.0), *beside]

    plans = appears_late(30.0, cars)
    assert least_gap(plans, lambda t: cars(t)[1:]) > 0.3
    assert len(taken) == 2 or least_gap(plans, cars) > 0.1


@pytest.mark.parametrize(("speed", "gap"), [(25.0, 300.0), (25.0, 130.0), (15.0, 60.0)])
def test_it_gets_out_of_the_way_of_a_car_that_comes_the_wrong_way(speed, gap):
    def cars(t):
        return [replace(car(gap - speed * t, vx=-speed), heading=math.pi)]

    plans = drive(Planner(TWO_LANES), ego(speed), 12, cars, target_speed=speed)
    assert least_gap(plans, cars) > 0.1


def test_lost_time_is_won_back_only_when_asked():
    def top_speed(config):
        def cars(t):
            return [car(25 + 10 * t, vx=10.0)] if t < 8 else []

        return driven(drive(Planner(ONE_LANE, config), ego(10.0), 30, cars), "speed").max()

    assert top_speed(PlannerConfig()) < 15.05
    assert top_speed(PlannerConfig(catch_up=0.09)) > 15.5


@pytest.mark.parametrize("name", ["idm", "static", "construction"])
@pytest.mark.parametrize("seed", range(2))
def test_the_published_method_solves_every_candidate_and_hits_nothing(name, seed):
    result = run(name, seed, method="paper")
    assert result.metrics.clean
    assert result.effort.solved == 5 * result.effort.cycles
    assert result.effort.last_resort < 0.2 * result.effort.cycles
