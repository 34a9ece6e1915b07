"""The status, and what a car that stands says."""

import math

import pytest
from scenes import ONE_LANE, Trip, car, ego

from bphto_planner import Arrival, Goal, Planner, Road, Status

RAMP = Road.straight([0.0, 3.5], 3.5, lane_spans=[(-math.inf, 10), (-math.inf, math.inf)])
QUEUE = [car(6.0 * i, 3.5, id=i) for i in range(-5, 6)]


@pytest.mark.parametrize(
    ("road", "cars", "wishes", "words"),
    [
        (ONE_LANE, [car(7.0, id="van")], {}, "waiting behind obstacle van"),
        (RAMP, QUEUE, {}, "behind a closure or the road's end, and for a gap in lane 1"),
        (ONE_LANE, [], {"target_speed": 0}, "the target speed is 0"),
        (ONE_LANE, [], {"arrival": Arrival(0, 30, 40)}, "for the arrival, which opens in 15 s"),
    ],
)
def test_a_car_that_stands_says_what_it_is_waiting_for(road, cars, wishes, words):
    done = Trip(Planner(road), ego(0.0), 15, lambda t: cars, **wishes)
    assert words in done.plans[-1].reason


def test_a_car_that_sets_off_is_not_waiting():
    assert "waiting" not in Planner(ONE_LANE).plan(0.0, ego(0.0), [car(40.0)]).reason


@pytest.mark.parametrize(("frames", "emergency"), [(1, False), (30, True)])
def test_hard_braking_is_an_emergency_once_the_car_does_it(frames, emergency):
    def traffic(t):
        return [car(130.0)] * int(0 <= round(10 * t) - 20 < frames)

    done = Trip(Planner(ONE_LANE), ego(30.0), 5, traffic, target_speed=30)
    assert done.plans[20].status is Status.RECOVERING
    assert (done.plans[22].status is Status.EMERGENCY) == emergency == bool(done.emergencies)


def test_a_neighbours_twitch_is_no_emergency():
    def traffic(t):
        return [car(20 * t - 1, 3.0, 20.0, -1.5 * (t == 2))]

    done = Trip(Planner(Road.straight([0.0, 3.0], 3.0)), ego(20.0), 4, traffic, target_speed=20)
    assert done.plans[20].status is Status.RECOVERING
    assert not done.emergencies


def test_a_car_that_stands_with_nothing_on_its_path_is_not_ok():
    planner = Planner(ONE_LANE, goals=lambda now: [Goal(0.0, 0.0, 0.0)])
    plan = planner.plan(0.0, ego(0.0))
    assert plan.status is Status.RECOVERING
    assert plan.reason.startswith("cannot go on")
