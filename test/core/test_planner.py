"""The rest of the public API: candidates, predictions, wishes, continuity and the time budget."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, car, drive, driven, ego, full_lane

from bphto_planner import Arrival, Planner, PlannerConfig, Road, Status, Verdict


def test_each_candidate_aims_for_its_own_lane_and_says_why_it_was_rejected():
    plan = Planner(THREE_LANES, PlannerConfig(candidates=3)).plan(0.0, ego(), full_lane(3.75, 15))
    verdicts = {candidate.target_lane: candidate.verdict for candidate in plan.candidates}
    assert verdicts == {0: Verdict.ACCEPTED, 1: Verdict.ACCEPTED, 2: Verdict.NO_GAP}
    chosen = plan.candidates[plan.chosen]
    assert (chosen.target_lane, chosen.optimised) == (plan.target_lane, True)
    assert chosen.residual < 0.02
    assert (chosen.trajectory.x == plan.trajectory.x).all()
    assert plan.ellipses[0, :2] == pytest.approx([0, 3.75])


def test_lanes_are_reported_in_the_order_that_the_road_gives_them():
    planner = Planner(Road.straight([3.75, -3.75, 0.0], 3.75))
    assert planner.plan(0.0, ego(y=3.75)).target_lane == 0


def test_a_braking_lead_is_foreseen_unless_constant_velocity_is_asked_for():
    def traffic(t):
        return [car(45 + 15 * t - 2 * t * t, vx=15 - 4 * t)]

    foreseeing, constant = (
        drive(Planner(ONE_LANE, PlannerConfig(prediction=name)), ego(), 1, traffic)[-1]
        for name in ("manoeuvre", "constant_velocity")
    )
    assert foreseeing.trajectory.speed[-1] < constant.trajectory.speed[-1] - 3


def test_a_drifting_car_is_expected_to_settle_in_the_next_lane():
    road, drifter = Road.straight([0.0, 3.75, 7.5], 3.75), car(25.0, 6.0, 10.0, -1.5)
    settling, crossing = (
        Planner(road, PlannerConfig(prediction=name, candidates=1)).plan(0.0, ego(), [drifter])
        for name in ("manoeuvre", "constant_velocity")
    )
    assert crossing.trajectory.speed.min() < 13 < 14.9 < settling.trajectory.speed.min()


def test_a_callers_own_prediction_is_used():
    cutting_in = car(25.0, 3.75, 10.0, path=[(1, 35, 3.75), (3, 55, 0), (5, 75, 0)])
    plan = Planner(ONE_LANE).plan(0.0, ego(), [cutting_in])
    assert plan.trajectory.x[-1] < 75 - 4.6 - 2


def test_a_lane_change_that_turns_unsafe_is_given_up():
    def traffic(t):
        return [car(-45 + 28 * t, 3.75, 28.0)] if t > 0.75 else []

    plans = drive(Planner(THREE_LANES), ego(), 12, traffic, preferred_lane=2)
    y = driven(plans, "y")
    assert y[8] > 0.05
    assert y[:40].max() < 3.75 - 1.85 - 0.3
    assert y[-1] == pytest.approx(3.75, abs=0.1)


@pytest.mark.parametrize(
    "arrival", [Arrival(150, 14, 15), Arrival(200, 11, 12), Arrival(120, 12, 16, 0, 2)]
)
def test_an_arrival_is_met(arrival):
    plans = drive(Planner(THREE_LANES), ego(), 17, preferred_lane=0, arrival=arrival)
    k = np.abs(driven(plans, "x") - arrival.distance).argmin()
    assert abs(driven(plans, "x")[k] - arrival.distance) < 1
    assert arrival.earliest <= k / 10 <= arrival.latest
    assert arrival.min_speed <= driven(plans, "speed")[k] <= arrival.max_speed
    assert driven(plans, "y")[k] == pytest.approx(-3.75, abs=0.2)


@pytest.mark.parametrize(("error", "start"), [(0.2, 0.0), (1.0, 1.0)])
def test_a_plan_starts_from_the_last_only_while_the_car_keeps_to_it(error, start):
    planner = Planner(THREE_LANES)
    planner.plan(0.0, ego())
    assert planner.plan(0.1, ego(x=1.5, y=error)).trajectory.y[0] == pytest.approx(start)


def test_late_inputs_are_carried_forward_by_their_stamps():
    late = replace(ego(), stamp=9.8), [car(27.0, vx=15.0, stamp=9.8)]
    plan = Planner(ONE_LANE).plan(10.0, *late)
    assert (plan.trajectory.x[0], plan.ellipses[0, 0]) == pytest.approx((3.0, 30.0))


def test_a_controlled_stop_keeps_short_of_the_cars_last_seen():
    planner = Planner(ONE_LANE)
    plan = planner.plan(0.0, ego(), [car(40.0)])
    for step in range(1, 80):
        plan = planner.brake(step / 10, None, "no odometry")
    assert (plan.status, plan.reason) == (Status.STOPPING, "no odometry")
    assert plan.trajectory.speed[0] == 0
    assert plan.trajectory.x[0] < 40 - 4.6 - 1


def test_a_spent_time_budget_gives_the_braking_plan_and_an_ample_one_changes_nothing():
    spent, ample, none = (
        Planner(THREE_LANES, PlannerConfig(time_budget=budget)).plan(0.0, ego(), [car(70.0)])
        for budget in (1e-9, 10, 0)
    )
    assert (spent.candidates, spent.status) == ([], Status.RECOVERING)
    assert "time budget" in spent.reason
    assert spent.trajectory.x[-1] < 70 - 4.6
    assert (ample.target_lane, len(ample.candidates)) == (none.target_lane, len(none.candidates))


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"preferred_lane": 3}, "preferred_lane"),
        ({"target_speed": -1}, "target_speed"),
        ({"arrival": (1, 2, 3)}, "arrival"),
        ({"obstacles": [car(9.0)] * 10_001}, "limit is 10,000"),
        ({"obstacles": [car(9.0, path=[(1, 2)])]}, "path"),
        ({"obstacles": [car(9.0, stamp=1.7e9)]}, "another clock"),
        ({"ego": (0, 0, 0, math.nan)}, "EgoState"),
    ],
)
def test_bad_or_huge_input_is_refused_by_name(wishes, message):
    with pytest.raises(ValueError, match=message):
        Planner(THREE_LANES).plan(**{"t": 0.0, "ego": ego()} | wishes)


def test_a_slightly_slower_car_is_overtaken_in_the_end():
    plans = drive(Planner(THREE_LANES), ego(), 40, lambda t: [car(30 + 13.5 * t, vx=13.5)])
    assert driven(plans, "x")[-1] > 30 + 13.5 * 40


def test_an_arrival_that_is_in_no_hurry_keeps_the_time_gap():
    arrival = Arrival(400, 10, math.inf)
    plans = drive(
        Planner(ONE_LANE), ego(10), 9, lambda t: [car(20 + 10 * t, vx=10)], arrival=arrival
    )
    assert 20 + 10 * 8.9 - driven(plans, "x")[-1] - 4.6 > 2.5 + 1.2 * 10 - 0.5
