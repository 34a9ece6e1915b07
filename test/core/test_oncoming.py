"""What is expected of oncoming vehicles, and of those that join or leave the road."""

import cmath

import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, car, ego

from bphto_planner import Obstacle, Planner, PlannerConfig


def moving(place, velocity):
    heading = cmath.phase(velocity)
    return Obstacle(1, place.real, place.imag, heading, velocity.real, velocity.imag, 4.6, 1.85)


def test_a_slow_oncoming_car_that_wanders_is_not_braked_for_in_full():
    def traffic(t):
        wanders = 2.0 < t < 2.8
        return [moving(56 - 3.8 * t + 1j * (4.8 - min(max(t - 2, 0), 0.8)), -3.8 - 1j * wanders)]

    trip = Trip(Planner(ONE_LANE, PlannerConfig(target_speed=6.6)), ego(6.6), 7, traffic)
    assert trip.emergencies == 0
    assert trip.braking.max() < 4


@pytest.mark.parametrize(("speed", "its_speed"), [(5.0, 4.0), (10.0, 10.0), (14.0, 14.0)])
def test_the_car_stands_in_good_time_for_a_driver_who_never_brakes(speed, its_speed):
    def traffic(t):
        return [moving(200 - its_speed * t + 0j, -its_speed + 0j)]

    planner = Planner(ONE_LANE, PlannerConfig(target_speed=speed))
    trip = Trip(planner, ego(speed), 200 / its_speed, traffic)
    met = trip.t[trip.gap <= 0][0]
    assert trip.speed[(met - 2.5 < trip.t) & (trip.t <= met)].max() < 0.2
    assert any("comes on, and then brakes" in plan.reason for plan in trip.plans)


def test_a_car_that_joins_at_a_slant_is_not_taken_to_stop_in_the_first_lane():
    def traffic(t):
        return [moving(59.6 + 24.8j + (7.4 - 4.7j) * t, 7.4 - 4.7j)]

    trip = Trip(Planner(THREE_LANES, PlannerConfig(target_speed=19.8)), ego(19.8), 8, traffic)
    assert trip.gap.min() > 0.3


def test_a_leader_that_turns_off_the_road_is_expected_to_leave_it():
    plan = Planner(ONE_LANE).plan(0.0, ego(10.0), [car(35.0, -1.2, 3.0, -0.6)])
    assert plan.insight.predictions[0, -1, 2] == pytest.approx(-3.75)


def test_the_car_may_return_to_its_line_ahead_of_a_follower_in_its_lane():
    plan = Planner(ONE_LANE, PlannerConfig(target_speed=7)).plan(
        0.0, ego(7.0, y=0.65), [car(-20.0, -1.5, 11.0)]
    )
    assert plan.trajectory.speed.min() > 6.5
