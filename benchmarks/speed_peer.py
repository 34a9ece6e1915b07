"""The peer of the speed suite: one nonlinear MPC trajectory, by CasADi and fatrop.

A kinematic bicycle over 50 steps keeps out of five ellipses. It is given what makes fatrop
fast: stage-wise ordering, scalar expressions compiled as C, last cycle's solution shifted by a
step, and a small first barrier parameter. Only the solver call is timed, and it converts nothing.
"""

import os
import tempfile
import time
from pathlib import Path

import casadi as ca
import numpy as np

from bphto_planner import Plan, Status, Trajectory

STEPS, ELLIPSES = 50, 5
WHEELBASE = 2.91
SEMI_AXES = (6.0, 3.0)
TOLERANCE = 1e-4
FIRST_BARRIER = 1e-5  # the median solve takes 2 iterations; below this, four times as many fail
COMPILER_FLAGS = ["-O2", "-march=native"]  # -O3 and -ffast-math are no faster
STATES, STAGE = 4, 6  # x, y, heading, speed; then acceleration and steering


class FatropPlanner:
    """Drives a straight road in closed loop, through the same `plan()` as `Planner`."""

    def __init__(self, road, config):
        """Compiles the problem, which takes about half a minute."""
        self.config, self._road = config, road
        solver, low, high = _build(road, config)
        size = solver.nnz_in("x0")
        self._inputs = {
            "x0": np.zeros(size),
            "p": np.zeros(solver.nnz_in("p")),
            "lbx": np.full(size, -np.inf),
            "ubx": np.full(size, np.inf),
            "lbg": low,
            "ubg": high,
        }
        self._solution = np.zeros(size)
        self._buffer, self._solve = solver.buffer()
        for name, values in self._inputs.items():
            self._buffer.set_arg(solver.index_in(name), memoryview(values))
        self._buffer.set_res(solver.index_out("x"), memoryview(self._solution))
        self.reset()

    def reset(self) -> None:
        self.solve_times = []
        self.failures = self.iterations = 0
        self._stages = None

    def plan(self, t, ego, obstacles, target_speed=None, **_):
        start = [ego.x, ego.y, ego.heading, ego.speed]
        lane = self._road.lane_at(ego.y)
        wish = [self._road.lane_centers[lane], target_speed or self.config.target_speed]
        self._inputs["p"][:] = np.r_[start, wish, _nearest(ego, obstacles).ravel()]
        self._inputs["x0"][:] = self._guess(start).ravel()[:-2]

        began = time.perf_counter()
        self._solve()
        self.solve_times.append(time.perf_counter() - began)

        stats = self._buffer.stats()
        self.failures += not stats["success"]
        self.iterations += stats["fatrop"]["iterations_count"]
        self._stages = np.r_[self._solution, 0.0, 0.0].reshape(-1, STAGE)
        return Plan(self._trajectory(), lane, Status.OK, "", cycle_time=self.solve_times[-1])

    def _guess(self, start):
        if self._stages is None:
            stages = np.tile([*start, 0.0, 0.0], (STEPS + 1, 1))
            stages[:, 0] += start[3] * self.config.period * np.arange(STEPS + 1)
            return stages
        stages = np.vstack([self._stages[1:], self._stages[-1]])
        stages[-1, 0] += stages[-1, 3] * self.config.period
        return stages

    def _trajectory(self):
        x, y, heading, speed, acceleration, steering = self._stages.T
        curvature = np.tan(steering) / WHEELBASE
        t = self.config.period * np.arange(STEPS + 1)
        return Trajectory(t, x, y, heading, speed, acceleration, speed * curvature, curvature)


def _nearest(ego, obstacles):
    """Rows of x, y, vx, vy; cars straight behind are left to keep their own distance."""
    cars = [[o.x, o.y, o.vx, o.vy] for o in obstacles if o.x > ego.x or abs(o.y - ego.y) > 2.5]
    cars.sort(key=lambda car: np.hypot(car[0] - ego.x, 4 * (car[1] - ego.y)))
    return np.array((cars + [[ego.x - 100, ego.y, 0.0, 0.0]] * ELLIPSES)[:ELLIPSES])


def _advance(state, control, dt):
    _, _, heading, speed = ca.vertsplit(state)
    acceleration, steering = ca.vertsplit(control)
    turn = speed * ca.tan(steering) / WHEELBASE
    rates = ca.vertcat(speed * ca.cos(heading), speed * ca.sin(heading), turn, acceleration)
    return state + dt * rates


def _build(road, config):
    """State the problem stage by stage, in the order in which fatrop finds its structure."""
    dt = config.period
    states = [ca.SX.sym(f"state{k}", STATES) for k in range(STEPS + 1)]
    controls = [ca.SX.sym(f"control{k}", 2) for k in range(STEPS)]
    start, wish = ca.SX.sym("start", STATES), ca.SX.sym("wish", 2)
    cars = ca.SX.sym("cars", 4, ELLIPSES)
    cost, variables, rows = 0, [], []  # rows: expression, lower bound, upper bound
    for k, state in enumerate(states):
        x, y, heading, speed = ca.vertsplit(state)
        variables.append(state)
        cost += (y - wish[0]) ** 2 + 10 * heading**2 + (speed - wish[1]) ** 2
        if k < STEPS:
            variables.append(controls[k])
            cost += controls[k][0] ** 2 + 100 * controls[k][1] ** 2
            rows.append((states[k + 1] - _advance(state, controls[k], dt), 0, 0))
            rows += [(controls[k][0], -4, 3), (controls[k][1], -0.5, 0.5)]
        if k == 0:
            rows.append((state - start, 0, 0))
            continue
        along = (x - cars[0, :] - k * dt * cars[2, :]) / SEMI_AXES[0]
        across = (y - cars[1, :] - k * dt * cars[3, :]) / SEMI_AXES[1]
        rows += [((along**2 + across**2).T, 1, np.inf), (speed, 0, config.max_speed)]
        rows.append((y, road.right_edge + config.width / 2, road.left_edge - config.width / 2))

    low, high = (np.concatenate([np.full(r[0].numel(), r[i], float) for r in rows]) for i in (1, 2))
    problem = {
        "x": ca.vertcat(*variables),
        "p": ca.vertcat(start, wish, ca.vec(cars)),
        "f": cost,
        "g": ca.vertcat(*(row[0] for row in rows)),
    }
    options = {
        "structure_detection": "auto",
        "equality": (low == high).tolist(),
        "print_time": False,
        "calc_lam_p": False,
        "oracle_options": {"cse": True},
        "fatrop": {"print_level": 0, "tol": TOLERANCE, "mu_init": FIRST_BARRIER, "max_iter": 100},
    }
    return _compiled(problem, options), low, high


def _compiled(problem: dict, options: dict) -> ca.Function:
    """CasADi writes its C into the working folder. The library stays loaded once that is gone."""
    flags = {"flags": COMPILER_FLAGS, "cleanup": False}
    jit = {"jit": True, "compiler": "shell", "jit_options": flags, "jit_cleanup": False}
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            return ca.nlpsol("peer", "fatrop", problem, options | jit)
        finally:
            os.chdir(home)
