"""What the stages of a cycle share. Everything is in the planning frame."""

from typing import NamedTuple

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.frame import Frame, State
from bphto_planner.core.traffic.surroundings import Surroundings

X, Y, SPEED = range(3)
"""The rows of `Traffic.paths[i]`."""
HEADING, LENGTH, WIDTH, REACH_X, REACH_Y, Y_MIN, Y_MAX, TRACK = range(8)
"""The columns of `Traffic.bodies`.

REACH is the distance between centres at which the ego car, aligned with the road, touches the
body. Y_MIN..Y_MAX holds its whole path. TRACK is its row in the tracker, or NO_TRACK for a closure.
"""
NO_TRACK = -1.0
CENTRE, LANE_WIDTH, LINE = range(3)
"""The columns of `Scene.lanes`. LINE is the offset to drive at, as a rule the centre."""
NOTICE = 12.0
"""Seconds before a lane closes at which it is time to leave it."""
LONGER = 25.0
"""Metres by which another lane must outlast it, to be worth moving to."""


class Traffic(NamedTuple):
    """Everything that can be hit: obstacles, then closures as long boxes that stand still."""

    paths: Array
    """`(n, 3, steps)`, one period apart, through the horizon and the look-ahead."""
    bodies: Array
    lane_ends: Array
    """The x at which each lane next closes. NaN for a lane that is closed where the car is."""
    around: Surroundings


class Scene(NamedTuple):
    """Where the car is, and what is around it."""

    frame: Frame
    start: State
    traffic: Traffic
    lanes: Array
    """A row per lane, from right to left. Kernels count lanes in this order."""
    bend_speeds: Array
    """The speed that the bends ahead allow, at even stations from x = 0."""


class Task(NamedTuple):
    """What the caller wants, and what was decided a cycle ago."""

    target_speed: float
    speed: float
    """The target speed, and a little more while there is lost time to win back."""
    preferred_lane: int
    """-1 for none."""
    arrival: tuple[float, float, float, float, float]
    """x, earliest and latest time from now, least and most speed. x is NaN for none."""
    lane: int
    """The lane that the car is in."""
    target_lane: int
    steered_lane: int
    """The lane that it was steering for, on its way to the target lane."""
    former_lane: int
    """The target lane before this one."""
    since_switch: float
    """Seconds since the target lane last changed."""
    reluctance: float
    """What a lane change costs, before its weight."""
    applied_jerk: float
    """The most jerk with which the present braking was applied."""
    hopeful: bool
    """Whether the last look-ahead found a way on at about full speed."""
    hemmed_in: bool
    """Whether the car is keeping its lane in a jam, where it should hold a steady line."""


@kernel
def closes_sooner(scene: Scene, task: Task, lane: int, other: int) -> bool:
    """Whether it is time to leave `lane`, since `other` (-1: any other) stays open for longer."""
    ends = scene.traffic.lane_ends
    if ends[lane] < NOTICE * max(task.speed, scene.start.speed, 5.0):
        for i in range(len(ends)):
            if (other < 0 or i == other) and ends[i] > ends[lane] + LONGER:
                return True
    return False


@kernel
def overhang(config: PlannerConfig, lanes: Array, y: float, heading: float) -> float:
    """Metres by which the footprint reaches past the road's edge; negative within it."""
    cos, sin = cos_sin(heading)
    half = (config.width * abs(cos) + config.length * abs(sin)) / 2
    right = lanes[0, CENTRE] - lanes[0, LANE_WIDTH] / 2
    left = lanes[-1, CENTRE] + lanes[-1, LANE_WIDTH] / 2
    return float(max(right - y, y - left) + half)
