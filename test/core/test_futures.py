"""The likely future shapes the plan, and every plausible one leaves a way to stop."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, car, ego

from bphto_planner import InputError, Obstacle, Planner, PlannerConfig, Prediction, Status

TOWN = PlannerConfig(
    target_speed=11, max_curvature=0.25, max_jerk=2.5, time_gap=1.0, standstill_gap=2.0
)
STAYS, CROSSES = [(5.0, 80.0, -2.7)], [(5.0, 80.0, 4.8)]


def person(y=-2.7, vy=0.0, x=80.0, **more):
    return Obstacle("anna", x, y, math.pi / 2, 0.0, vy, 0.5, 0.5, kind="pedestrian", **more)


def past_the_kerb(crosses, config=TOWN, scale=1.0):
    futures = [Prediction(STAYS, scale * (1 - crosses)), Prediction(CROSSES, scale * crosses)]
    return Trip(Planner(ONE_LANE, config), ego(11.0), 17, lambda t: [person(predictions=futures)])


def test_the_likelier_a_crossing_the_slower_it_is_passed_and_the_car_never_freezes():
    trips = [past_the_kerb(crosses) for crosses in (0.05, 0.12, 0.45)]
    ignored, unlikely, likely = (np.interp(73.0, trip.x, trip.speed) for trip in trips)
    assert ignored > 10.5 > unlikely > likely > 2.5
    assert all(trip.speed.min() > 2 for trip in trips)
    assert all(trip.x[-1] > 90 and trip.braking.max() < 2 for trip in trips)


def test_one_parameter_says_how_cautious_to_be():
    cautious = replace(TOWN, plausible_probability=0.04)
    assert past_the_kerb(0.05, cautious).speed.min() < 7
    standing = Trip(Planner(ONE_LANE, cautious), ego(11.0), 12, lambda t: [person()])
    assert any("in case obstacle anna steps out" in plan.reason for plan in standing.plans)


def test_probabilities_are_divided_by_their_sum():
    assert past_the_kerb(0.3, scale=1e308).speed == pytest.approx(past_the_kerb(0.3).speed)


def test_the_plan_names_and_shows_the_future_that_binds():
    plan = pickle.loads(pickle.dumps(past_the_kerb(0.3).plans[80]))
    assert plan.reason == "going slowly in case obstacle anna takes a given path"
    assert plan.status is Status.OK
    assert plan.alternatives[0, -1, :3] == pytest.approx([3.0, 80.0, -2.7 + 3 * 1.5])


def test_a_free_lane_is_taken_rather_than_slowing():
    futures = [Prediction([(5, 150, -6.4)], 0.7), Prediction([(5, 150, 1.1)], 0.3)]
    someone = person(-6.4, x=150.0, predictions=futures)
    trip = Trip(Planner(THREE_LANES), ego(y=-3.75), 12, lambda t: [someone])
    assert trip.speed.min() > 13
    assert np.interp(150, trip.x, trip.y) > -0.5


@pytest.mark.parametrize("margin", [1.0, 2.5])
def test_one_parameter_says_how_much_room_people_get(margin):
    def traffic(t):
        return [person(-2.4 + 1.3 * max(t - 5.5, 0), 1.3 * (t >= 5.5), x=62.0)]

    config = replace(TOWN, target_speed=8, person_margin=margin)
    assert Trip(Planner(ONE_LANE, config), ego(8.0), 12, traffic).gap.min() > 0.7 * margin


@pytest.mark.parametrize("radius", [12, 25])
def test_a_car_that_turns_into_the_opposite_lane_is_no_emergency(radius):
    def traffic(t):
        travelled = 8 * t - 25
        turned = min(max(travelled / radius, 0), math.pi / 2)
        beyond = max(travelled - radius * math.pi / 2, 0)
        x = 85 - radius * (1 - math.cos(turned)) - beyond
        y = 3.75 + radius * (1 - math.sin(turned)) - min(travelled, 0)
        heading = -math.pi / 2 - turned
        return [Obstacle(1, x, y, heading, 8 * math.cos(heading), 8 * math.sin(heading), 4.6, 1.85)]

    trip = Trip(Planner(ONE_LANE, replace(TOWN, target_speed=8)), ego(8.0), 13, traffic)
    assert (trip.emergencies, trip.speed.min() > 4, trip.braking.max() < 2.5) == (0, True, True)


def test_a_vehicle_whose_box_does_not_turn_is_not_taken_to():
    planner = Planner(ONE_LANE)
    for step in range(6):
        t = step / 10
        sliding = car(40 + 3 * t, 3.75 - t * t, 3.0, -2 * t)
        plan = planner.plan(t, ego(8.0, x=8 * t), [sliding])
    assert plan.alternatives[:, -1, 1] == pytest.approx(sliding.x + 3 * 3)  # it may only slide on
    assert plan.insight.predictions[0, -1, 1] == pytest.approx(sliding.x + 3 * 5, abs=3)


def test_a_parked_lorry_whose_box_shifts_is_not_taken_to_cross():
    lorry = car(20.0, -4.2, vy=0.5, length=10.0, kind="truck")
    plan = Planner(ONE_LANE, TOWN).plan(0.0, ego(11.0), [lorry])
    assert (plan.status, plan.trajectory.speed.min() > 10) == (Status.OK, True)


def test_someone_who_wanders_along_the_pavement_is_not_taken_to_cross():
    walker = replace(person(-5.2, 0.4, x=30.0), vx=-1.5)
    assert Planner(ONE_LANE, TOWN).plan(0.0, ego(11.0), [walker]).trajectory.speed.min() > 10


def test_a_moving_car_says_what_it_brakes_for():
    plan = Planner(ONE_LANE).plan(0.0, ego(), [car(60.0, vx=5.0, id="van")])
    assert plan.reason.startswith("slowing for obstacle van, expecting that it keeps its course")


def test_a_ghost_of_two_frames_costs_little_speed():
    def seen(t, cars):
        return [car(99.0)] * (round(10 * t) in (20, 21))

    trip = Trip(Planner(ONE_LANE, PlannerConfig(target_speed=27)), ego(27.0), 8, seen=seen)
    assert trip.speed.min() > 24


def test_a_car_that_can_stand_in_good_time_has_not_lost_its_fail_safe():
    far, near = (
        Planner(ONE_LANE).plan(0.0, ego(3.0), [replace(car(x, vx=-10.0), heading=math.pi)])
        for x in (50.0, 18.0)
    )
    assert (far.status, near.status) == (Status.RECOVERING, Status.EMERGENCY)
    assert far.trajectory.speed[-1] == 0


@pytest.mark.parametrize("existence", [0.0, 0.2, 0.45])
def test_what_is_probably_not_there_is_braked_for_late_but_in_time(existence):
    doubted, sure = (
        Trip(
            Planner(ONE_LANE), ego(), 14, lambda t, p=p: [car(-30.0, id=0), car(100.0, existence=p)]
        )
        for p in (existence, 1.0)
    )
    assert doubted.speed[35] == pytest.approx(15.0, abs=0.01)
    assert sure.speed[35] < 14
    assert doubted.gap.min() > 1


def test_a_vague_position_is_given_more_room():
    vague, exact = (
        Trip(Planner(ONE_LANE), ego(8.0), 20, lambda t, c=c: [car(60.0, covariance=c)]).gap[-1]
        for c in (np.diag([4.0, 0.01]), None)
    )
    assert vague == pytest.approx(exact + 2, abs=0.3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"predictions": [Prediction(STAYS, -0.1)]},
            r"predictions\[0\].probability must be within",
        ),
        ({"predictions": [Prediction(STAYS, math.nan)]}, r"probability must be finite"),
        ({"predictions": [Prediction(STAYS, 0)]}, "must not all have a probability of 0"),
        ({"predictions": [Prediction(STAYS, 1)] * 33}, "the limit of 32"),
        ({"predictions": [STAYS]}, r"predictions\[0\] must be a Prediction"),
        ({"predictions": Prediction(STAYS, 1)}, "predictions must be a list"),
        ({"predictions": [Prediction([(1, 2)], 1)]}, r"predictions\[0\].path must have shape"),
        ({"predictions": [Prediction(STAYS, 1)], "path": STAYS}, "give only one"),
        ({"existence": 1.5}, r"existence must be within 0..1"),
        ({"covariance": [[1, 2], [0, 1]]}, "symmetric"),
        ({"covariance": [[1, 2], [2, 1]]}, "in every direction"),
    ],
)
def test_bad_futures_get_an_error_that_names_the_field(fields, message):
    with pytest.raises(InputError, match=rf"^obstacles\[0\]\..*{message}.*\(id 'anna'\)$"):
        Planner(ONE_LANE).plan(0.0, ego(), [person(**fields)])


def test_a_drift_may_be_a_lane_change_and_the_faster_the_likelier():
    def alternatives(drift, plausible):
        planner = Planner(THREE_LANES, PlannerConfig(plausible_probability=plausible))
        return planner.plan(0.0, ego(), [car(30.0, 3.75, 15.0, -drift)]).alternatives

    assert alternatives(0.3, 0.3)[0, -1, 2] == pytest.approx(3.75 - 3 * 0.3)
    assert not len(alternatives(0.15, 0.3))
    assert len(alternatives(0.15, 0.1))


def test_a_vehicle_that_is_out_of_sight_may_have_moved_to_either_side():
    def seen(t, cars):
        return cars if t < 1.05 else []

    def traffic(t):
        return [car(30 + 15 * t, 3.75, 15.0)]

    trip = Trip(Planner(THREE_LANES), ego(), 1.6, traffic, seen=seen)
    assert trip.plans[-1].alternatives[:, 0, 2] == pytest.approx([3.25, 4.25])


@pytest.mark.parametrize(("moves_over", "lane"), [(0.02, 1), (0.3, 0)])
def test_no_lane_change_begins_beside_a_car_that_may_take_the_same_lane(moves_over, lane):
    futures = [
        Prediction([(4.0, 53.0, 3.75)], 1 - moves_over),
        Prediction([(4.0, 53.0, 0.0)], moves_over),
    ]
    behind = car(-15.0, 3.75, 17.0, predictions=futures)
    plan = Planner(THREE_LANES).plan(0.0, ego(y=-3.75), [behind], preferred_lane=1)
    assert plan.target_lane == lane


def test_the_alternatives_of_a_vehicle_that_is_out_of_sight_move_on_with_it():
    def seen(t, cars):
        return cars if t < 1.05 else []

    trip = Trip(Planner(THREE_LANES), ego(), 2.5, lambda t: [car(30 + 20 * t, 3.75, 20)], seen=seen)
    assert trip.plans[-1].alternatives[:, 0, 1] == pytest.approx([30 + 20 * 2.4] * 2)


def test_a_doubtful_obstacle_is_no_more_certain_once_it_has_vanished():
    def seen(t, cars):
        return [car(100.0, existence=0.1)] if t < 2.05 else []

    assert Trip(Planner(ONE_LANE), ego(), 3.5, seen=seen).speed.min() > 14.9
