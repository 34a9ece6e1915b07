"""The ST graphs on their own: properties that hold in any traffic."""

import math

import numpy as np
import pytest
from scenes import THREE_LANES, car, ego

from bphto_planner import Planner, PlannerConfig
from bphto_planner.core.backend import choose_backend
from bphto_planner.core.behaviour.manoeuvres import routine
from bphto_planner.core.extended import goals_for
from bphto_planner.core.free_space.boundary import STPoint, boundary_at
from bphto_planner.core.free_space.lane_graphs import BLOCKS, CLEAR, NUDGE, find_free_space
from bphto_planner.core.free_space.lane_queries import LaneEntry, gap_limits, leader_at
from bphto_planner.core.free_space.st_graph import CONTACT, FOLLOWER, st_graph_of
from bphto_planner.core.observer import Observer
from bphto_planner.core.optimiser.bezier import bernstein
from bphto_planner.core.optimiser.stage import new_warm_starts
from bphto_planner.core.prediction.motion_models import CONSTANT_VELOCITY_PREDICTION
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.selection.decision import Decision
from bphto_planner.core.types.intake import checked_ego, checked_obstacles

CONFIG = PlannerConfig(backend="numpy", prediction="constant_velocity")
BACKEND = choose_backend(CONFIG)
SEEDS = pytest.mark.parametrize("seed", range(15))


def scene_with(cars):
    placement = Placement(THREE_LANES, CONFIG)
    inputs = 0.0, checked_ego(0.0, ego()), checked_obstacles(0.0, cars), 15.0
    scene, _ = Observer().observe(BACKEND, CONSTANT_VELOCITY_PREDICTION, placement, *inputs)
    return scene, Decision(1).task(0.0, scene, 1, 15.0, 15.0)


def traffic(seed):
    """Cars that stand, drive and drift, none of them so close that the car must brake hard."""
    random = np.random.default_rng(seed)
    return [
        car(
            random.choice([-1, 1]) * random.uniform(60, 140),
            random.uniform(-5.5, 5.5),
            speed := random.choice([0.0, random.uniform(8, 16)]),
            random.choice([0.0, 0.0, random.uniform(-0.6, 0.6)]) if speed else 0.0,
            id=n,
        )
        for n in range(8)
    ]


@pytest.mark.parametrize(
    ("offset", "relation"), [(0, BLOCKS), (1.2, BLOCKS), (1.7, NUDGE), (3, CLEAR)]
)
def test_a_parked_car_blocks_a_lane_only_if_it_leaves_no_room(offset, relation):
    free = find_free_space(CONFIG, *scene_with([car(60.0, offset)]))
    assert free.relation[1, 0] == relation
    assert len(free.boundaries_on(1)) == (relation == BLOCKS)


@SEEDS
def test_whatever_the_car_would_touch_on_a_lane_is_a_boundary_then_or_is_steered_round(seed):
    scene, task = scene_with(traffic(seed))
    free, predictions = find_free_space(CONFIG, scene, task), scene.predictions
    t = np.arange(predictions.d.shape[1]) * CONFIG.period
    for lane, line in enumerate(scene.lanes.driving_lines):
        boundaries = {one.obstacle: one for one in free.boundaries_on(lane)}
        for i, obstacle in enumerate(predictions.obstacles):
            touching = t[abs(predictions.d[i] - line) < obstacle.inflated_half_width]
            if len(touching) and free.relation[lane, i] != NUDGE:
                assert boundaries[i].t_enter <= touching[0] <= touching[-1] < boundaries[i].t_exit


@SEEDS
def test_an_open_gap_overlaps_no_boundary_and_shrinks_with_the_share_asked_for(seed):
    scene, task = scene_with(traffic(seed))
    free, random = find_free_space(CONFIG, scene, task), np.random.default_rng(seed)
    for s in random.uniform(-140, 140, 40):
        start = STPoint(0.0, s, 15.0)
        tight, full = (
            gap_limits(scene, free, LaneEntry(2, 1.0, n, False), start) for n in (0.4, 1)
        )
        assert tight[0] <= full[0] and full[1] <= tight[1]
        for boundary in free.boundaries_on(2) if tight[0] <= s <= tight[1] else ():
            point = boundary_at(scene, boundary, 1.0)
            is_there = boundary.t_enter <= 1.0 < boundary.t_exit
            assert not (is_there and point.s_rear < s + 15.0 < point.s_front)


def test_the_leader_is_the_boundary_that_would_stop_first():
    scene, task = scene_with([car(30.0, vx=25.0), car(60.0, id=2), car(-20.0, id=3)])
    free = find_free_space(CONFIG, scene, task)
    assert leader_at(scene, free, 1, STPoint(0.0, 0.0, 15.0)) == pytest.approx((55.4, 0.0))
    assert leader_at(scene, free, 0, STPoint(0.0, 0.0, 15.0)).gap == math.inf


def test_a_follower_bounds_the_car_from_behind_until_it_has_had_time_to_react():
    scene, task = scene_with([car(-9.0, vx=17.0)])
    batch = goals_for(BACKEND, scene, task, routine(3, 1, 1, 1), new_warm_starts(CONFIG).speed)
    graph = st_graph_of(batch.st_graphs[0])
    reacting = (graph.t > 0) & (graph.t <= 3)
    assert (graph.s_min[FOLLOWER, reacting] > graph.s_behind[reacting]).all()
    assert (graph.s_min[FOLLOWER, reacting] <= 15 * graph.t[reacting] + 3 + 1e-9).all()
    assert (graph.s_min[FOLLOWER, ~reacting] < -1e6).all()


@SEEDS
def test_each_speed_profile_keeps_within_its_own_graph(seed):
    scene, task = scene_with(traffic(seed))
    warm_starts = new_warm_starts(CONFIG).speed
    batch = goals_for(BACKEND, scene, task, routine(3, 1, 1, 5), warm_starts)
    for points, rows in zip(batch.speed_profiles, batch.st_graphs, strict=True):
        graph = st_graph_of(rows)
        basis = bernstein(graph.t / graph.t[-1])
        s, speed = points @ basis[0], points @ basis[1] / graph.t[-1]
        assert (s < graph.s_max[CONTACT] + 0.05).all()
        assert (speed < graph.v_max + 0.3).all()
        assert (graph.v_min <= graph.v_max).all()
        assert (np.isfinite(graph.s_ahead) == (graph.leader >= 0)).all()


@SEEDS
def test_the_picture_shows_the_graph_that_was_solved(seed):
    cars = [car(45.0, vx=12.0, id="leader"), *traffic(seed)]
    scene, task = scene_with(cars)
    batch = goals_for(BACKEND, scene, task, routine(3, 1, 1, 5), new_warm_starts(CONFIG).speed)
    plan = Planner(THREE_LANES, CONFIG).plan(0.0, ego(), cars)
    row = [goal.lane for goal in batch.goals].index(plan.intended_lane)
    graph = st_graph_of(batch.st_graphs[row])
    t, _, behind, ahead, comfortable = plan.insight.bounds[-1]
    assert t == pytest.approx(graph.t[-1])
    solved = graph.s_behind[-1], graph.s_ahead[-1], min(graph.s_comfort[-1], graph.s_ahead[-1])
    assert (behind, ahead, comfortable) == pytest.approx(solved)
