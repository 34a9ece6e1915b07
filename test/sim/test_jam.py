"""The built-in jam: that it is one, and that the planner queues in it."""

from functools import cache

import numpy as np
import pytest

from bphto_planner import InputError, Planner
from bphto_planner.sim import load_scenario, score, simulate
from bphto_planner.sim.scenarios.reader import build_scenario

SEEDS = range(8)


@cache
def drive(seed):
    scenario = load_scenario("jam")
    return simulate(scenario, Planner(scenario.road), seed)


def speed_of_the_lane(ego, cars):
    """That of the car ahead. Those beyond it may draw away from both."""
    ahead = np.flatnonzero((abs(cars.y - ego.y) < 1.8) & (cars.x > ego.x))
    return cars.vx[ahead[cars.x[ahead].argmin()]]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_planner_queues_cleanly_and_keeps_pace_with_its_lane(seed):
    run = drive(seed)
    metrics = score(run)
    assert metrics.clean
    assert metrics.lane_switches <= 2
    assert not metrics.reversals
    lane = np.mean([speed_of_the_lane(ego, cars) for _, ego, cars in run.frames])
    assert metrics.mean_speed > 0.97 * lane


def test_the_traffic_is_dense_stops_and_goes_and_pushes_in():
    frames = [frame for seed in SEEDS for frame in drive(seed).frames]
    speeds = np.concatenate([cars.vx for _, _, cars in frames])
    assert min(len(cars.id) for _, _, cars in frames) >= 35
    assert np.mean(speeds < 0.1) > 0.1
    assert 9 < speeds.max() <= 10
    assert any(
        ((abs(cars.vy) > 0.1) & (abs(cars.y - ego.y) < 2) & (abs(cars.x - ego.x - 10) < 10)).any()
        for _, ego, cars in frames
    )


def test_time_gaps_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="min_time_gap 3 is above max_time_gap 2"):
        build_scenario("mine", {"jam": {"min_time_gap": 3}})
