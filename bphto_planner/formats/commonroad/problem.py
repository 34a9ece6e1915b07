"""A file's planning problem as commonroad-io reads it, and its ranges and shapes made plain."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.util import FileFormat, Interval
from commonroad.geometry.shape import Circle, Shape, ShapeGroup

from bphto_planner import EgoState
from bphto_planner.core.types.checks import number
from bphto_planner.errors import InputError
from bphto_planner.files import read_bytes
from bphto_planner.formats.kinds import PROTOBUF
from bphto_planner.formats.xml_file import parse_xml

VERSIONS = ("2018b", "2020a")
MAX_BYTES = 50_000_000  # fifty times a recording of US-101
ONE_FILE_HEADER = re.compile(rb"\n.{1,3}\n\x05(2018b|2020a)", re.DOTALL)
NOT_ONE_FILE = (
    "it is not CommonRoad's one-file protobuf of format 2020a. The three-file protobuf (a map, "
    "a dynamic file and a scenario ending in -SC.pb) is not read: save it as 2020a XML"
)
INTERACTIVE = "it is an interactive scenario, whose traffic SUMO has yet to simulate"


class OutOfScope(InputError):
    """A sound scenario that is no task for a highway planner."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"out of scope for a highway planner: {cause}")


@dataclass(frozen=True)
class Problem:
    """commonroad-io's `Scenario` and `PlanningProblem`. Our clock starts at the initial state."""

    world: Any
    task: Any

    @property
    def start(self) -> EgoState:
        state = self.task.initial_state
        x, y = shape_of(state.position).centroid.coords[0]
        values = {
            name: number(f"initial {name}", middle(getattr(state, name) or 0.0))
            for name in ("orientation", "velocity", "acceleration", "yaw_rate")
        }
        if values["velocity"] < 0:
            raise OutOfScope("the car starts in reverse")
        return EgoState(x, y, *values.values())

    @property
    def first_step(self) -> int:
        return round(middle(self.task.initial_state.time_step))

    @property
    def duration(self) -> float:
        """Seconds until the last goal's time window closes."""
        return self.seconds(max(goal.time_step.end for goal in self.task.goal.state_list))

    def seconds(self, step: float) -> float:
        return float((step - self.first_step) * self.world.dt)


def open_file(path: Path) -> tuple[Any, Any]:
    """commonroad-io's `Scenario` and `PlanningProblemSet`."""
    content, form = read_bytes(path, MAX_BYTES), FileFormat.PROTOBUF
    if not (PROTOBUF.match(content) or (path.suffix == ".pb" and b"<common" not in content)):
        root = parse_xml(content)
        _check_xml(root)
        content, form = ElementTree.tostring(root), FileFormat.XML
    elif not ONE_FILE_HEADER.match(content):
        raise InputError(NOT_ONE_FILE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the naming scheme, and tags
            world, tasks = CommonRoadFileReader(content, form).open()
    except Exception as error:  # the library does not validate, so any kind may come
        raise InputError(f"commonroad-io cannot read it: {type(error).__name__}: {error}") from None
    number("timeStepSize", world.dt, 0.001, 10)
    if world.scenario_id.obstacle_behavior == "I" and not any(
        obstacle.prediction for obstacle in world.dynamic_obstacles
    ):
        raise OutOfScope(INTERACTIVE)
    return world, tasks


def open_problem(path: Path) -> Problem:
    """The one planning problem in the file."""
    world, tasks = open_file(path)
    count = len(tasks.planning_problem_dict)
    if count > 1:
        raise OutOfScope(f"it has {count} planning problems, and the planner drives one car")
    if count == 0:
        raise InputError("it has no planning problem")
    problem = Problem(world, *tasks.planning_problem_dict.values())
    if not problem.task.goal.state_list:
        raise InputError("its planning problem has no <goalState>; --ego drives a recorded vehicle")
    if problem.duration <= 0:
        raise InputError("its planning problem has no goal that lies after the start in time")
    return problem


def _check_xml(root: ElementTree.Element) -> None:
    if root.tag != "commonRoad":
        raise InputError(f"not a CommonRoad scenario: it begins with <{root.tag}>")
    if (version := root.get("commonRoadVersion")) not in VERSIONS:
        raise InputError(f"commonRoadVersion must be {' or '.join(VERSIONS)}, not {version!r}")
    if root.find("planningProblem/goalRegion") is not None:
        raise InputError(
            "its goal is a <goalRegion>, from before format 2018b; write each of its states as a "
            "<goalState>, with times in steps"
        )
    if (
        re.search(r"_I(-\d+)*$", root.get("benchmarkID", ""))
        and root.find(".//trajectory/state[2]") is None
    ):
        raise OutOfScope(INTERACTIVE)


def middle(value: Any) -> float:
    """A number, or the middle of an uncertain one."""
    return float((value.start + value.end) / 2 if isinstance(value, Interval) else value)


def shape_of(position: Any) -> Any:
    """A point, shape or group of shapes as one Shapely geometry."""
    if isinstance(position, ShapeGroup):
        return shapely.union_all([shapely.make_valid(shape_of(each)) for each in position.shapes])
    if isinstance(position, Circle):
        return shapely.Point(position.center).buffer(position.radius)
    if isinstance(position, Shape):
        return position.shapely_object
    return shapely.Point(np.asarray(position, dtype=float))
