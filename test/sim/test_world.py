"""The ego car, perfect and imperfect, and what its sensors report."""

from dataclasses import replace

import numpy as np
import pytest

from bphto_planner import Planner, Trajectory
from bphto_planner.sim import Imperfections, World, load_scenario, score, simulate
from bphto_planner.sim.scenarios.reader import build_scenario

T = np.arange(101) * 0.1


def trajectory(x, y=0 * T):
    vx, vy = (np.gradient(axis, T, edge_order=2) for axis in (x, y))
    speed, heading = np.hypot(vx, vy), np.unwrap(np.arctan2(vy, vx))
    acceleration, yaw_rate = np.gradient(speed, T), np.gradient(heading, T)
    curvature = yaw_rate / np.maximum(speed, 0.01)
    return Trajectory(T, x, y, heading, speed, acceleration, yaw_rate, curvature)


def follow(plan, duration=9, **content):
    content = {"duration": duration, "ego": {"speed": float(plan.speed[0])}, **content}
    world, observations = World(build_scenario("test", content)), []
    while not world.done:
        observations.append(world.observe())
        world.step(plan, age=world.t)
    return world.result([]), observations


def test_the_perfect_car_is_on_its_plan_at_any_period():
    run, observations = follow(trajectory(10 * T + T**2 / 2), duration=4, period=0.08)
    assert len(run.frames) == 51
    assert run.ego.x == pytest.approx(10 * run.t + run.t**2 / 2)
    assert observations[7].ego == run.frames[7].ego


@pytest.mark.parametrize("imperfect", [False, True])
def test_a_car_brakes_to_rest_when_its_plan_runs_out(imperfect):
    run, _ = follow(trajectory(12 * T), duration=15, imperfect=imperfect)
    assert run.speed[-1] == 0
    assert run.acceleration.min() > -4.01
    assert run.ego.x[-1] == pytest.approx(120 + 18, abs=3)


def test_until_ends_a_drive():
    world = World(replace(load_scenario("static"), until=lambda t, ego: ego.x > 10))
    while not world.done:
        world.step(trajectory(15 * T), age=world.t)
    assert world.t == pytest.approx(0.7)


@pytest.mark.parametrize("speed", [4, 15, 35])
def test_the_bicycle_tracks_a_lane_change_closely_but_not_exactly(speed):
    share = np.minimum(T / 6, 1)
    plan = trajectory(speed * T, 3.75 * share**3 * (10 - 15 * share + 6 * share**2))
    run, _ = follow(plan, imperfect=True)
    error = np.hypot(run.ego.x - plan.x[:91], run.ego.y - plan.y[:91])
    assert 1e-3 < error.max() < 0.25
    assert error[-1] < 0.02


def test_the_bicycle_recovers_from_an_offset():
    run, _ = follow(trajectory(15 * T + 1, 0 * T + 1), imperfect=True)
    assert (run.ego.x[-1], run.ego.y[-1]) == pytest.approx((136, 1), abs=0.02)
    assert run.ego.y.max() < 1.1


def test_the_brake_lags_and_then_holds():
    braking = np.minimum(T, 2.5)
    run, _ = follow(trajectory(10 * braking - 2 * braking**2), imperfect=True)
    assert -2.1 < run.frames[1].ego.acceleration < -4 * (1 - np.exp(-0.1 / 0.2))
    assert run.ego.x[-1] == pytest.approx(12.5, abs=0.6)
    assert not run.speed[40:].any()


def test_observations_are_late_stamped_noisy_and_incomplete():
    cars = [{"lane": 0, "distance": 6 * k, "speed": 10} for k in range(10)]
    run, observations = follow(trajectory(10 * T), imperfect=True, cars=cars)
    ego_errors, errors = [], []
    for (t, ego, _), seen in zip(run.frames, observations[1:], strict=False):
        assert {seen.stamp, seen.ego.stamp, *(car.stamp for car in seen.obstacles)} == {t}
        assert seen.ego.acceleration is None
        ego_errors.append((seen.ego.x - ego.x, seen.ego.speed - ego.speed))
        errors += [(car.x - 6 * (car.id - 1) - 10 * t, car.vx - 10) for car in seen.obstacles]
    for sample in (ego_errors, errors):
        assert np.sqrt(np.mean(np.square(sample), axis=0)) == pytest.approx([0.1, 0.2], rel=0.2)
    assert len(errors) / (10 * len(ego_errors)) == pytest.approx(0.95, abs=0.02)


def test_noise_does_not_change_the_traffic_that_a_seed_starts():
    perfect = load_scenario("idm")
    imperfect = replace(perfect, imperfections=Imperfections())
    assert np.array_equal(World(perfect, 5).cars, World(imperfect, 5).cars)


@pytest.mark.parametrize("seed", range(3))
def test_the_planner_drives_the_imperfect_car_through_traffic(seed):
    scenario = replace(load_scenario("idm"), imperfections=Imperfections())
    metrics = score(simulate(scenario, Planner(scenario.road), seed))
    assert metrics.clean
    assert metrics.reversals == 0


def test_the_imperfect_car_keeps_the_pace_of_the_perfect_one():
    """Over many drives, since traffic boxes either car in now and then."""

    def pace(scenario):
        runs = [score(simulate(scenario, Planner(scenario.road), seed)) for seed in range(10)]
        assert all(run.clean for run in runs)
        return np.mean([run.mean_speed for run in runs])

    perfect = load_scenario("idm")
    assert pace(replace(perfect, imperfections=Imperfections())) > max(14, 0.97 * pace(perfect))


def test_weak_brakes_overrun_a_stop():
    stop = trajectory(np.where(T < 4, 20 * T - 2.5 * T**2, 40.0))
    sound, weak = (follow(stop, imperfect={"brake_gain": gain})[0] for gain in (1.0, 0.5))
    assert weak.ego.x.max() > sound.ego.x.max() + 3


def test_cars_go_missing_for_a_while_change_ids_and_point_astray():
    flaws = {"missed": 0.2, "dropout": 0.5, "renamed": 0.1, "heading_noise": 0.05, "speed_noise": 0}
    _, seen = follow(trajectory(0 * T), 300, imperfect=flaws, cars=[{"gap": 30, "speed": 0.2}])
    missing = np.array([not one.obstacles for one in seen])
    found = [one.obstacles[0] for one in seen if one.obstacles]
    assert missing.mean() == pytest.approx(0.2, abs=0.05)
    assert missing[1:][missing[:-1]].mean() > 0.7
    assert 200 < len({car.id for car in found}) < 350
    assert np.std([car.heading for car in found]) == pytest.approx(0.05, abs=0.01)
    assert [np.arctan2(car.vy, car.vx) for car in found] == pytest.approx(
        [c.heading for c in found]
    )
