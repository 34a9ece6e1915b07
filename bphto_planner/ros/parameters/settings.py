"""The planner node's own parameters, beside the planner's."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from bphto_planner import InputError, PlannerConfig, Road
from bphto_planner.core.road.centerline import spacing_of
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.core.types.parameters import Declaration, Parameters, parameter, unknown_key
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.parameters.drawn import clothoid_rows, edge_rows, stop_lines_text

READ_ONLY = (
    *("backend", "node.interface", "node.frame"),
    *("node.behaviour_stops", "node.first_speed_limit", "road.source"),
)
"""Fixed at start-up. Every other parameter may change while driving."""
NEEDS_A_ROUTE = (
    "source {} needs road.map, road.start and road.goal; with Autoware, road.map will do"
)


@dataclass(frozen=True)
class NodeSettings(Parameters):
    interface: str = parameter("native", "", "Whose messages to use.", choices=tuple(ADAPTERS))
    frame: str = parameter("map", "", "The fixed frame of the road and of every output.")
    input_timeout: float = parameter(
        0.5, "s", "Age of odometry or obstacles at which the car is stopped.", 0.01, 60
    )
    require_obstacles: bool = parameter(
        True, "", "false: until a list of obstacles has come, drive as if the road were empty."
    )
    behaviour_stops: bool = parameter(
        False,
        "",
        "With Autoware, on our own road: keep to behaviour_path's lane, speeds and stops.",
    )
    path_timeout: float = parameter(
        1.5, "s", "With Autoware: the age of its planners' path at which the car stops.", 0.01, 60
    )
    stop_at_unseen_lights: bool = parameter(
        False, "", "true: a light is red until its colour is told. false: give way there, and go."
    )
    first_speed_limit: float = parameter(
        0.0, "m/s", "With Autoware: the limit until it sends one; 0: none. Its max_vel.", 0, 100
    )
    preferred_lane: int = parameter(
        -1, "", "Lane to be in, as for an exit: an index into the lane centres; -1: any.", -1, 63
    )
    centre_offset: float = parameter(
        0.0, "m", "From the rear axle to the footprint's centre, if odometry is the axle's.", 0, 15
    )
    wheelbase: float = parameter(
        2.91, "m", "For the steering angle sent to Autoware, or by the follower.", 0.05, 30
    )
    braking_limits: tuple[float, ...] = parameter(
        (), "", "speed, most deceleration and jerk: each point of a limit that tapers with speed."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        speeds, limits = self.braking_limits[::2], self.braking_limits[1::2]
        in_order = len(speeds) == len(limits) and list(speeds) == sorted(speeds)
        if not (
            in_order
            and all(map(math.isfinite, self.braking_limits))
            and min(limits, default=1) >= 1
        ):
            raise InputError("braking_limits must be rising speeds, each with a limit of 1 or more")
        if not self.frame or self.frame.startswith("/"):
            raise InputError(f"frame must be a name without a leading slash, not '{self.frame}'")
        if (self.behaviour_stops or self.first_speed_limit) and self.interface != "autoware":
            raise InputError("behaviour_stops and first_speed_limit need node.interface autoware")
        if ADAPTERS[self.interface].from_rear_axle and self.centre_offset == 0.0:
            raise InputError(
                f"centre_offset cannot be 0, since base_link in {self.interface} is the rear "
                f"axle: set it, or load config/{self.interface}.yaml"
            )


@dataclass(frozen=True)
class RoadSettings(Parameters):
    source: str = parameter(
        "parameters",
        "",
        "parameters: road.centerline or .track. topic: reference_line. map: road.map. "
        "town: CARLA's world_info, along reference_line. "
        "behaviour_path: Autoware's path, within its drivable area.",
        choices=("parameters", "topic", "map", "lanelet2", "town", "behaviour_path"),
    )
    lane_centers: tuple[float, ...] = parameter(
        (-7.5, -3.75, 0.0, 3.75, 7.5), "m", "Each lane's offset from the centreline; left is +."
    )
    lane_widths: tuple[float, ...] = parameter(
        (3.75,), "m", "One width for all lanes, or one for each."
    )
    lane_spans: tuple[float, ...] = parameter(
        (), "m", "start, end of each lane; empty: all run throughout."
    )
    centerline: tuple[float, ...] = parameter(
        (), "m", "x, y of each point; empty: the x axis, without end."
    )
    clothoids: tuple[float, ...] = parameter(
        (), "", "A centreline that is fitted already, as the demo and recordings pass it on."
    )
    closures: tuple[float, ...] = parameter(
        (), "m", "start, end, right, left of each closed rectangle."
    )
    lane_edges: tuple[float, ...] = parameter(
        (), "m", "Lanes that vary: a distance, then each lane's right edge, line and left edge."
    )
    speed_limits: tuple[float, ...] = parameter(
        (), "", "distance, speed of each limit, which holds as far as the next."
    )
    stop_lines: str = parameter(
        "", "", "Signs and lights, as text: '[{distance: 80, rule: stop}]'."
    )
    oncoming_lanes: tuple[float, ...] = parameter(
        (), "", "Indices of the lanes whose traffic comes the other way."
    )
    passing_zones: tuple[float, ...] = parameter(
        (), "m", "start, end of each stretch in which to borrow one; empty: anywhere."
    )
    track: str = parameter(
        "", "", "A centreline CSV. With widths, it gets as many lanes of road.lane_widths as fit."
    )
    map: str = parameter(
        "", "", "A Lanelet2 or OpenDRIVE file. It replaces all above but closures."
    )
    start: tuple[float, ...] = parameter((), "m", "x, y at which the route through the map begins.")
    goal: tuple[float, ...] = parameter(
        (), "m", "x, y at which it ends. Empty with Autoware: wait for its route."
    )
    origin: tuple[float, ...] = parameter(
        (), "deg", "Latitude, longitude of a Lanelet2 map's origin."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        sizes = {"lane_spans": 2, "centerline": 2, "clothoids": 6, "closures": 4, "speed_limits": 2}
        sizes |= {"passing_zones": 2, "lane_edges": 1 + 3 * len(self.lane_centers)}
        for name, size in sizes.items():
            if len(getattr(self, name)) % size:
                raise InputError(f"{name} must hold {size} numbers for each entry")
        for name in ("start", "goal", "origin"):
            if len(getattr(self, name)) not in (0, 2):
                raise InputError(f"{name} must hold two numbers, not {list(getattr(self, name))}")
        if self.from_map and not (self.map and bool(self.start) == bool(self.goal)):
            raise InputError(NEEDS_A_ROUTE.format(self.source))
        if self.track and (self.source != "parameters" or self.centerline):
            raise InputError(
                "track takes the place of road.centerline, with road.source parameters"
            )
        if self.clothoids and (self.source != "parameters" or self.centerline or self.track):
            raise InputError("clothoids takes the place of road.centerline and road.track")
        if self.from_behaviour_path and (self.closures or self.speed_limits or self.stop_lines):
            raise InputError(
                "source behaviour_path takes no closures, speed_limits or stop_lines, since "
                "distances along that path do not last: use source map with node.behaviour_stops"
            )
        if self.map and not self.from_map:
            raise InputError(
                "map is read only when road.source is lanelet2 or map; a CSV is road.track"
            )

    @property
    def from_topic(self) -> bool:
        return self.source in ("topic", "town")

    @property
    def from_behaviour_path(self) -> bool:
        return self.source == "behaviour_path"

    @property
    def from_map(self) -> bool:
        """`lanelet2` is the older name of the source `map`."""
        return self.source in ("map", "lanelet2")


@dataclass(frozen=True)
class Settings:
    """Every parameter of the planner node. Names are `target_speed`, `node.frame`, `road.map`."""

    planner: PlannerConfig = field(default_factory=PlannerConfig)
    node: NodeSettings = field(default_factory=NodeSettings)
    road: RoadSettings = field(default_factory=RoadSettings)

    def __post_init__(self) -> None:
        if self.road.from_map and not (self.road.goal or self.node.interface == "autoware"):
            raise InputError(f"road.{NEEDS_A_ROUTE.format(self.road.source)}")
        if self.road.from_behaviour_path and self.node.interface != "autoware":
            raise InputError("road.source behaviour_path needs node.interface autoware")

    @property
    def heeds_autoware_planners(self) -> bool:
        return self.node.behaviour_stops or self.road.from_behaviour_path

    def planner_at(self, speed: float) -> PlannerConfig:
        """The planner's configuration, held to `node.braking_limits`. It changes in steps."""
        if not (table := self.node.braking_limits):
            return self.planner
        return _held_to(
            self.planner, math.floor(10 * np.interp(speed, table[::2], table[1::2])) / 10
        )

    @property
    def past_the_goal(self) -> float:
        """Metres of road with which the odometry's own point stops at a goal."""
        car = self.planner
        return self.node.centre_offset + car.length / 2 + car.standstill_gap

    def groups(self) -> dict[str, Parameters]:
        """Each set of parameters, by the prefix of its names."""
        return {"": self.planner, "node.": self.node, "road.": self.road}

    def changed(self, values: Mapping[str, Any]) -> "Settings":
        """These settings with new values, or an InputError that names the wrong one."""
        known = [name for name, _, _ in named(self.groups())]
        for name in values:
            if name not in known:
                raise unknown_key(name, known)
        return Settings(*(with_values(old, values, at) for at, old in self.groups().items()))


@lru_cache(maxsize=64)
def _held_to(config: PlannerConfig, most: float) -> PlannerConfig:
    names = (
        "emergency_deceleration",
        "emergency_jerk",
        "max_deceleration",
        "max_jerk",
        "max_lateral_acceleration",
    )
    return config.from_mapping(vars(config) | {n: min(getattr(config, n), most) for n in names})


def named(groups: Mapping[str, Parameters]) -> Iterator[tuple[str, Declaration, Any]]:
    """The full name, declaration and value of each parameter."""
    for prefix, group in groups.items():
        for declared in group.declarations():
            yield prefix + declared.name, declared, getattr(group, declared.name)


def with_values(group: Any, values: Mapping[str, Any], prefix: str) -> Any:
    """`group`, with those of `values` that are its own."""
    names = [one.name for one in group.declarations() if prefix + one.name in values]
    try:
        return replace(group, **{name: values[prefix + name] for name in names})
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


def road_parameters(road: Road) -> dict[str, Any]:
    """The `road.*` values that describe `road`. No list is empty: ROS cannot type one."""
    values: dict[str, Any] = {
        "lane_centers": road.lane_centers,
        "lane_widths": road.lane_widths,
        "closures": [(one.start, one.end, one.right, one.left) for one in road.closures],
        "speed_limits": road.speed_limits,
        "oncoming_lanes": np.array(road.oncoming_lanes, float),
        "passing_zones": road.passing_zones,
    }
    if np.isfinite(road.lane_spans).any():
        values["lane_spans"] = road.lane_spans
    if len(road.edges.offsets):
        values["lane_edges"] = edge_rows(road)
    if math.isfinite(road.length) and (len(road.edges.offsets) or road.stop_lines):
        values["clothoids"] = clothoid_rows(road)
    elif math.isfinite(road.length):
        s = np.linspace(
            0.0, road.length, math.ceil(road.length / spacing_of(road.centerline) / 2) + 1
        )
        values["centerline"] = np.column_stack(road.to_world(s, 0.0))
    lines = {"road.stop_lines": stop_lines_text(road.stop_lines)} if road.stop_lines else {}
    return lines | {
        f"road.{name}": np.clip(rows, -MAX_COORDINATE, MAX_COORDINATE).ravel().tolist()
        for name, rows in values.items()
        if len(rows)
    }
