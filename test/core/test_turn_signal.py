"""The turn signal, and the wait that `signal_time` asks for."""

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, car, ego

from bphto_planner import Closure, Planner, PlannerConfig, Road, TurnSignal

SIGNALLING = PlannerConfig(signal_time=3.0)


def signals(trip):
    return np.array([plan.turn_signal for plan in trip.plans])


def notice(trip):
    """Seconds from the signal to the first move across."""
    return trip.t[(abs(trip.y) > 0.02).argmax()] - trip.t[signals(trip).astype(bool).argmax()]


@pytest.mark.parametrize(("lane", "side"), [(2, TurnSignal.LEFT), (0, TurnSignal.RIGHT)])
def test_it_points_to_the_new_lane_until_the_car_is_wholly_in_it(lane, side):
    trip = Trip(Planner(THREE_LANES), ego(), 10.0, preferred_lane=lane)
    assert set(signals(trip)[abs(trip.y) < 2.8]) == {side}
    assert set(signals(trip)[abs(trip.y) > 2.9]) == {TurnSignal.NONE}
    assert notice(trip) < 1.0


def test_it_stays_off_within_a_lane():
    assert not signals(Trip(Planner(ONE_LANE), ego(y=1.2), 8.0)).any()


@pytest.mark.parametrize("leader", [car(70.0, vx=8.0), car(45.0, vx=12.0), car(110.0)])
def test_an_overtaking_is_signalled_first(leader):
    traffic = lambda t: [car(leader.x + leader.vx * t, vx=leader.vx)]  # noqa: E731
    trip = Trip(Planner(THREE_LANES, SIGNALLING), ego(), 30.0, traffic)
    assert 3.0 <= notice(trip) < 4.0
    assert np.count_nonzero(np.diff(signals(trip), prepend=0)) == 2, "on once, and off once"
    assert trip.x[-1] > traffic(30.0)[0].x
    assert trip.braking.max() < 3.5


def test_a_swerve_does_not_wait():
    trip = Trip(Planner(THREE_LANES, SIGNALLING), ego(), 6.0, lambda t: [car(32.0)])
    assert notice(trip) < 1.0
    assert trip.gap.min() > 0.2


def test_a_lane_that_ends_is_left_in_time():
    road = Road.straight([0.0, 3.75], 3.75, [Closure(100.0, 500.0, -2.0, 1.875)])
    trip = Trip(Planner(road, SIGNALLING), ego(), 12.0)
    assert trip.speed.min() > 13.0
    assert trip.y[-1] == pytest.approx(3.75, abs=0.1)
