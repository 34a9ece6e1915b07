"""Keeping to a side, passing queues, merging, and giving way to a person at the wheel."""

import math

import numpy as np
import pytest
from scenes import THREE_LANES, Trip, car, ego

from bphto_planner import EgoState, Planner, PlannerConfig, Road
from bphto_planner.sim import Imperfections

TWO_LANES = Road.straight([0.0, 3.5], 3.5)
RAMP = Road.straight([0.0, 3.5], 3.5, lane_spans=[(-math.inf, 300), (-math.inf, math.inf)])


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
@pytest.mark.parametrize(("speed", "slower"), [(30.0, 22.0), (30.0, 27.0), (15.0, 8.0)])
def test_it_overtakes_on_the_other_side_and_returns(side, sign, speed, slower):
    planner = Planner(THREE_LANES, PlannerConfig(target_speed=speed, keep_side=side))
    done = Trip(planner, ego(speed), 70, lambda t: [car(70 + slower * t, vx=slower)])
    assert sign * done.y[abs(done.x - 70 - slower * done.t).argmin()] > 3
    assert sign * done.y[-1] == pytest.approx(-3.75, abs=0.2)


@pytest.mark.parametrize(("speed", "slower", "gap"), [(30, 27, 15), (25, 21, 30), (36, 31, 100)])
def test_it_crosses_behind_a_car_that_it_may_not_undertake(speed, slower, gap):
    planner = Planner(THREE_LANES, PlannerConfig(target_speed=speed, keep_side="right"))
    done = Trip(planner, ego(slower, y=-3.75), 70, lambda t: [car(gap + slower * t, vx=slower)])
    ahead = done.x - gap - slower * done.t
    assert ahead[-1] > 0
    assert done.y[abs(ahead).argmin()] > 3


@pytest.mark.parametrize(("side", "passes"), [("none", True), ("right", False)])
def test_a_car_that_hogs_the_overtaking_lane_is_not_undertaken(side, passes):
    planner = Planner(TWO_LANES, PlannerConfig(target_speed=30, keep_side=side))
    done = Trip(planner, ego(30.0), 40, lambda t: [car(100 + 22 * t, 3.5, 22.0)])
    assert (done.x > 100 + 22 * done.t).any() == passes


@pytest.mark.parametrize(("cars", "fastest"), [(30, 20), (1, 33.1)])
def test_a_standing_queue_is_passed_with_care_but_a_lone_car_is_not(cars, fastest):
    queue = [car(250.0 + 7 * i, 3.5, id=i) for i in range(cars)]
    done = Trip(Planner(TWO_LANES), ego(33.0), 20, lambda t: queue, target_speed=33)
    assert 0.7 * fastest < done.speed[(done.x > 245) & (done.x < 450)].max() <= fastest
    assert done.braking.max() < 4


@pytest.mark.parametrize(("speed", "flow", "spacing"), [(30, 15, 30), (12, 25, 45), (8, 28, 70)])
def test_in_a_lane_that_ends_it_matches_the_traffic_beside_it(speed, flow, spacing):
    def traffic(t):
        return [car(7 + spacing * i + flow * t, 3.5, flow, id=i) for i in range(-8, 9)]

    done = Trip(Planner(RAMP), ego(speed), 25, traffic, target_speed=30)
    assert done.y[-1] > 3
    assert done.speed[(done.y > 1.75).argmax()] == pytest.approx(flow, abs=4.5)
    assert done.gap.min() > 1


@pytest.mark.parametrize(("seconds", "lets_go"), [(4, 4), (8, 8), (3, 2.2), (4, 20)])
def test_it_stays_in_the_lane_that_a_person_has_steered_to(seconds, lets_go):
    def driver(t, state):
        phase = math.tau * min((t + 0.1) / seconds, 1)
        y, drift = 3.75 * (phase - math.sin(phase)) / math.tau, 3.75 * (1 - math.cos(phase))
        yaw_rate = 3.75 * math.tau * math.sin(phase) / seconds**2 / 25
        return t < lets_go and EgoState(state.x + 2.5, y, drift / seconds / 25, 25, 0, yaw_rate)

    flaws = Imperfections()
    done = Trip(Planner(THREE_LANES), ego(25.0), 30, flaws=flaws, driver=driver, target_speed=25)
    assert abs(done.y[done.t > lets_go + 1] - 3.75).max() < 0.5


@pytest.mark.parametrize(("pedal", "seconds"), [(2.0, 4), (1.0, 6), (-3.0, 3)])
def test_it_does_not_carry_on_what_a_persons_foot_began(pedal, seconds):
    def driver(t, state):
        way = state.speed / 10 + pedal / 200
        return 3 <= t < 3 + seconds and EgoState(
            state.x + way, 0, 0, state.speed + pedal / 10, pedal
        )

    flaws = Imperfections()
    done = Trip(Planner(THREE_LANES), ego(25.0), 25, flaws=flaws, driver=driver, target_speed=25)
    assert np.abs(done.speed - 25).max() < abs(pedal) * seconds + 0.7
    assert done.speed[-1] == pytest.approx(25, abs=0.2)


def test_taking_over_while_the_car_gains_speed_does_not_overshoot_the_target():
    done = Trip(Planner(THREE_LANES), EgoState(0, 0, 0, 32, 2.6), 8, target_speed=33)
    assert done.speed.max() < 33.4
