"""Inputs on which other planners have gone wrong."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import LANES, ONE_LANE, THREE_LANES, arc, car, drive, driven, ego, table

from bphto_planner import EgoState, Planner, PlannerConfig, Road, Status, Verdict


@pytest.mark.parametrize(
    ("speed", "x", "statuses"),
    [
        (0.0, 80.0, {Status.OK}),
        (0.0, 0.0, {Status.EMERGENCY}),
        (15.0, 0.0, {Status.EMERGENCY}),
        (15.0, 5.5, {Status.RECOVERING}),
    ],
    ids=["at rest", "on the car at rest", "on the car", "inside the margin"],
)
def test_a_degenerate_start_gets_a_finite_plan_and_a_reason(speed, x, statuses):
    plan = Planner(THREE_LANES).plan(0.0, ego(speed), [car(x, vx=speed)])
    assert np.isfinite(table(plan.trajectory)).all()
    assert plan.status in statuses
    assert plan.reason


def test_it_departs_from_rest():
    assert driven(drive(Planner(ONE_LANE), ego(0.0), 15), "speed")[-1] > 14.5


@pytest.mark.parametrize("bad", [math.nan, math.inf, "3"])
@pytest.mark.parametrize(
    "field", ["t", "target_speed", "ego.x", "ego.speed", "ego.yaw_rate", "vx", "width", "heading"]
)
def test_a_bad_number_is_refused_by_name_and_changes_nothing(field, bad):
    planner, twin = Planner(THREE_LANES), Planner(THREE_LANES)
    good = {"t": 0.1, "ego": ego(x=1.5), "obstacles": [car(41.0, vx=10.0)]}
    for each in (planner, twin):
        each.plan(0.0, ego(), [car(40.0, vx=10.0)])
    if field.startswith("ego."):
        change = {"ego": replace(good["ego"], **{field[4:]: bad})}
    elif field in ("t", "target_speed"):
        change = {field: bad}
    else:
        change = {"obstacles": [replace(good["obstacles"][0], **{field: bad})]}
    with pytest.raises(ValueError, match=field):
        planner.plan(**good | change)
    after, undisturbed = planner.plan(**good), twin.plan(**good)
    assert (table(after.trajectory) == table(undisturbed.trajectory)).all()


@pytest.mark.parametrize("road", [ONE_LANE, THREE_LANES])
def test_a_stopped_car_that_appears_too_near_draws_full_braking_at_once(road):
    planner = Planner(road)
    state = drive(planner, ego(25.0), 1, target_speed=25)[-1].trajectory.state_at(0.1)
    plan = planner.plan(1.0, state, [car(state.x + 15 + 4.6)], target_speed=25)
    assert plan.status is Status.EMERGENCY
    assert "obstacle 1" in plan.reason
    assert plan.trajectory.acceleration[[1, 4]] == pytest.approx([-2.0, -8.0], abs=0.05)
    assert all(candidate.verdict is not Verdict.ACCEPTED for candidate in plan.candidates)


def test_an_empty_bend_is_driven_at_walking_pace():
    road = Road.from_centerline(arc(30, 120), [0.0], 3.75)
    plans = drive(Planner(road), ego(0.0), 30, target_speed=1.2)
    s, d = road.to_road(driven(plans, "x"), driven(plans, "y"))
    assert s[-1] > 30
    assert np.abs(d).max() < 0.3


@pytest.mark.parametrize("seed", range(3))
def test_two_equal_lanes_and_noisy_positions_give_one_decision(seed):
    noise = np.random.default_rng(seed).normal

    def traffic(t):
        return [car(60 + 8 * t + noise(0, 0.1), noise(0, 0.1), vx=8.0)]

    lanes = [plan.target_lane for plan in drive(Planner(THREE_LANES), ego(), 15, traffic)]
    assert np.count_nonzero(np.diff([1, *lanes])) == 1


def test_noise_on_a_parked_cars_velocity_does_not_move_the_car():
    noise = np.random.default_rng(0).uniform

    def traffic(t):
        return [car(9.0, vx=noise(-0.05, 0.05), vy=noise(-0.05, 0.05))]

    assert not driven(drive(Planner(ONE_LANE), ego(0.0), 10, traffic), "speed").any()


def test_a_lead_that_moves_a_metre_and_waits_draws_no_lunge():
    def traffic(t):
        return [car(7.5 + min(max(t - 1, 0), 2) / 2, vx=0.5 * (1 <= t < 3))]

    plans = drive(Planner(ONE_LANE), ego(0.0), 10, traffic)
    assert driven(plans, "acceleration").max() < 0.6
    assert 8.5 - driven(plans, "x")[-1] - 4.6 > 2.3


def test_it_speeds_up_within_a_second_of_a_slow_lead_leaving():
    def traffic(t):
        return [car(17 + 8 * t, min(max(t - 8, 0) * 1.5, 5), 8.0, 1.5 * (8 <= t < 11.3))]

    plans = drive(Planner(ONE_LANE), ego(8.0), 11, traffic)
    left = round((8 + 1.85 / 1.5) * 10)
    assert abs(driven(plans, "speed")[79] - 8) < 0.1
    assert driven(plans, "acceleration")[left + 10] > 0.3


def test_a_crowd_alongside_does_not_hide_the_car_ahead():
    crowd = [car(x, y, 15.0, id=(x, y)) for x in range(-21, 22, 7) for y in (-3.75, 3.75)]
    config = PlannerConfig(optimised_obstacles=1)
    plan = Planner(THREE_LANES, config).plan(0.0, ego(), [*crowd, car(45.0)])
    assert plan.trajectory.x.max() < 45 - 4.6 - 1


def test_a_car_that_vanishes_for_a_few_frames_is_remembered():
    planner = Planner(ONE_LANE)
    plans = drive(planner, ego(), 1.5, lambda t: [car(50.0)] if t < 0.25 else [])
    ends = [plan.trajectory.x[-1] for plan in plans]
    assert max(ends[:6]) < 45 < ends[-1]


def test_a_clock_that_jumps_back_starts_afresh():
    planner = Planner(THREE_LANES)
    drive(planner, ego(), 3, lambda t: [car(90.0)], start=100.0)
    again, fresh = (each.plan(0.0, ego()) for each in (planner, Planner(THREE_LANES)))
    assert (table(again.trajectory) == table(fresh.trajectory)).all()


@pytest.mark.parametrize(
    ("state", "reason"), [(ego(y=30.0), "off the road"), (EgoState(0, 0, 3.0, 10), "degrees")]
)
def test_a_lost_car_stops_straight_ahead(state, reason):
    plan = Planner(Road.straight(LANES, 3.75)).plan(0.0, state)
    assert plan.status is Status.EMERGENCY
    assert reason in plan.reason
    assert plan.trajectory.speed[-1] == 0
    assert plan.trajectory.heading == pytest.approx(state.heading)
    assert not plan.turn_signal
