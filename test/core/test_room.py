"""The one model of clearance, and the drives that rest on its bounds."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, car, drive, driven, ego

from bphto_planner import Goal, Planner, PlannerConfig, Road, SpeedLimit, Status
from bphto_planner.core.free_space.clearance import GapModel, safe_gap, safe_gap_slope, safe_speed
from bphto_planner.sim.vehicle.imperfections import Imperfections

TWO_LANES = Road.straight([0.0, 3.75], 3.75)


def test_safe_speed_inverts_the_gap_and_the_slope_is_its_derivative():
    draws = np.random.default_rng(0).uniform([0, 0.1, 2, 0, -10], [4, 2, 9, 40, 40], (2000, 5))
    for *terms, speed, its_speed in draws:
        level = GapModel(*terms)
        needed = safe_gap(level, speed, its_speed)
        assert needed >= level.min_gap + level.time_gap * speed / 2
        assert safe_speed(level, needed, its_speed) == pytest.approx(speed, abs=1e-6)
        slope = (safe_gap(level, speed + 1e-6, its_speed) - needed) / 1e-6
        assert safe_gap_slope(level, speed, its_speed) == pytest.approx(slope, abs=1e-4)


def test_a_slowdown_does_not_grow_along_a_platoon():
    speed = np.interp(np.arange(500) / 10, [5, 12], [28, 14])
    x = np.append(0.0, np.cumsum(speed[1:] + speed[:-1]) / 20)
    for _ in range(5):
        ahead = [[car(*one)] for one in zip(x, 0 * x, speed, strict=True)]
        trip = Trip(
            Planner(ONE_LANE, PlannerConfig(target_speed=30)),
            ego(28.0, x[0] - 40.7),
            50,
            lambda t, ahead=ahead: ahead[round(10 * t)],
            flaws=Imperfections(),
        )
        x, speed = trip.x, trip.speed
        assert speed.min() > 12
        assert trip.braking.max() < 3


@pytest.mark.parametrize("side", [1, -1])
def test_it_moves_over_for_an_exit_before_a_column_shuts_the_way(side):
    spans = [(700, math.inf), *[(-math.inf, 880)] * 3]
    road = Road.straight(side * 3.5 * np.arange(4), 3.5, lane_spans=spans)

    def column(t):
        places = enumerate(300 + 16 * np.arange(20) + 12 * t)
        return [car(x, side * 7.0, 12.0, id=i) for i, x in places if x < 870]

    trip = Trip(Planner(road, PlannerConfig(target_speed=28)), ego(28.0, y=side * 10.5), 50, column)
    assert trip.x[-1] > 900
    assert trip.speed.min() > 10
    assert trip.gap.min() > 0.5


def test_at_a_lanes_end_it_waits_straight_and_then_takes_its_run_up():
    road = Road.straight([0.0, 3.75], 3.75, lane_spans=[(-math.inf, 120), (-math.inf, math.inf)])

    def column(t):
        return [car(150 - 9 * i + 12 * t, 3.75, 12.0, id=i) for i in range(45)]

    trip = Trip(Planner(road), ego(12.0), 50, column)
    stood = np.flatnonzero(trip.speed == 0)
    assert abs(trip.y[stood]).max() < 0.3
    assert abs(trip.heading[stood]).max() < 0.02
    assert trip.x[stood].max() < 120 - 15
    assert trip.x[-1] > 150
    assert trip.gap.min() > 0.5


@pytest.mark.parametrize("room", [4.0, 4.8, 6.0])
def test_it_gets_out_from_close_behind_a_car_that_stands(room):
    trip = Trip(Planner(TWO_LANES), ego(0.0), 25, lambda t: [car(4.6 + room)])
    assert trip.x[-1] > 40
    assert trip.gap.min() > 0.1


def test_it_stops_with_the_room_to_pull_out():
    def traffic(t):
        beside = [car(8.0 * i + 4 * t, 3.75, 4.0, id=i) for i in range(-15, 8)]
        return [car(50.0, id="broken down"), *beside]

    trip = Trip(Planner(TWO_LANES), ego(4.0), 65, traffic)
    assert trip.speed.min() == 0
    assert trip.x[-1] > 70
    assert trip.gap.min() > PlannerConfig.side_margin / 2  # of the body, as its axle trails


@pytest.mark.parametrize("lead", [-2.0, 0.0, 1.0])
def test_two_of_our_cars_abreast_swap_lanes(lead):
    planners = [Planner(TWO_LANES, PlannerConfig(target_speed=20)) for _ in range(2)]
    states = [ego(20.0), ego(20.0, lead, 3.75)]
    for t in np.arange(300) / 10:
        seen = [
            car(one.x, one.y, one.speed * math.cos(one.heading), one.speed * math.sin(one.heading))
            for one in states
        ]
        plans = [planners[i].plan(t, states[i], [seen[1 - i]], None, 1 - i) for i in range(2)]
        states = one, other = [plan.trajectory.state_at(0.1) for plan in plans]
        assert abs(one.x - other.x) > 6 or abs(one.y - other.y) > 2.5
        assert min(one.speed, other.speed) > 12
    assert (one.y, other.y) == pytest.approx((3.75, 0.0), abs=0.3)


def test_a_car_that_cannot_go_on_says_so():
    plans = drive(Planner(ONE_LANE), ego(0.0), 12, lambda t: [car(7.5)])
    assert plans[50].status is Status.OK
    assert plans[-1].status is Status.RECOVERING
    assert plans[-1].reason.startswith("cannot go on")
    assert "obstacle 1" in plans[-1].reason
    assert drive(Planner(ONE_LANE), ego(0.0), 12, target_speed=0.0)[-1].status is Status.OK


def test_a_vehicle_on_the_shoulder_gets_more_room_or_less_speed():
    lorry = replace(car(250.0, -3.35, length=10.0), width=2.55)
    trip = Trip(
        Planner(TWO_LANES, PlannerConfig(target_speed=30)), ego(30.0), 14, lambda t: [lorry]
    )
    level = abs(trip.x - lorry.x).argmin()
    assert trip.gap[level] > 2.5 or trip.speed[level] < 20


@pytest.mark.parametrize("steps", [20, 30, 50, 80, 120])
def test_parked_cars_are_passed_alike_with_any_horizon(steps):
    parked = [car(70.0 * (i + 1), 1.65 * (-1) ** i, id=i) for i in range(3)]
    planner = Planner(ONE_LANE, PlannerConfig(target_speed=14, steps=steps))
    trip = Trip(planner, ego(14.0), 18, lambda t: parked)
    assert trip.gap.min() > 0.3
    assert trip.speed.min() > 10


@pytest.mark.parametrize("free", [-3.75, 3.75])
def test_two_candidates_find_a_free_lane_on_either_side(free):
    parked = [car(130.0, id=1), car(130.0, -free, id=2)]
    trip = Trip(Planner(THREE_LANES, PlannerConfig(candidates=2)), ego(), 12, lambda t: parked)
    assert trip.y[-1] == pytest.approx(free, abs=0.3)
    assert trip.speed.min() > 14


@pytest.mark.parametrize(("speed", "limit"), [(20.0, 10.0), (5.0, 10.0), (10.0, 0.0)])
@pytest.mark.parametrize("final", [None, 20.0])
def test_a_speed_limit_binds_custom_goals(speed, limit, final):
    def onwards(now):
        return [Goal(5 * min(now.speed + 1.5, 20.0), 0.0, final and min(now.speed + 3, final))]

    plans = drive(Planner(ONE_LANE, goals=onwards), ego(speed), 25, speed_limit=SpeedLimit(limit))
    speeds = driven(plans, "speed")
    assert speeds[120:].max() < limit + 0.1
    assert speeds[-1] > limit - 0.5


@pytest.mark.parametrize("moves_at", [1.0, 1.5, 2.0])
@pytest.mark.parametrize("unseen_for", [0.0, 2.0])
def test_a_leader_that_pulls_out_with_the_car_is_not_hit_even_unseen(moves_at, unseen_for):
    def leader(t):
        u = np.clip((t - moves_at) / 4, 0, 1)
        return [car(45 + 13 * t, 3.75 * u * u * (3 - 2 * u), 13.0, 3.75 * 1.5 * u * (1 - u))]

    def seen(t, cars):
        return [] if 0 < t - moves_at - 0.3 < unseen_for else cars

    planner = Planner(TWO_LANES, PlannerConfig(target_speed=25.0))
    trip = Trip(planner, ego(22.0), 10, leader, seen=seen)
    assert trip.y.max() > 1
    assert trip.gap.min() > 0.5


def test_a_parked_car_that_is_passed_before_its_lane_is_entered_costs_no_speed():
    parked = [car(70.0), car(22.0, 3.75, id=2)]
    trip = Trip(Planner(TWO_LANES), ego(), 10, lambda t: parked)
    assert trip.speed.min() > 14.5
    assert trip.gap.min() > 0.5
