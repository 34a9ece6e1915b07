"""commonroad-reactive-planner in closed loop. It sees the other cars' recorded future."""

import time
from pathlib import Path

import numpy as np
from commonroad_rp.reactive_planner import ReactivePlanner
from commonroad_rp.utility import evaluation
from commonroad_rp.utility.config import ReactivePlannerConfiguration
from commonroad_rp.utility.utils_coordinate_system import (
    create_coordinate_system,
    create_initial_ref_path,
)

from bphto_planner.formats.commonroad.problem import open_file

HORIZON = 2.0
"""Seconds, as in its authors' examples. Its default of 6 s runs off the end of these maps."""


def drive(path: Path):
    """Its solution, and the seconds that each cycle took. It replans at every step, as we do."""
    config = _configure(path)
    problem = config.planning_problem
    planner = ReactivePlanner(config)
    route = create_initial_ref_path(config.scenario.lanelet_network, problem)
    planner.set_reference_path(coordinate_system=create_coordinate_system(_run_on(route)))
    planner.record_state_and_input(planner.x_0)
    last_step = max(goal.time_step.end for goal in problem.goal.state_list)
    starts_at_goal = planner.goal_reached()
    times = []
    while planner.x_0.time_step < last_step and (starts_at_goal or not planner.goal_reached()):
        started = time.perf_counter()
        planner.set_desired_velocity(current_speed=planner.x_0.velocity)
        plan = planner.plan()
        times.append(time.perf_counter() - started)
        if plan is None:
            break
        trajectory, along, across = plan
        planner.record_state_and_input(trajectory.state_list[1])
        planner.reset(
            initial_state_cart=planner.record_state_list[-1],
            initial_state_curv=(along[1], across[1]),
            collision_checker=planner.collision_checker,
            coordinate_system=planner.coordinate_system,
        )
    driven = evaluation.create_full_solution_trajectory(config, planner.record_state_list)
    solution = evaluation.create_planning_problem_solution(config, driven, config.scenario, problem)
    return solution, times


def _run_on(line):
    """Straight on for 50 m past both ends: it raises an error for any sample beyond its line."""
    metres = np.arange(1.0, 51.0)[:, None]
    back, ahead = line[0] - line[2], line[-1] - line[-3]
    before = line[0] + metres[::-1] * back / np.hypot(*back)
    return np.vstack([before, line, line[-1] + metres * ahead / np.hypot(*ahead)])


def _first_problem(path: Path):
    world, problems = open_file(path)
    return world, next(iter(problems.planning_problem_dict.values()))


def _configure(path: Path) -> ReactivePlannerConfiguration:
    config = ReactivePlannerConfiguration()
    config.update(*_first_problem(path))
    step = config.scenario.dt
    config.planning.dt = step
    config.planning.time_steps_computation = round(HORIZON / step)
    config.planning.planning_horizon = HORIZON
    config.planning.standstill_lookahead = round(HORIZON / step / 2)
    config.sampling.t_min = 2 * step
    config.debug.multiproc = False
    return config
