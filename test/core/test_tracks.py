"""Small and closed roads, roads that overlap themselves, and bends too tight to steer."""

import logging
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, bend, car, drive, driven, ego, on_road, table

from bphto_planner import Closure, Goal, InputError, Planner, PlannerConfig, Road, Status
from bphto_planner.resources import shared_file

MODEL = replace(PlannerConfig.from_yaml(shared_file("config/f1tenth.yaml")), max_curvature=1.35)
"""With the 0.42 rad of lock that the gym's car has."""


def winding(*pieces, step=0.1):
    """Points along (length, radius) pieces; 0 is straight."""
    turns = np.concatenate([np.full(round(n / step), step / r if r else 0.0) for n, r in pieces])
    places = np.append(0, np.cumsum(step * np.exp(1j * (np.cumsum(turns) - turns / 2))))
    return np.column_stack([places.real, places.imag])


def circle(radius, laps=1.0, count=200):
    angle = np.arange(round(count * laps) + 1) * math.tau / count
    return radius * np.column_stack([np.sin(angle), 1 - np.cos(angle)])


def start_on(road, s, speed=0.0, d=0.0):
    return ego(speed, *road.to_world(s, d), road.heading_at(s))


def covered(plans, period=0.1):
    return driven(plans, "speed").sum() * period


@pytest.mark.parametrize("noise", [0.0, 0.01])
@pytest.mark.parametrize(("width", "radius"), [(1.0, 3.0), (2.2, 0.8), (0.6, 1.0), (3.5, 3.0)])
def test_the_fit_stays_within_a_tenth_of_the_lane(width, radius, noise):
    points = winding((10, 0), (2.5 * radius, radius), (3, 0), (2.5 * radius, -radius), (10, 0))
    rough = points + np.random.default_rng(0).normal(0, noise, points.shape)
    road = Road.from_centerline(rough, [0.0], width)
    assert abs(road.to_road(*points.T)[1]).max() <= width / 10 + 6 * noise


def test_a_step_into_another_lane_is_cut_and_named(caplog):
    points = [(x, 3.5 * (x > 123)) for x in range(250)]
    with caplog.at_level(logging.WARNING):
        road = Road.from_centerline(points, [0.0], 3.5)
    assert "from the point (12" in caplog.text
    assert driven(drive(Planner(road), ego(x=5.0), 30), "x")[-1] > 180


def test_points_out_of_order_are_refused():
    with pytest.raises(InputError, match="driving order"):
        Road.from_centerline([(0, 0), (50, 0), (100, 0), (60, 0.1), (150, 0)], [0.0], 3.5)


def test_a_model_drives_as_the_full_size_car_does():
    factor, root = 1 / 8, 8**-0.5
    units = {"m": factor, "s": root, "m/s": root, "m/s^3": 1 / root, "1/m": 1 / factor}
    full = PlannerConfig(emergency_jerk=15.0, max_lateral_jerk=1.0)
    values = {
        one.name: vars(full)[one.name] * units[one.unit]
        for one in full.declarations()
        if one.unit in units
    }
    big = Planner(THREE_LANES, full).plan(0.0, ego(), [car(40.0, vx=6.0)])
    small = Planner(
        Road.straight([-3.75 / 8, 0, 3.75 / 8], 3.75 / 8), replace(full, **values)
    ).plan(0.0, ego(15 * root), [replace(car(5.0, vx=6 * root, length=4.6 / 8), width=1.85 / 8)])
    scales = np.array([root, factor, factor, 1, root, 1, 1 / root, 1 / factor])[:, None]
    small = pickle.loads(pickle.dumps(small))
    assert table(small.trajectory) == pytest.approx(table(big.trajectory) * scales, abs=1e-5)
    assert small.candidates[1].goal == pytest.approx(np.multiply(big.candidates[1].goal, factor))
    assert small.ellipses[:, 3:] == pytest.approx(big.ellipses[:, 3:] * factor)
    assert small.target_lane == big.target_lane != 1


def test_a_model_sets_off_behind_another_and_stops_close_to_it():
    ahead = replace(car(7.0, length=0.58), width=0.31)
    planner = Planner(Road.straight([0.0], 1.0), MODEL)
    plans = drive(planner, ego(0.0), 10, lambda t: [ahead])
    assert 7.0 - 0.58 - driven(plans, "x")[-1] == pytest.approx(MODEL.standstill_gap, abs=0.1)
    assert planner.brake(10.0, None, "at 5 m").reason == "at 5 m"
    assert planner.plan(10.05, ego(0.0, y=0.5)).reason.startswith("0.15")


def test_a_models_own_goals_and_costs_are_in_its_own_metres():
    seen = []

    def cost(situation, candidate):
        seen.append((situation.speed, situation.offset, *candidate.goal))
        return 0.0

    planner = Planner(
        Road.straight([0.0], 1.0), MODEL, goals=lambda _: [Goal(4.0, 0.2)], costs=[cost]
    )
    planner.plan(0.0, ego(2.0, y=0.1))
    assert seen == [pytest.approx((2.0, 0.1, 4.0, 0.2), abs=1e-3)]


@pytest.mark.parametrize("points", [circle(40), circle(40)[:-1], circle(40, laps=2)])
def test_a_track_that_ends_where_it_began_is_driven_lap_after_lap(points):
    road = Road.from_centerline(points, [0.0], 3.75)
    plans = drive(Planner(road, PlannerConfig(target_speed=8)), ego(0.0), 75)
    assert covered(plans) > 2.1 * math.tau * 40
    assert abs(np.hypot(driven(plans, "x"), driven(plans, "y") - 40) - 40)[150:].max() < 0.1
    assert abs(np.diff(driven(plans, "acceleration")[200:])).max() < 0.01, "no seam is felt"
    assert not Road.from_centerline(points, [0.0], 3.75, closed=False).closed


@pytest.mark.parametrize("span", [(-10.0, 10.0), (620.0, 640.0), (5.0, 20.0)])
def test_a_closure_at_the_seam_is_stopped_for(span):
    road = Road.from_centerline(circle(100), [0.0], 3.75, [Closure(*span, -2, 2)])
    plans = drive(Planner(road), start_on(road, 480.0, 12.0), 30)
    end = road.to_road(driven(plans, "x")[-1], driven(plans, "y")[-1], near=620.0)[0]
    assert driven(plans, "speed")[-1] == 0
    assert 3 < (span[0] - end) % road.length < 8


def test_a_car_beyond_the_seam_is_stopped_for():
    road = Road.from_centerline(circle(100), [0.0], 3.75)
    trip = Trip(
        Planner(road),
        start_on(road, 520.0, 12.0),
        25,
        lambda t: [on_road(road, 8.0, 0.0, 4.6, 1.85)],
    )
    assert (trip.speed[-1], trip.emergencies) == (0.0, 0)
    assert 2.0 < trip.gap.min() < 4.0


def test_a_line_that_overlaps_itself_is_driven_from_its_start_to_its_end():
    road = Road.from_centerline(circle(30, laps=1.6), [0.0], 3.75)
    planner = Planner(road)
    plans = drive(planner, start_on(road, 10.0), 38)
    planner.road = road.with_closures([])  # on the second time round, which it must not forget
    plans += drive(planner, plans[-1].trajectory.state_at(0.1), 25, start=38.0)
    assert covered(plans) == pytest.approx(road.length - 15, abs=2)


@pytest.mark.parametrize("s", [100.0, 100 + 30 + 1.5 * math.pi * 30 + 30])
def test_where_a_line_crosses_itself_the_car_is_on_the_part_that_runs_its_way(s):
    road = Road.from_centerline(
        winding((130, 0), (1.5 * math.pi * 30, 30), (200, 0), step=1), [0], 3.75
    )
    start = start_on(road, s, 5.0, d=0.6)
    assert road.distance_of(start.x, start.y, start.heading) == pytest.approx(s, abs=0.01)
    assert Planner(road).plan(0.0, start).status is Status.OK


def test_it_stops_before_a_bend_that_it_cannot_steer_and_says_so():
    lorry = PlannerConfig(max_curvature=0.05)
    plans = drive(Planner(bend(15.0), lorry), ego(x=50.0), 30)
    assert (driven(plans, "speed")[-1], plans[-1].status) == (0.0, Status.RECOVERING)
    assert "tighter than the car can steer" in plans[-1].reason
    assert Status.EMERGENCY not in {plan.status for plan in plans}
    inside = Planner(bend(15.0), lorry).plan(0.0, start_on(bend(15.0), 170.0, 3.0))
    assert "tighter than the car can steer" in inside.reason
    assert "tighter" not in drive(Planner(ONE_LANE, lorry), ego(), 0.1)[0].reason


def test_a_bend_that_only_its_outer_lane_allows_is_taken_there():
    points = winding((20, 0), (1.8, 0.6), (20, 0))
    road = Road.from_centerline(points, [-0.65, 0.0, 0.65], 0.65)
    plans = drive(Planner(road, MODEL), ego(0.0, x=1.0), 16)
    assert covered(plans, MODEL.period) > 28
    assert abs(driven(plans, "curvature")).max() <= MODEL.max_curvature


@pytest.mark.parametrize(("radius", "speed"), [(1.0, 1.2), (3.0, 2.5)])
def test_a_model_that_starts_in_a_bend_with_its_wheels_straight_settles(radius, speed):
    road = Road.from_centerline(circle(radius, count=60), [0.0], 0.8)
    plans = drive(Planner(road, MODEL), ego(speed), 5)
    assert abs(road.to_road(driven(plans, "x"), driven(plans, "y"))[1]).max() < 0.25
    assert Status.EMERGENCY not in {plan.status for plan in plans}
