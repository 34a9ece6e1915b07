"""What holds for any scene."""

import cmath
import math
from dataclasses import replace

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scenes import LANES, THREE_LANES, arc, car, ego, table

from bphto_planner import Closure, EgoState, Obstacle, Planner, PlannerConfig, Road, Status
from bphto_planner.sim.scoring.footprints import Boxes, penetration

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)
BEND = Road.from_centerline(arc(60, 250, lead_in=60), LANES, 3.75, [Closure(120, 160, 1.9, 5.6)])


def within(low, high):
    return st.floats(low, high, allow_subnormal=False)


def cars(x, y, heading, vx, vy, length, width):
    one = st.builds(Obstacle, st.integers(0, 20), x, y, heading, vx, vy, length, width)
    return st.lists(one, max_size=8, unique_by=lambda obstacle: obstacle.id)


ANY_EGO = st.builds(
    EgoState, *(within(-n, n) for n in (60, 12, 4)), within(0, 70), within(-12, 12), within(-2, 2)
)
ANY_CARS = cars(*(within(-n, n) for n in (150, 20, 4, 60, 20)), within(0, 30), within(0, 5))
USUAL_EGO = st.builds(EgoState, st.just(0.0), within(-4, 4), within(-0.05, 0.05), within(0, 35))
USUAL_CARS = cars(
    within(-40, 120), within(-5, 5), within(-0.2, 0.2), within(0, 35), within(-1, 1),
    within(2, 18), within(1, 2.6),
)  # fmt: skip
SIZES = st.builds(
    PlannerConfig,
    steps=st.sampled_from([1, 2, 7, 50, 60]),
    candidates=st.integers(1, 8),
    optimised_obstacles=st.integers(0, 6),
    period=st.sampled_from([0.08, 0.1]),
)


@SEEDED
@given(st.sampled_from([THREE_LANES, BEND]), SIZES, ANY_EGO, ANY_CARS, within(0, 60))
def test_any_finite_scene_gives_a_finite_continuous_plan(road, config, state, obstacles, speed):
    plan = Planner(road, config).plan(0.0, state, obstacles, speed)
    path = plan.trajectory
    assert isinstance(plan.status, Status)
    assert plan.reason
    assert len(path) == config.steps + 1
    assert all(np.isfinite(table(each.trajectory)).all() for each in (plan, *plan.candidates))
    assert math.dist((path.x[0], path.y[0]), (state.x, state.y)) < 1e-3
    assert abs(path.speed[0] - state.speed) < 1e-3
    assert path.speed.min() >= 0
    if plan.status is not Status.EMERGENCY or road is THREE_LANES:
        runs = np.hypot(np.diff(path.x), np.diff(path.y))
        expected = (path.speed[1:] + path.speed[:-1]) / 2 * config.period
        np.testing.assert_allclose(runs, expected, rtol=0.02, atol=0.02)


def test_a_plan_marked_ok_touches_nothing_and_keeps_its_limits():
    among_cars = []

    @SEEDED
    @given(USUAL_EGO, USUAL_CARS)
    def check(state, obstacles):
        if is_ok_and_rightly_so(state, obstacles) and obstacles:
            among_cars.append(state)

    check()
    assert len(among_cars) >= 30


def is_ok_and_rightly_so(state, obstacles):
    config = PlannerConfig(prediction="constant_velocity")
    plan = Planner(THREE_LANES, config).plan(0.0, state, obstacles)
    path = plan.trajectory
    if plan.status is Status.OK:
        ours = Boxes(path.x, path.y, path.heading, 4.6, 1.85)
        for o in obstacles:
            theirs = Boxes(o.x + o.vx * path.t, o.y + o.vy * path.t, o.heading, o.length, o.width)
            assert penetration(ours, theirs).max() <= 0
        assert np.abs(path.y).max() <= 5.625 - 1.85 / 2
        assert path.acceleration.min() > -4.2
        assert np.abs(np.diff(path.acceleration)).max() < 0.095
    return plan.status is Status.OK


def moved(points, origin, angle):
    return origin + np.asarray(points) * cmath.exp(1j * angle)


def plan_in_moved_world(state, obstacles, origin, angle):
    line = moved(arc(400, 500, lead_in=100) @ [1, 1j], origin, angle)
    road = Road.from_centerline(np.column_stack([line.real, line.imag]), LANES, 3.75)

    def placed(body):
        position = complex(moved(complex(body.x, body.y), origin, angle))
        heading = math.remainder(body.heading + angle, math.tau)
        return replace(body, x=position.real, y=position.imag, heading=heading)

    velocities = [complex(moved(complex(o.vx, o.vy), 0, angle)) for o in obstacles]
    turned = [
        replace(placed(o), vx=v.real, vy=v.imag) for o, v in zip(obstacles, velocities, strict=True)
    ]
    path = Planner(road).plan(0.0, placed(state), turned).trajectory
    return (path.x + 1j * path.y - origin) * cmath.exp(-1j * angle)


@settings(SEEDED, max_examples=40)
@given(st.integers(0, 10_000), st.complex_numbers(max_magnitude=5e6), within(-math.pi, math.pi))
@example(0, 388096 + 3948996j, 0.0)
@example(1, 0j, math.pi - 0.05)
def test_moving_or_turning_the_world_moves_the_plan_with_it(seed, origin, angle):
    draw = np.random.default_rng(seed).uniform
    state = ego(draw(0, 30), y=draw(-4, 4))
    obstacles = [car(draw(-30, 90), draw(-4, 8), draw(0, 25), id=i) for i in range(5)]
    here = plan_in_moved_world(state, obstacles, 0j, 0.0)
    assert np.abs(plan_in_moved_world(state, obstacles, origin, angle) - here).max() < 1e-3
