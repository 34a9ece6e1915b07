"""The optimiser, with the settings that ship, against a general solver and the paper's theorems."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import THREE_LANES, car, ego
from scipy.optimize import minimize

from bphto_planner import Goal, PlannerConfig, Verdict, optimise
from bphto_planner.core.optimiser import admm
from bphto_planner.core.optimiser.bezier import bernstein
from bphto_planner.sim.scoring.footprints import Boxes, distance

METHODS = pytest.mark.parametrize("method", ["extended", "paper"])
BASIS = bernstein(np.linspace(0, 1, 51))
DECAY = 1 - np.linspace(0.2, 1.0, 50)  # 1 - alpha, as the paper has it rise.


def passing(seed):
    """A slow car that the straight path to the goal would pass too closely."""
    random = np.random.default_rng(seed)
    speed, side = random.uniform(12, 18), random.choice([-1, 1])
    slow = car(random.uniform(18, 22), side * random.uniform(2.4, 2.7), speed - 8)
    return ego(speed), Goal(5 * speed, 0.0, speed), [slow]


def solved(config, start, goal, cars=()):
    (solution,) = optimise(THREE_LANES, start, [goal], cars, config)
    assert solution.converged
    return solution


@pytest.fixture
def posed(monkeypatch):
    """The problems that the plain back end is given."""
    problems, solve = [], admm.solve

    def keep(config, basis, problem, *rest):
        problems.append(problem)
        solve(config, basis, problem, *rest)

    monkeypatch.setattr(admm, "solve", keep)
    return problems


def general_solution(config, start, goal, barrier):
    """Return s and d by SLSQP: the paper's problem, stated afresh but for the ellipses."""
    nodes, weights = np.polynomial.legendre.leggauss(11)
    jerks = bernstein((nodes + 1) / 2)[3] / 5**3
    ends = np.array(
        [[0, start.speed, 0, goal.distance, goal.speed, 0], [0, 0, 0, goal.offset, 0, 0]]
    )

    def curves(points):
        return np.einsum("an,onk,o->aok", points.reshape(2, -1), BASIS, 0.2 ** np.arange(4))

    def boundary(points):
        curve = curves(points)
        return (np.hstack([curve[:, :3, 0], curve[:, :3, -1]]) - ends).ravel()

    def margins(points):
        s, d = curves(points)
        rows = [config.max_jerk - abs(s[3]), config.max_lateral_jerk - abs(d[3])]
        for zone, centre_s, centre_d in zip(barrier.zones, barrier.s, barrier.d, strict=True):
            unit_s = (s[0] - centre_s) / zone.semi_axis_s
            unit_d = (d[0] - centre_d) / zone.semi_axis_d
            h = np.hypot(unit_s, unit_d) - 1
            rows.append(h[1:] - DECAY * h[:-1])
        return np.concatenate(rows)

    result = minimize(
        lambda points: ((points.reshape(2, -1) @ jerks) ** 2 @ weights).sum(),
        np.outer([goal.distance, goal.offset], np.linspace(0, 1, 11)).ravel(),
        method="SLSQP",
        constraints=[{"type": "eq", "fun": boundary}, {"type": "ineq", "fun": margins}],
        options={"maxiter": 500, "ftol": 1e-9},
    )
    assert margins(result.x).min() > -1e-4
    return curves(result.x)


@pytest.mark.parametrize("seed", range(5))
def test_passing_a_car_matches_a_general_solver(seed, posed):
    config, (start, goal, cars) = PlannerConfig(method="paper", backend="numpy"), passing(seed)
    ours = solved(config, start, goal, cars).trajectory
    s, d = general_solution(config, start, goal, posed[0].barrier)
    assert np.abs(d[0]).max() > 0.2, "the barrier should have had work to do"
    assert np.hypot(ours.x - s[0], ours.y - d[0]).max() < 0.1


@METHODS
def test_a_tight_jerk_bound_matches_a_general_solver(method, posed):
    config, goal = PlannerConfig(method=method, backend="numpy"), Goal(75.0, 3.75, 15.0)
    ours = solved(config, ego(), goal)
    s, d = general_solution(config, ego(), goal, posed[0].barrier)
    assert np.abs(d[3]).max() == pytest.approx(config.max_lateral_jerk, abs=1e-3)
    assert np.abs(ours.control_points[1] @ BASIS[3]).max() / 5**3 < 1.5 + config.tolerance
    assert np.hypot(ours.trajectory.x - s[0], ours.trajectory.y - d[0]).max() < 0.02


def first_guess(config, start, goal, cars):
    return optimise(THREE_LANES, start, [goal], cars, replace(config, max_iterations=1))[0]


@pytest.mark.parametrize("seed", range(10))
def test_theorem_1_a_safe_start_stays_safe(seed):
    config, problem = PlannerConfig(method="paper"), passing(seed)
    h = solved(config, *problem).barrier[1]
    assert first_guess(config, *problem).barrier[1].min() < -0.05 < 0 < h[0]
    assert (h[1:] - DECAY * h[:-1]).min() > -0.01
    assert h.min() > -0.01


@pytest.mark.parametrize("seed", range(10))
def test_theorem_1_holds_for_the_core_where_the_margin_gives_way(seed):
    start, goal, (slow,) = passing(seed)
    config, slow = PlannerConfig(), replace(slow, y=slow.y * 0.67)
    assert first_guess(config, start, goal, [slow]).verdict is Verdict.COLLISION
    path = solved(config, start, goal, [slow]).trajectory
    theirs = Boxes(slow.x + slow.vx * path.t, slow.y, 0.0, slow.length, slow.width)
    assert distance(Boxes(path.x, path.y, path.heading, 4.6, 1.85), theirs).min() > 0.15


@METHODS
@pytest.mark.parametrize("seed", range(10))
def test_theorem_2_an_unsafe_start_converges_to_safety(method, seed):
    random = np.random.default_rng(seed)
    side = random.choice([-1, 1])
    beside = car(random.uniform(-1, 1), side * random.uniform(2.75, 2.85), 15.0)
    config, goal = PlannerConfig(method=method), Goal(75.0, beside.y - side * 3.02, 15.0)
    h = solved(config, ego(), goal, [beside]).barrier[1]
    alone = first_guess(config, ego(), goal, [beside]).barrier[1]
    assert h[0] < -0.03
    assert np.diff(h)[h[1:] < 0].min() > -1e-4
    assert h[20] > alone[20] + 0.005
    assert h[20 if config.paper else 35 :].min() > -0.01  # a bounded force takes longer


@pytest.mark.parametrize("seed", range(10))
def test_theorem_2_the_violation_shrinks_by_alpha_in_each_step(seed):
    """From when the barrier holds, which is the eighth step at this jerk limit."""
    random = np.random.default_rng(seed)
    side = random.choice([-1, 1])
    beside = car(random.uniform(-1, 1), side * random.uniform(2.75, 2.85), 15.0)
    config, goal = PlannerConfig(method="paper"), Goal(75.0, beside.y - side * 3.02, 15.0)

    def min_slack(h):
        return (h[1:] - DECAY * h[:-1])[7:].min()

    assert min_slack(first_guess(config, ego(), goal, [beside]).barrier[1]) < -0.015
    assert min_slack(solved(config, ego(), goal, [beside]).barrier[1]) > -config.tolerance / 3


@METHODS
def test_the_heading_curve_follows_the_direction_of_travel(method):
    points = solved(PlannerConfig(method=method), ego(), Goal(75.0, 3.5, 15.0)).control_points
    heading = points[2] @ BASIS[0]
    velocity_s, velocity_d = points[:2] @ BASIS[1] / 5
    assert heading.max() > 0.08
    assert np.abs(velocity_d * np.cos(heading) - velocity_s * np.sin(heading)).max() < 0.02


@METHODS
@pytest.mark.parametrize(
    ("goal", "cars"), [(Goal(120.0, 0.0, 15.0), []), (Goal(75.0, 0.0, 15.0), [car(20.0)])]
)
def test_an_infeasible_goal_is_recognised_early(method, goal, cars):
    (solution,) = optimise(THREE_LANES, ego(), [goal], cars, PlannerConfig(method=method))
    assert (solution.converged, solution.verdict) == (False, Verdict.INFEASIBLE)
    assert solution.iterations < 20


@METHODS
@pytest.mark.parametrize("seed", range(4))
def test_the_loops_take_the_same_steps_as_the_mathematics(method, seed):
    plain, loops = (
        solved(PlannerConfig(method=method, backend=backend), *passing(seed))
        for backend in ("numpy", "numba")
    )
    assert plain.iterations == loops.iterations > 1
    np.testing.assert_allclose(plain.control_points, loops.control_points, atol=1e-7)
