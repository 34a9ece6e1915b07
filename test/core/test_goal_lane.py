"""Getting into the preferred lane where the road is short, and out of it where it is blocked."""

import math

import pytest
from scenes import Trip, car, ego

from bphto_planner import Planner, Road, Status


def ending(length, lanes):
    return Road.from_centerline([(-10, 0), (length, 0)], [3.5 * n for n in range(lanes)], 3.5)


@pytest.mark.parametrize(("length", "speed", "lanes"), [(30, 10, 2), (45, 10, 3), (60, 15, 4)])
def test_it_moves_over_while_it_brakes_for_the_roads_end(length, speed, lanes):
    trip = Trip(Planner(ending(length, lanes)), ego(speed), 25, preferred_lane=lanes - 1)
    assert trip.y[-1] == pytest.approx(3.5 * (lanes - 1), abs=0.5)
    assert trip.emergencies == 0


def test_it_holds_back_from_the_end_until_the_lane_is_free():
    def queue(t):  # it drives off the end of the mapped road
        return [car(-150 + 8.0 * n + 6 * t, 3.5, vx=6.0, id=n) for n in range(30)]

    trip = Trip(Planner(ending(80, 2)), ego(6.0), 60, queue, preferred_lane=1)
    assert (trip.y[-1], trip.speed[-1]) == pytest.approx((3.5, 0.0), abs=0.4)
    assert trip.gap.min() > 0.5


@pytest.mark.parametrize(("length", "speed"), [(20, 8), (25, 12), (30, 16), (60, 22)])
def test_a_short_merge_is_made(length, speed):
    road = Road.straight([0, 3.5], 3.5, lane_spans=[(-math.inf, length), (-math.inf, math.inf)])
    trip = Trip(Planner(road), ego(speed), 15)
    assert trip.y[-1] == pytest.approx(3.5, abs=0.1)


def test_a_car_that_can_no_longer_get_there_does_not_say_ok():
    last = Trip(Planner(ending(5, 2)), ego(0.0), 3, preferred_lane=1).plans[-1]
    assert (last.status, last.reason) == (
        Status.RECOVERING,
        "stopped short of lane 1, with no room to move over",
    )


def test_it_goes_round_a_car_that_is_parked_in_that_lane_and_comes_back():
    planner = Planner(Road.straight([0, 3.5], 3.5))
    trip = Trip(planner, ego(12.0), 12, lambda t: [car(30.0)], preferred_lane=0)
    assert trip.speed.min() > 8.0
    assert trip.y[-1] == pytest.approx(0.0, abs=0.1)
