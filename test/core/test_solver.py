"""The two ADMM solvers against each other, a general solver, and the paper's theorems."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from bphto_planner import PlannerConfig
from bphto_planner.core.solver import admm_numba, admm_numpy
from bphto_planner.core.solver.matrices import bernstein, build_matrices, roughness
from bphto_planner.core.solver.problem import Problem

# The paper's problem: least jerk to the goal, under a barrier that never yields.
# That barrier needs a higher penalty than the default one, to converge.
EXACT = PlannerConfig(
    penalty=30,
    tracking=0,
    barrier_force=1e9,
    optimised_obstacles=1,
    tolerance=1e-4,
    max_iterations=20_000,
)
TIMES = np.arange(51) * 0.1
AXES = np.array([6.0, 3.0])


def problem(config, speed, goal, goal_speed, obstacle, jerk=20.0):
    """From the origin to `goal`, past one obstacle given as x, y and speed."""
    ends = np.array([[0, speed, 0, goal[0], goal_speed, 0], [0, 0, 0, goal[1], 0, 0]])
    limits = np.array([[[1e4, 40, 8, jerk], [10, 40, 8, jerk]]], float)
    centres = np.array([obstacle[0] + obstacle[2] * TIMES, obstacle[1] + 0 * TIMES])
    return Problem(
        np.array([config.max_iterations]),
        np.hstack([np.outer(goal, TIMES / 5), ends])[None],
        np.zeros((1, 4)),
        -limits,
        limits,
        centres[None, None],
        AXES[None, None],
        np.zeros((1, 1), int),
    )


def passing(seed, config=EXACT):
    """A slow car that stands a little into the way."""
    random = np.random.default_rng(seed)
    speed, side = random.uniform(12, 18), random.choice([-1, 1])
    obstacle = random.uniform(18, 24), side * random.uniform(2.2, 2.8), speed - 8
    return problem(config, speed, (5 * speed, 0.0), speed, obstacle)


def solved(config, posed):
    solution = admm_numpy.solve(config, build_matrices(config), posed)
    assert solution.residual[0] < config.tolerance
    return solution


def barrier(posed, position):
    """The paper's h at each step: negative inside the ellipse."""
    return np.linalg.norm((position - posed.centres[0, 0]) / AXES[:, None], axis=0) - 1


def decay(config):
    return 1 - build_matrices(config).barrier_rate[1:]


def general_solution(config, posed):
    """The control points by SLSQP, from a start that knows nothing of the ADMM's answer."""
    basis, cost = bernstein(TIMES, 5.0), roughness(config, 3)

    def curves(points):
        return np.einsum("an,dnk->adk", points.reshape(2, -1), basis)

    def boundary(points):
        curve = curves(points)
        return (np.hstack([curve[:, :3, 0], curve[:, :3, -1]]) - posed.anchors[0, :, -6:]).ravel()

    def margins(points):
        curve = curves(points)
        h = barrier(posed, curve[:, 0])
        bounds = posed.upper[0, :, :, None] - np.abs(curve)
        return np.concatenate([h[1:] - decay(config) * h[:-1], bounds.ravel()])

    result = minimize(
        lambda points: (
            1e-2 * np.einsum("an,nm,am", *[points.reshape(2, -1), cost, points.reshape(2, -1)])
        ),
        np.outer(posed.anchors[0, :, -3], np.linspace(0, 1, 11)).ravel(),
        method="SLSQP",
        constraints=[{"type": "eq", "fun": boundary}, {"type": "ineq", "fun": margins}],
        options={"maxiter": 500, "ftol": 1e-9},
    )
    assert margins(result.x).min() > -1e-4
    return curves(result.x)


@pytest.mark.parametrize("seed", range(3))
def test_passing_a_car_matches_a_general_solver(seed):
    posed = passing(seed)
    ours, theirs = solved(EXACT, posed).curves[0], general_solution(EXACT, posed)
    assert np.abs(theirs[1, 0]).max() > 0.1, "the barrier should have had work to do"
    assert np.abs(ours[:, 0] - theirs[:, 0]).max() < 0.05


def test_a_tight_jerk_bound_matches_a_general_solver():
    posed = problem(EXACT, 15.0, (75.0, 3.75), 15.0, (500.0, 0.0, 0.0), jerk=1.3)
    ours, theirs = solved(EXACT, posed).curves[0], general_solution(EXACT, posed)
    assert np.abs(ours[1, 3]).max() == pytest.approx(1.3, abs=1e-3)
    assert np.abs(ours[:, 0] - theirs[:, 0]).max() < 0.005


@pytest.mark.parametrize("seed", range(10))
def test_theorem_1_a_safe_start_stays_safe(seed):
    posed = passing(seed)
    h = barrier(posed, solved(EXACT, posed).curves[0, :, 0])
    assert barrier(posed, posed.anchors[0, :, :51]).min() < 0 < h[0]
    assert h.min() > -1e-3


@pytest.mark.parametrize("seed", range(10))
def test_theorem_2_an_unsafe_start_converges_to_safety(seed):
    random = np.random.default_rng(seed)
    config = replace(EXACT, barrier_start=0.02, barrier_end=0.5)
    lead = random.uniform(4.5, 5.5), random.uniform(-0.5, 0.5), random.uniform(15.5, 16)
    posed = problem(config, 15.0, (5 * lead[2] - 6, 0.0), lead[2], lead)
    h = barrier(posed, solved(config, posed).curves[0, :, 0])
    assert h[0] < -0.05
    assert (h[1:] > h[0] * decay(config).cumprod() - 1e-3).all()
    assert h[-10:].min() > -1e-3


def test_the_heading_curve_follows_the_direction_of_travel():
    solution = solved(EXACT, problem(EXACT, 15.0, (75.0, 3.75), 15.0, (500.0, 0.0, 0.0)))
    heading = solution.control_points[0, 2] @ bernstein(TIMES, 5.0)[0]
    vx, vy = solution.curves[0, :, 1]
    assert heading.max() > 0.08
    assert np.abs(vy * np.cos(heading) - vx * np.sin(heading)).max() < 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_the_loops_take_the_same_steps_as_the_mathematics(seed):
    config = PlannerConfig(optimised_obstacles=1, max_iterations=15)
    posed, matrices = passing(seed, config), build_matrices(config)
    plain, loops = (m.solve(config, matrices, posed) for m in (admm_numpy, admm_numba))
    assert plain.iterations[0] > 3
    for one, other in zip(plain, loops, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-8)
