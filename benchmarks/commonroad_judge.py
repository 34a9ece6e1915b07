"""Drive CommonRoad scenarios, and have commonroad-drivability-checker judge each solution.

python benchmarks/commonroad_judge.py FOLDER_OR_FILES...
"""

import argparse
import logging
import tempfile
import warnings
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from commonroad.common.solution import CommonRoadSolutionReader
from commonroad_dc.feasibility import solution_checker as checker
from joblib import Parallel, delayed

from bphto_planner import InputError, Planner, PlannerConfig
from bphto_planner.formats.commonroad import read_commonroad
from bphto_planner.formats.commonroad.problem import open_file
from bphto_planner.sim import score, simulate

PLANNERS = {"bphto": "bphto_planner", "reactive": "reactive planner"}


class Result(NamedTuple):
    faults: list[str]
    jerk: float = np.nan
    cycle_ms: float = np.nan


def drive_bphto(scenario):
    """The solution as read back from solution.xml, the cycle times, and any fault of ours."""
    run = simulate(scenario, Planner(scenario.road, scenario.configure(PlannerConfig())))
    with tempfile.TemporaryDirectory() as folder:
        scenario.finish(run, Path(folder))
        solution = CommonRoadSolutionReader.open(f"{folder}/solution.xml")
    metrics = score(run)
    blame = ["at fault"] * bool(metrics.collisions) + ["struck"] * bool(metrics.struck)
    return solution, [cycle.cycle_time for cycle in run.cycles], blame


def find_faults(world, problems, solution) -> list[str]:
    """Nothing if `valid_solution` accepts it; otherwise every one of its checks that fails."""
    if not _fails(lambda *args: not checker.valid_solution(*args)[0], world, problems, solution):
        return []
    (problem,) = problems.planning_problem_dict.values()
    trajectory = solution.planning_problem_solutions[0].trajectory
    faults = [] if problem.goal_reached(trajectory)[0] else [missed_goal(problem.goal, trajectory)]
    if _fails(checker.obstacle_collision, world, problems, solution):
        faults.append("collision")
    if _fails(checker.boundary_collision, world, problems, solution):
        solution.planning_problem_solutions[0].trajectory.state_list[1:] = []
        at_start = _fails(checker.boundary_collision, world, problems, solution)
        faults.append("the given start is off the road" if at_start else "off the road")
    return faults or ["not kinematically feasible"]


def _fails(check, *arguments) -> bool:
    try:
        return check(*arguments)
    except checker.SolutionCheckerException:
        return True


def missed_goal(goal, trajectory) -> str:
    """The conditions that fail at the state which comes nearest, within the time window."""
    wanted = goal.state_list[0]
    misses = [
        [
            name
            for name in ("position", "velocity", "orientation")
            if wanted.has_value(name) and not _holds(getattr(wanted, name), getattr(state, name))
        ]
        for state in trajectory.state_list
        if wanted.time_step.contains(state.time_step)
    ]
    return f"goal missed: {' and '.join(min(misses, key=len))}" if misses else "found no plan"


def _holds(region, value) -> bool:
    return region.contains_point(value) if np.ndim(value) else region.contains(value)


def mean_jerk(scenario, solution, step: float) -> float:
    """From the third difference of the distance driven along the road, for both planners."""
    states = solution.planning_problem_solutions[0].trajectory.state_list
    s, _ = scenario.road.to_road(*np.array([state.position for state in states]).T)
    return abs(np.diff(s, 3)).mean() / step**3 if len(s) > 3 else np.nan


def judge(path: Path, planners: list[str], sees_future: bool = True) -> list[Result] | str:
    """A result for each planner, or the reason why the file was not driven."""
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    try:
        scenario = read_commonroad(path)
    except InputError as error:
        return str(error).removeprefix(f"{path}: ")
    if not sees_future:
        scenario = replace(scenario, paths=None)
    world, problems = open_file(path)
    results = []
    for planner in planners:
        if planner == "bphto":
            solution, times, blame = drive_bphto(scenario)
        else:
            import commonroad_peer

            try:
                (solution, times), blame = commonroad_peer.drive(path), []
            except Exception as error:  # a peer's failure is a result
                results.append(Result([f"raised {type(error).__name__}"]))
                continue
        jerk = mean_jerk(scenario, solution, world.dt)
        faults = find_faults(world, problems, solution)
        results.append(Result(faults + blame, jerk, 1e3 * np.median(times)))
    return results


def print_row(*cells: str) -> None:
    print("|", " | ".join(cell.replace("|", "\\|") for cell in cells), "|", flush=True)


def cells(verdict: str, jerk: float, cycle_ms: float) -> list[str]:
    return [verdict, *("-" if np.isnan(value) else f"{value:.2f}" for value in (jerk, cycle_ms))]


def summary(results: list[Result]) -> list[str]:
    valid = sum(not result.faults for result in results)
    jerk, cycle_ms = np.nanmedian([result[1:] for result in results], axis=0)
    return cells(f"**{valid} of {len(results)} valid**", jerk, cycle_ms)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", type=Path, nargs="+", help="scenario files, or folders of them")
    parser.add_argument("--planner", choices=PLANNERS, help="only this one")
    parser.add_argument("--jobs", type=int, default=1, help="more than 1 disturbs the timing")
    parser.add_argument(
        "--no-future", action="store_true", help="keep the others' recorded paths from bphto"
    )
    args = parser.parse_args()
    files = [f for p in args.paths for f in (sorted(p.glob("*.xml*")) if p.is_dir() else [p])]
    planners = [args.planner] if args.planner else list(PLANNERS)
    if "reactive" in planners and not find_spec("commonroad_rp"):
        parser.error("pip install commonroad-reactive-planner, or pass --planner bphto")
    heads = [head for name in planners for head in (PLANNERS[name], "jerk, m/s³", "cycle, ms")]
    print_row("scenario", *heads)
    print_row(*["---"] * (1 + len(heads)))
    jobs = (delayed(judge)(file, planners, not args.no_future) for file in files)
    driven, left_out = [], []
    for file, results in zip(files, Parallel(args.jobs, return_as="generator")(jobs), strict=True):
        if isinstance(results, str):
            left_out.append(f"- {file.stem}: {results}")
            continue
        driven.append(results)
        rows = (cells(", ".join(faults) or "valid", *rest) for faults, *rest in results)
        print_row(file.stem, *chain(*rows))
    print_row("**all** (medians)", *chain(*map(summary, zip(*driven, strict=True))))
    if left_out:
        print("\nNot driven:", *left_out, sep="\n")


if __name__ == "__main__":
    main()
