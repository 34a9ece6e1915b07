"""The planners that `--planner` names, and our Batch-MPC against its description."""

from dataclasses import replace

import numpy as np
import pytest

from bphto_planner import EgoState, InputError, Obstacle, PlannerConfig, Road, Verdict
from bphto_planner.sim import load_scenario, score, simulate
from bphto_planner.sim.baselines import make_planner

ROAD = Road.straight([-3.75, 0.0, 3.75], 3.75)
EGO = EgoState(0.0, 0.0, 0.0, 15.0)
NUMPY = PlannerConfig(backend="numpy")


def car(x, y, speed):
    return Obstacle(int(x), x, y, 0.0, speed, 0.0, 4.6, 1.85)


def test_an_unknown_planner_is_refused():
    with pytest.raises(InputError, match="bphto, bto, batch-mpc, or module:Class, not 'mpc'"):
        make_planner("mpc", ROAD, NUMPY)


def test_bto_has_one_candidate_and_keeps_its_lane():
    plan = make_planner("bto", ROAD, NUMPY).plan(0.0, EGO, [car(60.0, 0.0, 8.0)])
    assert (len(plan.candidates), plan.target_lane) == (1, 1)


def test_batch_mpc_aims_at_each_lane_and_cruises_on_a_free_road():
    plan = make_planner("batch-mpc", ROAD, NUMPY).plan(0.0, EGO, [])
    goals = [candidate.goal for candidate in plan.candidates]
    assert np.allclose(goals, [(75.0, y) for y in ROAD.lane_centers])
    assert plan.target_lane == 1
    assert plan.trajectory.state_at(0.1).x == pytest.approx(1.5)


def test_batch_mpc_keeps_out_of_ellipses_and_within_its_limits():
    cars = [car(35.0, 0.1, 8.0), car(20.0, 3.75, 11.0)]
    plan = make_planner("batch-mpc", ROAD, NUMPY).plan(0.0, EGO, cars)
    path = plan.candidates[plan.chosen].trajectory
    assert plan.target_lane == 0
    assert plan.candidates[1].verdict == Verdict.COLLISION  # its goal is where the lead will be
    for other in cars:
        along, across = path.x - other.x - other.vx * path.t, path.y - other.y
        assert np.hypot(along / 5.6, across / 3.0).min() > 0.99
    assert np.hypot(np.diff(path.x, 2), np.diff(path.y, 2)).max() / 0.1**2 < 4.05
    assert path.heading == pytest.approx(
        np.arctan2(np.gradient(path.y), np.gradient(path.x)), abs=0.01
    )


def test_batch_mpc_is_the_same_compiled():
    pytest.importorskip("numba")
    plain, compiled = (
        make_planner("batch-mpc", ROAD, config).plan(0.0, EGO, [car(30.0, 0.4, 8.0)])
        for config in (NUMPY, PlannerConfig(backend="numba"))
    )
    assert compiled.trajectory.y == pytest.approx(plain.trajectory.y, abs=1e-4)


@pytest.mark.parametrize("name", ["static", "idm-bend"])
def test_batch_mpc_drives(name):
    scenario = replace(load_scenario(name), duration=12.0)
    metrics = score(simulate(scenario, make_planner("batch-mpc", scenario.road, PlannerConfig())))
    assert metrics.clean
    assert metrics.mean_speed == pytest.approx(15.0, abs=0.7)
