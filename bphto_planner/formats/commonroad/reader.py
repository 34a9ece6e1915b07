"""From a CommonRoad file to a scenario."""

from functools import partial
from pathlib import Path

from bphto_planner.formats.commonroad.aim import aim_at
from bphto_planner.formats.commonroad.forecast import Forecast
from bphto_planner.formats.commonroad.problem import open_problem
from bphto_planner.formats.commonroad.route import find_way
from bphto_planner.formats.commonroad.rules import lights_at, omissions
from bphto_planner.formats.commonroad.solution import CAR, STEERING, GoalWatch, write_solution
from bphto_planner.formats.commonroad.traffic import recording, without_twins
from bphto_planner.formats.omissions import warn_of
from bphto_planner.sim import Scenario

USUAL_PERIOD = 0.1  # s


def read(path: Path) -> Scenario:
    problem = open_problem(path)
    warn_of(path, omissions(problem.world))
    traffic, twins = without_twins(recording(problem.world, problem.first_step), problem.start)
    way = find_way(problem)
    aim = aim_at(problem, way)
    start, at_goal = problem.start, GoalWatch(problem)
    lit = any(line.light for line in way.road.stop_lines)
    return Scenario(
        name=Path(path.name.removesuffix(".gz")).stem,
        road=way.road,
        ego=start,
        traffic=traffic,
        duration=problem.duration,
        period=_period(problem.world.dt),
        lights=partial(lights_at, problem.world, problem.first_step, way.road) if lit else None,
        paths=Forecast(way.network, traffic.tracks) if way.road.stop_lines else None,
        ego_curvature=STEERING,
        ego_length=CAR.l,
        ego_width=CAR.w,
        ego_axle_share=CAR.b / CAR.l,
        # A goal that holds from the start would end the drive before it began.
        until=None if at_goal(0.0, start) else at_goal,
        finish=partial(write_solution, problem),
        description=" ".join(
            f"Obstacle {one} is the ego car itself, and is left out." for one in twins
        ),
        **aim._asdict(),
    )


def _period(step: float) -> float:
    """Near the usual period, and a whole fraction or multiple of the scenario's time step."""
    if step > USUAL_PERIOD:
        return step / round(step / USUAL_PERIOD)
    return step * round(USUAL_PERIOD / step)
