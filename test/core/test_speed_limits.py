"""A caller's speed limit with its rates, and the limits along a road."""

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, bend, car, drive, driven, ego

from bphto_planner import Arrival, InputError, Planner, PlannerConfig, SpeedLimit, Status

FAST = PlannerConfig(target_speed=25.0)


@pytest.mark.parametrize(
    ("limit", "seconds"),
    [
        (SpeedLimit(0.0, 1.0, 0.3), 33),
        (SpeedLimit(10.0, 0.5, 0.3), 36),
        (SpeedLimit(5, 2.5, 1.5), 12),
    ],
)
def test_it_slows_to_a_limit_at_the_rates_given(limit, seconds):
    plans = drive(Planner(ONE_LANE, FAST), ego(25.0), seconds, speed_limit=limit)
    acceleration = driven(plans, "acceleration")
    assert 0.9 * limit.deceleration < -acceleration.min() < limit.deceleration + 0.04
    assert abs(np.diff(acceleration)).max() / 0.1 < 1.05 * limit.jerk
    assert driven(plans, "speed")[-1] == pytest.approx(limit.speed, abs=0.1)
    assert max(plan.status for plan in plans) < Status.EMERGENCY


def test_a_gentle_stop_gives_way_to_a_car_that_stands():
    limit, traffic = SpeedLimit(0.0, 1.0, 0.3), lambda t: [car(120.0)]
    trip = Trip(Planner(ONE_LANE, FAST), ego(25.0), 15.0, traffic, speed_limit=limit)
    assert trip.gap.min() > 2.0
    assert (trip.speed[-1], trip.emergencies) == (0.0, 0)


def test_a_gentle_stop_gives_way_to_a_bend():
    limit = SpeedLimit(0.0, 0.1, 0.1)
    plans = drive(Planner(bend(60.0), FAST), ego(18.0), 20.0, speed_limit=limit)
    assert (driven(plans, "speed") * driven(plans, "yaw_rate")).max() < 2.1


def test_an_arrival_does_not_override_a_limit():
    wishes = {"arrival": Arrival(400.0, 10.0, 14.0), "speed_limit": SpeedLimit(16.0)}
    plans = drive(Planner(ONE_LANE), ego(), 12.0, **wishes)
    assert 15.5 < driven(plans, "speed").max() < 16.05


def test_it_is_at_a_roads_limit_by_the_sign_and_speeds_up_only_after_the_next():
    road = ONE_LANE.with_speed_limits([(300.0, 12.0), (500.0, 20.0)])
    plans = drive(Planner(road, FAST), ego(25.0), 50.0)
    x, speed = driven(plans, "x"), driven(plans, "speed")
    assert speed[(x > 300) & (x < 500)] == pytest.approx(12.0, abs=0.3)
    assert speed[-1] == pytest.approx(20.0, abs=0.1)
    assert {plan.status for plan in plans} == {Status.OK}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SpeedLimit(-1.0), "speed_limit.speed must not be negative"),
        (lambda: SpeedLimit(float("nan")), "speed_limit.speed must be finite"),
        (lambda: SpeedLimit(1.0, -1.0), "speed_limit.deceleration"),
        (lambda: ONE_LANE.with_speed_limits([(5, 10), (0, 10)]), "in order of distance"),
        (lambda: ONE_LANE.with_speed_limits(3), "speed_limits must have shape"),
        (lambda: Planner(ONE_LANE).plan(0.0, ego(), speed_limit=5.0), "must be a SpeedLimit"),
    ],
)
def test_bad_limits(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
