"""Whether a lane's ST boundaries leave a junction free: of cross traffic, and to be left again."""

from collections.abc import Sequence
from typing import NamedTuple

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import BoundaryPoint, STBoundary, boundary_at
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.road_speed import free_road_profile
from bphto_planner.core.kinematics.double_s import DoubleS, profile_at
from bphto_planner.core.types.scene import Scene, Task

QUEUE_SPEED = 1.0  # m/s. A vehicle that is slower at the time below is part of a standing queue.
QUEUE_TIME = 3.0  # s from now: about when the car, setting off, would be in the junction.
NO_OBSTACLE = -1


class Junction(NamedTuple):
    """The stretch past a stop line in which traffic may cross, and the car is not to stand."""

    s_start: float
    s_end: float


@array_kernel
def cross_traffic(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    junction: Junction,
    time_margin: float,
) -> int:
    """An obstacle that crosses or joins within `time_margin` of the car, if the car goes now.

    With none, it is NO_OBSTACLE.
    """
    profile = free_road_profile(config, scene, task, junction.s_end)
    for lane in (task.lane, task.steered_lane):
        for n in range(free.first_boundary[lane], free.first_boundary[lane + 1]):
            boundary = free.boundaries[n]
            if _meets_the_car(config, scene, boundary, profile, junction, time_margin):
                return boundary.obstacle
    return NO_OBSTACLE


@kernel
def _meets_the_car(
    config: PlannerConfig,
    scene: Scene,
    boundary: STBoundary,
    profile: DoubleS,
    junction: Junction,
    time_margin: float,
) -> bool:
    """Whether `boundary` is in the junction within `time_margin` of a car that keeps `profile`."""
    s = scene.predictions.s[boundary.obstacle]
    is_crossing_ahead = boundary.is_crossing and s[0] > 0
    if boundary.is_closure or (boundary.t_enter == 0 and not is_crossing_ahead):
        return False  # what is in the lane already is followed, as anywhere else
    t_last = (len(s) - 1) * scene.predictions.period
    for k in range(len(s)):
        t = k * scene.predictions.period
        s_rear = s[k] - boundary.half_length
        s_front = s[k] + boundary.half_length
        is_in_junction = s_front > junction.s_start and s[k] < junction.s_end + config.length
        if is_in_junction and boundary.t_enter <= t < boundary.t_exit:
            s_earlier = profile_at(profile, max(t - time_margin, 0.0)).s
            s_later = profile_at(profile, min(t + time_margin, t_last)).s
            if s_front > s_earlier and s_rear < s_later:
                return True
    return False


class VehicleAhead(NamedTuple):
    """One prediction of a vehicle that is ahead on a lane, and stays on it."""

    s: float
    obstacle: int
    track: int
    soon: BoundaryPoint
    """At QUEUE_TIME."""
    queue_length: float
    """What it takes up in a standing queue."""


class Blockage(NamedTuple):
    obstacle: int | None
    """The vehicle that the car would stand behind; None for a stop line."""


def vehicles_ahead(
    config: PlannerConfig, scene: Scene, boundaries: Sequence[STBoundary]
) -> list[VehicleAhead]:
    """Those among a lane's `boundaries`, the nearest first."""
    tracks = column(scene.predictions.obstacles, "track")
    vehicles = []
    for boundary in boundaries:
        s = scene.predictions.s.item(boundary.obstacle, 0)
        stays_in_lane = boundary.t_enter == 0 and boundary.t_exit > QUEUE_TIME
        if stays_in_lane and s >= 0 and not boundary.is_closure:
            soon = boundary_at(scene, boundary, QUEUE_TIME)
            length = 2 * boundary.half_length - config.length + config.standstill_gap
            track = int(tracks[boundary.obstacle])
            vehicles.append(VehicleAhead(s, boundary.obstacle, track, soon, length))
    return sorted(vehicles)


def blocked_exit(
    config: PlannerConfig, vehicles: Sequence[VehicleAhead], junction: Junction, s_next_stop: float
) -> Blockage | None:
    """What would leave the car's tail in the junction, once all that it follows has closed up.

    That is one of the `vehicles` that stands beyond the line, or a stop line at `s_next_stop`.
    """
    lengths: dict[int, float] = {}  # one for each vehicle, however many predictions it has
    queue_length = 0.0
    for vehicle in vehicles:
        if vehicle.s >= s_next_stop:
            break
        between = queue_length - lengths.get(vehicle.track, 0.0)
        s_stop = vehicle.soon.s_rear - config.standstill_gap - between
        is_queuing = vehicle.soon.speed < QUEUE_SPEED and vehicle.s > junction.s_start
        if is_queuing and s_stop - config.length / 2 < junction.s_end:
            return Blockage(vehicle.obstacle)
        lengths[vehicle.track] = vehicle.queue_length
        queue_length = between + vehicle.queue_length

    s_tail = s_next_stop - queue_length - config.length
    return Blockage(None) if s_tail < junction.s_end else None
