"""Closed-loop drives through the command line, judged by commonroad-drivability-checker."""

import gzip
import json

import pytest
from commonroad_files import WIDTH, box, car, highway, parked, problem, write

from bphto_planner.cli import main

checker = pytest.importorskip("commonroad_dc.feasibility.solution_checker")
reader = pytest.importorskip("commonroad.common.file_reader")
solutions = pytest.importorskip("commonroad.common.solution")
pytestmark = pytest.mark.filterwarnings("ignore:Not a valid scenario ID")

REAL = [
    "DEU_A9-3_1_T-1",
    "USA_US101-1_1_T-1",
    "USA_US101-3_3_T-1",
    "USA_US101-4_1_T-1",
    "USA_US101-5_1_T-1",
    "USA_US101-6_1_T-1",
    "USA_US101-11_4_T-1",
    "USA_US101-15_1_T-1",
    "ZAM_Tutorial-1_2_T-1",
    "ZAM_Zip-1_56_T-1",
]
MADE_UP = {
    "a box two lanes over": [
        problem(
            (70, 80), box(2.3, 1.7, (160, 2 * WIDTH)), velocity=(19, 25), orientation=(-0.1, 0.1)
        )
    ],
    "a box off the lane's centre": [problem((50, 60), box(2.3, 1.7, (110, 1.3)))],
    "a stop": [problem((100, 140), box(8, 3, (110, 0)), velocity=(0, 0.1))],
    "past a parked car": [parked(10, 90, 0), problem((60, 80), box(10, 3, (140, WIDTH)))],
    "a lanelet at 33 m/s": [car(10, 60, 0, 25), problem((40, 50), 2, speed=33)],
}


def drive(path, out):
    """The three things that the checker wants, after a run with no fault of the ego car's."""
    assert main(["simulate", str(path), "--out", str(out), "--no-plots"]) == 0
    assert json.loads((out / "metrics.json").read_text())["collisions"] == 0
    world, problems = reader.CommonRoadFileReader(path).open()
    return world, problems, solutions.CommonRoadSolutionReader.open(str(out / "solution.xml"))


@pytest.mark.parametrize("name", REAL)
def test_real_scenarios_are_solved(shared_data, tmp_path, name):
    assert checker.valid_solution(*drive(shared_data / "commonroad" / f"{name}.xml", tmp_path))[0]


@pytest.mark.parametrize("name", ["CHN_Sha-16_1", "DEU_Ffb-1_1", "ITA_Empoli-8_2", "USA_Peach-4_2"])
def test_real_junctions_are_solved(shared_data, tmp_path, name):
    packed, path = shared_data / f"junctions/{name}_T-1.xml.gz", tmp_path / f"{name}_T-1.xml"
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    assert checker.valid_solution(*drive(path, tmp_path))[0]


def test_a_start_with_the_tail_off_the_map_passes_all_but_the_boundary_check(shared_data, tmp_path):
    path = shared_data / "commonroad" / "ZAM-Ramp-1_1-T-1.xml"
    world, problems, solution = drive(path, tmp_path)
    assert checker.goal_reached(world, problems, solution)
    assert not checker.obstacle_collision(world, problems, solution)
    assert all(each[0] for each in checker.solution_feasible(solution, world.dt, problems).values())


@pytest.mark.parametrize("name", ["DEU_Gar-1_1_T-1", "ZAM_Zip-1_6_T-1"])
def test_a_goal_that_takes_tailgating_is_given_up_safely(shared_data, tmp_path, name):
    world, problems, solution = drive(shared_data / "commonroad" / f"{name}.xml", tmp_path)
    assert not checker.obstacle_collision(world, problems, solution)
    assert not checker.boundary_collision(world, problems, solution)
    assert all(each[0] for each in checker.solution_feasible(solution, world.dt, problems).values())


@pytest.mark.parametrize("name", MADE_UP)
def test_each_kind_of_goal_is_reached(tmp_path, name):
    assert checker.valid_solution(*drive(write(tmp_path, *highway(), *MADE_UP[name]), tmp_path))[0]


@pytest.mark.parametrize("dt", [0.04, 0.2])
def test_other_time_steps_and_a_late_start(tmp_path, dt):
    goal = problem((7 + round(4 / dt), 7 + round(5 / dt)), 2, speed=12, first_step=7)
    world, problems, solution = drive(write(tmp_path, *highway(), goal, dt=dt), tmp_path)
    assert checker.valid_solution(world, problems, solution)[0]
    assert solution.planning_problem_solutions[0].trajectory.initial_time_step == 7


def test_a_goal_in_time_alone_keeps_the_car_on_a_short_map(tmp_path):
    path = write(tmp_path, *highway(length=140), problem((80, 80)))
    assert checker.valid_solution(*drive(path, tmp_path))[0]
