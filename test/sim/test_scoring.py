"""Scoring, on drives whose right answer is known by construction."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from bphto_planner import Closure, EgoState, Road, Status, StopLine
from bphto_planner.sim import Cycle, Recording, Run, Scenario, Track, score
from bphto_planner.sim.run import Frame
from bphto_planner.sim.scoring.footprints import Boxes, distance

T = np.arange(51) * 0.1
ROAD = Road.straight([-3.75, 0.0, 3.75], 3.75)


class Reacting(Recording):
    recorded = False


def track(x, y=0.0):
    x, y, zero = np.broadcast_arrays(x, y, 0 * T)
    return Track(7, T, x, y, zero, zero, zero, 4.6, 1.85)


def run_of(x, y=0.0, heading=0.0, others=(), road=ROAD, traffic=Recording, lanes=(), lights=None):
    """The ego car's states claim a speed of 99, which scoring must not believe."""
    states = [EgoState(*pose, 99.0) for *pose, _ in np.broadcast(x, y, heading, T)]
    scenario = Scenario("test", road, states[0], traffic(others), duration=5.0, lights=lights)
    cars = scenario.traffic.start(scenario, None)
    frames = [Frame(T[k], ego, cars.cars_at(k, ego)) for k, ego in enumerate(states)]
    cycles = [Cycle(T[k], lane, Status.OK, 0.002) for k, lane in enumerate(lanes)]
    return Run(scenario, 0, frames, cycles)


def test_speed_and_jerk_come_from_the_positions():
    metrics = score(run_of(10 * T - 0.3 * T**3 / 6))
    assert metrics.jerk_mean == pytest.approx(0.3)
    assert metrics.jerk_max == pytest.approx(0.3)
    assert metrics.mean_speed == pytest.approx(8.75)
    assert metrics.max_speed == pytest.approx(10, abs=1e-3)
    assert metrics.min_gap is None


def test_a_steady_drive_round_a_bend_has_no_jerk():
    arc = np.linspace(0, 3, 300)
    road = Road.from_centerline(100 * np.column_stack([np.sin(arc), -np.cos(arc)]), [0.0], 3.75)
    angle = 1 + 0.15 * T
    metrics = score(run_of(100 * np.sin(angle), -100 * np.cos(angle), angle, road=road))
    assert metrics.jerk_max < 0.05
    assert metrics.clean


def test_pace_is_relative_to_the_human():
    run = run_of(10 * T)
    run = replace(run, scenario=replace(run.scenario, human_speed=8.0))
    assert score(run).pace == pytest.approx(1.25)


@pytest.mark.parametrize(("away", "reversals"), [(20, 1), (21, 0)])
def test_a_switch_undone_within_two_seconds_is_a_reversal(away, reversals):
    metrics = score(run_of(10 * T, lanes=[1] * 5 + [2] * away + [1] * (45 - away)))
    assert (metrics.lane_switches, metrics.lane_switch_rate) == (2, 4.0)
    assert metrics.reversals == reversals
    assert metrics.status_counts["OK"] == 50
    assert metrics.cycle_ms_median == pytest.approx(2.0)


@pytest.mark.parametrize(
    ("x", "y", "other", "at_fault"),
    [
        pytest.param(10 * T, 0, track(20 + 5 * T), True, id="runs into the car ahead"),
        pytest.param(10 * T, 0, track(20 + 4 * T, 1.8), True, id="clips its corner"),
        pytest.param(5 * T, 0, track(-20 + 10 * T), False, id="hit from behind"),
        pytest.param(10 * T, 0, track(2 + 10 * T, 3.75 - T), False, id="hit on the flank"),
        pytest.param(10 * T, 0.5 * T, track(10 * T, 3.75), True, id="drifts into a flank"),
        pytest.param(5 * T, 0.3 * T, track(-20 + 10 * T, 1), True, id="pulls out before a car"),
        pytest.param(5 * T, 0.2 * T, track(-20 + 10 * T, 1), False, id="barely moves sideways"),
        pytest.param(0, 0, track(10 - 2 * T), False, id="reversed into while standing"),
    ],
)
def test_fault_among_recorded_cars(x, y, other, at_fault):
    recorded = score(run_of(x, y, others=[other]))
    assert (recorded.collisions, recorded.struck) == (int(at_fault), int(not at_fault))
    assert recorded.clean is not at_fault
    assert recorded.min_gap == 0
    assert score(run_of(x, y, others=[other], traffic=Reacting)).collisions == 1


def test_gap_and_headway_are_between_bumpers():
    run = run_of(10 * T, others=[track(20 + 9 * T), replace(track(5 + 10 * T, 30), id=8)])
    assert run.headway == pytest.approx(15.4 - T)
    assert score(run).min_gap == pytest.approx(10.4)


def test_distance_between_turned_rectangles_matches_their_outlines():
    random = np.random.default_rng(0)
    a, b = (Boxes(*random.uniform(-6, 6, (3, 60)), *random.uniform(2, 3, (2, 60))) for _ in "ab")

    def outline(box):
        corners = np.hstack(box.corners())
        return np.linspace(corners, np.roll(corners, 1, axis=0), 100).reshape(-1, 2)

    sampled = [cdist(outline(a.take([k])), outline(b.take([k]))).min() for k in range(60)]
    assert distance(a, b) == pytest.approx(sampled, abs=0.03)
    assert 0 < np.count_nonzero(distance(a, b)) < 60


@pytest.mark.parametrize(
    ("y", "heading", "closures", "left_it"),
    [
        pytest.param(4.65 * T / 5, 0, [], False, id="near the edge"),
        pytest.param(4.75 * T / 5, 0, [], True, id="past the edge"),
        pytest.param(4.65 * T / 5, 0.1, [], True, id="a corner past the edge"),
        pytest.param(0, 0, [Closure(52.4, np.inf, -2, 2)], False, id="short of a closure"),
        pytest.param(0, 0, [Closure(52.2, np.inf, -2, 2)], True, id="into a closure"),
        pytest.param(0, 0, [Closure(20, 20.2, -0.1, 0.1)], True, id="over a cone"),
        pytest.param(0, 0, [Closure(20, 90, 1, 6)], False, id="beside a closure"),
        pytest.param(5.5 - T, 0, [], False, id="coming in from outside"),
        pytest.param(5.5 + T, 0, [], True, id="going further out"),
        pytest.param(4 + abs(T - 2.5) / 2, 0, [], True, id="coming in and leaving again"),
    ],
)
def test_leaving_the_road(y, heading, closures, left_it):
    metrics = score(run_of(10 * T, y, heading, road=ROAD.with_closures(closures)))
    assert metrics.off_road is left_it
    assert metrics.clean is not left_it


@pytest.mark.parametrize(("half_width", "left_it"), [(1.6, True), (2.0, False)])
def test_the_edges_are_those_that_are_drawn(half_width, left_it):
    sides = np.array([[2.5], [half_width]])
    road = Road.straight([0.0], 3.0).with_lane_edges([10, 30], -sides, sides)
    assert score(run_of(10 * T, 1.0, road=road)).off_road is left_it


@pytest.mark.parametrize(
    ("distance", "red", "count"),
    [
        pytest.param(30, (0, 9), 1, id="red throughout"),
        pytest.param(30, (2.65, 9), 1, id="red just before the nose is there"),
        pytest.param(30, (2.85, 9), 0, id="red with the nose past"),
        pytest.param(30, (0, 2.65), 0, id="no longer red"),
        pytest.param(52.4, (0, 9), 0, id="short of the line"),
        pytest.param(1, (0, 9), 0, id="astride it at the start"),
    ],
)
def test_running_a_red_light(distance, red, count):
    def lights(t):
        return [StopLine(distance, "red" if red[0] <= t < red[1] else "amber")]

    metrics = score(run_of(10 * T, lights=lights))
    assert (metrics.red_lights_run, metrics.clean) == (count, not count)


def test_a_tracks_own_red_light_is_run_in_each_lap():
    arc = np.linspace(0, 2 * np.pi, 100)
    road = Road.from_centerline(20 * np.column_stack([np.sin(arc), -np.cos(arc)]), [0.0], 3.75)
    angle, road = 2 * T, road.with_stop_lines([StopLine(30, "red")])
    run = run_of(20 * np.sin(angle), -20 * np.cos(angle), angle, road=road)
    assert score(run).red_lights_run == 2


def test_time_to_collision_is_the_gap_over_the_closing_speed():
    leader = replace(track(64.6 + 5 * T), vx=5 + 0 * T)
    run = run_of(15 * T, others=[leader])
    assert run.time_to_collision == pytest.approx(6.0 - T)
    assert score(run).min_time_to_collision == pytest.approx(1.0)


def test_there_is_no_time_to_collision_with_a_car_that_is_missed_kept_up_with_or_behind():
    heading = np.arctan2(1.0, 10.0)
    steering_clear = run_of(10 * T, T, heading, others=[track(22.0, 0.0)])
    following = run_of(5 * T, others=[replace(track(20 + 5 * T), vx=5 + 0 * T)])
    followed = run_of(5 * T, others=[replace(track(-60 + 9 * T), vx=9 + 0 * T)])
    for run in (steering_clear, following, followed):
        assert (score(run).collisions, score(run).min_time_to_collision) == (0, None)


def test_time_to_collision_sees_a_car_that_crosses():
    crossing = replace(track(60.0, -30 + 5 * T), heading=np.pi / 2 + 0 * T, vy=5 + 0 * T)
    run = run_of(10 * T, others=[crossing])
    assert run.time_to_collision[0] == pytest.approx((60.0 - 4.6 / 2 - 1.85 / 2) / 10)
