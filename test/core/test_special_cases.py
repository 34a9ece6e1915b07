"""Each rule that goes beyond the bounds and the costs, in a scene that goes wrong without it."""

import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, car, ego

from bphto_planner import EgoState, Planner


def test_with_a_tailgater_the_car_only_edges_back_to_its_lanes_centre():
    trip = Trip(Planner(ONE_LANE), ego(y=0.7), 4, lambda t: [car(15 * t - 7, 0.7, 15.0)])
    assert trip.y.min() > 0.1


def test_a_gap_that_a_car_abreast_may_take_from_the_other_side_is_left_alone():
    cars = [car(45.0, -3.75, 8.0), car(0.0, 3.75, 15.0, id=2)]
    contested, free = (Planner(THREE_LANES).plan(0.0, ego(y=-3.75), cars[:n]) for n in (2, 1))
    assert (contested.target_lane, free.target_lane) == (0, 1)


def test_a_lane_change_slows_for_a_car_that_drifts_towards_the_same_lane():
    def speed_with(drift):
        def traffic(t):
            return [car(26 + 13 * t, 3.75 - drift * max(t - 1, 0), 13.0, -drift * (t > 1))]

        trip = Trip(Planner(THREE_LANES), ego(y=-3.75), 1.6, traffic, preferred_lane=1)
        return trip.plans[-1].trajectory.speed.min()

    assert speed_with(0.6) < speed_with(0.0) - 0.5


def test_a_car_that_moves_into_the_rear_side_is_got_ahead_of():
    def traffic(t):
        return [car(15 * t - 3, max(3.75 - 0.6 * t, 0.0), 15.0, -0.6 * (t < 6.25))]

    trip = Trip(Planner(ONE_LANE), ego(), 8, traffic)
    assert trip.gap.min() > 0.1
    assert all(plan.chosen is not None for plan in trip.plans[:30])


def test_no_lane_change_is_solved_from_too_close_behind_a_car_that_stands():
    plan = Planner(THREE_LANES).plan(0.0, ego(0.0), [car(4.6 + 1.0)])
    assert {one.target_lane for one in plan.candidates if one.iterations} == {1}


def test_a_slow_car_far_beyond_the_leader_does_not_prolong_the_braking():
    braking, leader = EgoState(0.0, 0.0, 0.0, 8.0, -3.0), car(25.0, vx=9.0)
    alone, both = (
        Planner(ONE_LANE).plan(0.0, braking, cars).trajectory
        for cars in ([leader], [leader, car(120.0, vx=2.0, id=2)])
    )
    assert both.speed == pytest.approx(alone.speed, abs=1e-3)


@pytest.mark.parametrize(("length", "drift"), [(4.6, 1.2), (12.0, 1.0)])
def test_the_car_swerves_within_its_lane_when_the_next_one_is_full(length, drift):
    def traffic(t):
        y = max(3.2 - drift * t, 1.3)
        cutting_in = car(10 + 4 * t, y, 4.0, -drift * (y > 1.3), length=length)
        return [cutting_in, *(car(8.0 * n + 9 * t, -3.75, 9.0, id=100 + n) for n in range(-15, 16))]

    assert Trip(Planner(THREE_LANES), ego(12.0), 4, traffic).gap.min() > 0.2


def test_a_moving_leader_is_braked_for_rather_than_harshly_steered_round():
    plan = Planner(THREE_LANES).plan(0.0, ego(), [car(24.0, vx=5.0)])
    assert plan.target_lane == 1
    assert plan.trajectory.speed.min() < 6
