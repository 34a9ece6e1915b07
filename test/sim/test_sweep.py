"""Sweeps, and the measures that only they take."""

from dataclasses import replace

import numpy as np
import pytest

from bphto_planner import EgoState, PlannerConfig, Status
from bphto_planner.sim import Cycle, World, load_scenario
from bphto_planner.sim.experiments.sweep import Drive, outcome, sweep


def test_workers_give_the_results_of_one_process_in_order():
    scenario = replace(load_scenario("idm"), duration=1.0)
    drives = [Drive(scenario, seed, "bphto", PlannerConfig(backend="numpy")) for seed in (2, 0, 1)]
    alone, shared = (
        [(run.metrics.seed, run.metrics.min_gap) for run in sweep(drives, outcome, jobs)]
        for jobs in (1, 2)
    )
    assert shared == alone
    assert [seed for seed, _ in shared] == [2, 0, 1]


def made_up_run(offset, lane, speed=15.0):
    """`construction`, with the ego car moved along `offset(t)` and aiming for `lane(t)`."""
    run = World(load_scenario("construction")).result([])
    times = np.arange(201) * 0.1
    frames = [
        run.frames[0]._replace(t=t, ego=EgoState(speed * t, offset(t), 0.0, speed)) for t in times
    ]
    return replace(run, frames=frames, cycles=[Cycle(t, lane(t), Status.OK, 0.0) for t in times])


def test_a_lane_change_is_not_weaving_but_a_swing_is():
    change = made_up_run(lambda t: np.interp(t, [7, 11], [3.75, 0]), lambda t: 3 if t < 7 else 2)
    swing = made_up_run(lambda t: 0.3 * np.sin(t), lambda t: 2)
    assert outcome(change).weaving == 0.0
    assert outcome(swing).weaving == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize(("speed", "past"), [(7.0, False), (8.0, True)])
def test_past_the_closure_means_beyond_its_start(speed, past):
    assert outcome(made_up_run(lambda t: 0.0, lambda t: 2, speed)).past_closure is past
