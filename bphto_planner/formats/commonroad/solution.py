"""A drive as a CommonRoad solution: a BMW 320i under the kinematic single-track model."""

import math
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from commonroad.common import solution as commonroad
from commonroad.scenario.state import KSState
from commonroad.scenario.trajectory import Trajectory
from scipy.interpolate import CubicHermiteSpline
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2

from bphto_planner import EgoState
from bphto_planner.core.road.body import slip_after
from bphto_planner.formats.commonroad.problem import Problem
from bphto_planner.sim import Run

CAR = parameters_vehicle2()
"""Length `l`, width `w`, and the distances `a` and `b` from the centre to the two axles."""
STEERING = math.sin(math.atan(math.tan(CAR.steering.max) * CAR.b / (CAR.a + CAR.b))) / CAR.b
"""The most curvature of its centre's path."""


class GoalWatch:
    """Whether a solution that ends with this state reaches the goal. It is shown each state of a
    drive in turn, since the body's orientation depends on the way there."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._last, self._slip = problem, problem.start, 0.0

    def __call__(self, t: float, ego: EgoState) -> bool:
        self._slip, self._last = _slip_after(self._slip, self._last, ego) if t else 0.0, ego
        steps = t / self._problem.world.dt
        if abs(steps - round(steps)) > 1e-6:
            return False
        step = self._problem.first_step + round(steps)
        state = _state(step, ego.x, ego.y, ego.heading, ego.speed, self._slip)
        return bool(self._problem.task.goal.is_reached(state))


def write_solution(problem: Problem, run: Run, folder: Path) -> str:
    """Write `solution.xml`, and say whether it reaches the goal."""
    trajectory = Trajectory(problem.first_step, _states(problem, run))
    drive = commonroad.PlanningProblemSolution(
        problem.task.planning_problem_id,
        commonroad.VehicleModel.KS,
        commonroad.VehicleType.BMW_320i,
        commonroad.CostFunction.JB1,
        trajectory,
    )
    seconds = sum(cycle.cycle_time for cycle in run.cycles) or None
    solution = commonroad.Solution(problem.world.scenario_id, [drive], datetime.now(), seconds)
    path = folder / "solution.xml"
    path.write_text(commonroad.CommonRoadSolutionWriter(solution).dump(), encoding="utf-8")
    reached, index = problem.task.goal_reached(trajectory)
    outcome = f"reached at {index * problem.world.dt:.1f} s" if reached else "not reached"
    return f"Goal {outcome}. Solution: {path}"


def _states(problem: Problem, run: Run) -> list[Any]:
    """The drive at the scenario's time steps."""
    egos, slips = [ego for _, ego, _ in run.frames], [0.0]
    for before, ego in pairwise(egos):
        slips.append(_slip_after(slips[-1], before, ego))
    x, y, course, speed = np.array([(ego.x, ego.y, ego.heading, ego.speed) for ego in egos]).T
    course = np.unwrap(course)
    times = np.arange(0.0, run.t[-1] + 1e-6, problem.world.dt)
    path = CubicHermiteSpline(run.t, [x, y], speed * [np.cos(course), np.sin(course)], axis=1)
    others = (np.interp(times, run.t, each) for each in (course, speed, slips))
    columns = np.array([*path(times), *others])
    return [_state(problem.first_step + k, *row) for k, row in enumerate(columns.T.tolist())]


def _slip_after(slip: float, before: EgoState, ego: EgoState) -> float:
    turn = math.remainder(ego.heading - before.heading, math.tau)
    return slip_after(slip, turn, math.hypot(ego.x - before.x, ego.y - before.y), CAR.b)


def _state(step: int, x: float, y: float, course: float, speed: float, slip: float) -> Any:
    """The model's speed is the rear axle's, and its orientation the body's."""
    return KSState(
        time_step=step,
        position=np.array([x, y]),
        steering_angle=math.atan(math.tan(slip) * (CAR.a + CAR.b) / CAR.b),
        velocity=speed * math.cos(slip),
        orientation=course - slip,
    )
