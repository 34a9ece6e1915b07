"""IDM, parked, scripted and recorded cars."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from bphto_planner import EgoState
from bphto_planner.sim import Recording, Track, World, load_scenario, score, simulate
from bphto_planner.sim.lane_keeper import LaneKeeper
from bphto_planner.sim.scenarios.reader import build_scenario


def keep_lane(scenario, seed=0):
    return simulate(scenario, LaneKeeper(scenario.road), seed)


def watch(content):
    """The cars at each step, around an ego car that holds its speed whatever happens."""
    scenario = build_scenario("test", content)
    traffic, start = scenario.traffic.start(scenario, np.random.default_rng(0)), scenario.ego
    return [
        traffic.cars_at(step, replace(start, x=start.x + start.speed * step * scenario.period))
        for step in range(scenario.steps + 1)
    ]


@pytest.mark.parametrize("name", ["idm", "racing", "construction", "static"])
@pytest.mark.parametrize("seed", range(2))
def test_random_traffic_sets_no_traps(name, seed):
    run = keep_lane(load_scenario(name), seed)
    assert score(run).clean
    for _, ego, cars in run.frames[::5]:
        ahead = (cars.x - ego.x)[cars.seen]
        assert ((ahead >= -50.001) & (ahead <= 130.001)).all()
        for a, b in combinations(zip(cars.x, cars.y, strict=True), 2):
            assert a[1] != b[1] or abs(a[0] - b[0]) > 4.6


def test_idm_is_the_papers_traffic():
    run = keep_lane(load_scenario("idm"))
    assert len(run.frames[0].cars.id) == 18
    assert 17.5 < np.mean([len(frame.cars.id) for frame in run.frames]) <= 18
    _, ids, boxes = run.others
    assert len(set(ids)) > 18
    for car in set(ids):
        x = boxes.x[ids == car]
        assert (np.diff(x) / 0.1 <= 22).all()
        assert (abs(np.diff(x, 2) / 0.01 + 0.5) <= 3.5 + 1e-6).all()


def test_a_seed_fixes_the_traffic():
    first, again, other = (keep_lane(load_scenario("idm"), seed).others for seed in (3, 3, 4))
    assert np.array_equal(first.boxes, again.boxes)
    assert not np.array_equal(first.boxes, other.boxes)


def test_static_has_ten_cars_in_each_stretch():
    assert [len(World(load_scenario("static"), seed).observe().obstacles) for seed in (0, 1)] == [
        10,
        10,
    ]


def test_idm_cars_stay_out_of_a_closure():
    boxes = keep_lane(load_scenario("construction")).others.boxes
    assert 140 < (boxes.x + boxes.length / 2)[boxes.y > 1.875].max() < 150


def test_cars_in_both_lanes_stop_for_an_ego_car_astride_them():
    cars = [{"lane": lane, "gap": -50, "speed": 15, "reacts": True} for lane in range(3)]
    last = watch({"road": {"lanes": 3}, "ego": {"lane": 0, "offset": 1.2}, "cars": cars})[-1]
    assert last.x[:2] == pytest.approx(-4.6 - 2, abs=0.2)
    assert last.vx[2] == pytest.approx(15, abs=0.1)


def test_velocities_on_a_bend_match_the_positions():
    before, after = (frame.cars for frame in keep_lane(load_scenario("idm-bend")).frames[300:302])
    _, i, j = np.intersect1d(before.id, after.id, return_indices=True)
    assert (after.x[j] - before.x[i]) / 0.1 == pytest.approx(
        (after.vx[j] + before.vx[i]) / 2, abs=0.01
    )
    assert (after.y[j] - before.y[i]) / 0.1 == pytest.approx(
        (after.vy[j] + before.vy[i]) / 2, abs=0.01
    )


def test_a_later_speed_change_interrupts_an_earlier_one():
    changes = [{"at": 1, "speed": 0, "rate": 2}, {"at": 3, "speed": 8, "rate": 1}]
    frames = watch({"cars": [{"distance": 20, "speed": 10, "speed_changes": changes}]})
    assert [frames[k].vx[0] for k in (10, 30, 50, 60)] == pytest.approx([10, 6, 8, 8])
    assert frames[60].x[0] == pytest.approx(20 + 10 + 16 + 14 + 8)


@pytest.mark.parametrize(
    ("how", "peak"), [({"duration": 2}, 2.945), ({"sideways_speed": 1.875}, 1.875)]
)
def test_lane_changes(how, peak):
    frames = watch(
        {"cars": [{"gap": 9, "speed": 10, "lane_changes": [{"at": 1, "lane": 3, **how}]}]}
    )
    assert [frames[k].y[0] for k in (10, 20, 30, 40)] == pytest.approx([0, 1.875, 3.75, 3.75])
    assert frames[20].vy[0] == pytest.approx(peak, abs=1e-3)
    assert frames[20].heading[0] == pytest.approx(np.arctan(peak / 10), abs=1e-3)


def test_a_late_car_appears_at_its_gap_and_is_seen_later_still():
    frames = watch({"ego": {"speed": 10}, "cars": [{"gap": 30, "appears": 2, "seen_from": 3}]})
    assert [frames[k].seen.tolist() for k in (19, 20, 29, 30)] == [[], [False], [False], [True]]
    assert frames[20].x[0] == pytest.approx(20 + 30 + 4.6)


def test_a_recording_is_resampled_and_its_cars_come_and_go():
    t, zero = np.array([0.2, 0.4]), np.zeros(2)
    track = Track(5, t, 10 * t, zero, np.array([3.1, -3.1]), zero + 10, zero, 4.0, 2.0)
    scenario = replace(load_scenario("idm"), traffic=Recording([track]), period=0.08)
    replay = scenario.traffic.start(scenario, None)
    frames = [replay.cars_at(step, EgoState(0, 0, 0, 0)) for step in range(7)]
    assert [cars.id.tolist() for cars in frames] == [[], [], [], [5], [5], [5], []]
    assert [cars.x[0] for cars in frames[3:6]] == pytest.approx([2.4, 3.2, 4.0])
    assert np.cos(frames[4].heading[0]) < -0.99


@pytest.mark.parametrize(("interval", "changes"), [(0, False), (5, True)])
def test_idm_cars_change_lane_only_when_asked_and_then_smoothly(interval, changes):
    steps = watch({"ego": {"speed": 15}, "idm": {"lane_change_interval": interval}})
    drift, offset = (
        np.concatenate([getattr(cars, name) for cars in steps]) for name in ("vy", "y")
    )
    assert drift.any() == changes
    assert abs(drift).max() < 2
    assert abs(offset).max() <= 7.5
