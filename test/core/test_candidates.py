"""The candidates are distinct homotopy classes, and each says truly where it goes."""

import math
from itertools import combinations

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, car, ego

from bphto_planner import Obstacle, Planner, Verdict
from bphto_planner.sim import load_scenario, simulate


def differ(one, other):
    one, other = one.trajectory, other.trajectory
    return abs(one.y - other.y).max() >= 0.5 or abs(one.x - other.x).max() >= 5


@pytest.fixture(scope="module")
def in_traffic():
    scenario, plans = load_scenario("idm"), []
    for seed in range(6):
        simulate(scenario, Planner(scenario.road), seed, watch=plans.append)
    return scenario.road, plans


def test_in_traffic_there_are_four_that_differ_and_they_end_in_several_lanes(in_traffic):
    road, plans = in_traffic
    counts, lanes = [], []
    for plan in plans:
        distinct = []
        for candidate in plan.candidates:
            if all(differ(candidate, other) for other in distinct):
                distinct.append(candidate)
        counts.append(len(distinct))
        lanes.append(len({road.lane_at(one.trajectory.y[-1]) for one in plan.candidates}))
    assert np.mean(counts) >= 4
    assert np.mean(np.array(lanes) > 1) >= 0.9
    assert np.mean(counts) > np.mean([len(plan.candidates) for plan in plans]) - 0.05


def test_the_target_lane_is_where_the_path_ends(in_traffic):
    road, plans = in_traffic
    agrees = [
        road.lane_at(one.trajectory.y[-1]) == one.target_lane
        for plan in plans
        for one in plan.candidates
    ]
    assert np.mean(agrees) > 0.99


@pytest.mark.parametrize("cars", [[], [car(40.0, vx=10.0)], [car(30.0)]])
def test_one_lane_has_no_copies(cars):
    candidates = Planner(ONE_LANE).plan(0.0, ego(), cars).candidates
    assert all(differ(*pair) for pair in combinations(candidates, 2))


def test_passing_before_a_crossing_car_and_yielding_to_it_are_two_classes():
    crossing = Obstacle(1, 40.0, -48.0, math.pi / 2, 0.0, 10.0, 4.6, 1.85)
    passing, yielding = Planner(ONE_LANE).plan(0.0, ego(), [crossing]).candidates
    assert passing.trajectory.state_at(4.5).x > 45 > 37 > yielding.trajectory.state_at(4.5).x


def test_a_candidate_that_waits_for_a_gap_holds_its_line_and_then_moves_over():
    overtaking = car(-2.0, 3.75, 20.0)
    plan = Planner(THREE_LANES).plan(0.0, ego(), [overtaking], preferred_lane=2)
    assert plan.candidates[plan.chosen].verdict is Verdict.ACCEPTED
    assert plan.intended_lane == 2
    assert abs(plan.trajectory.y[:10]).max() < 0.02
    assert plan.trajectory.y[-1] > 1
    assert plan.target_lane == 1
    assert plan.candidates[plan.chosen].target_lane == THREE_LANES.lane_at(plan.trajectory.y[-1])
