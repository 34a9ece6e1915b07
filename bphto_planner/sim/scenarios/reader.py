"""Reading scenario YAML: see docs/simulation.md. The built-in scenarios are such files."""

from functools import partial
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

from bphto_planner import Arrival, EgoState, Road
from bphto_planner.core.types.checks import number
from bphto_planner.core.types.parameters import suggestion
from bphto_planner.errors import InputError, within
from bphto_planner.files import read_yaml
from bphto_planner.sim.lanes import drawn_offset
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scenarios import sections
from bphto_planner.sim.scenarios.road_section import read_road
from bphto_planner.sim.scenarios.sections import entries, keys, names, not_both, one_of
from bphto_planner.sim.scenarios.stop_lines import read_stop_lines
from bphto_planner.sim.traffic.fleet import crosses
from bphto_planner.sim.traffic.jam import Jam
from bphto_planner.sim.traffic.random_cars import MAX_CARS, Chicanes, IdmCars, ParkedCars
from bphto_planner.sim.traffic.scripted import (
    DIRECTIONS,
    LaneChange,
    Script,
    ScriptedCars,
    SpeedChange,
)
from bphto_planner.sim.traffic.synthetic import GroupSettings, SyntheticTraffic
from bphto_planner.sim.vehicle.imperfections import Imperfections

FORMAT_VERSION = 1
BUILT_IN = Path(__file__).parent
RANDOM_GROUPS: dict[str, Any] = {
    "chicanes": Chicanes,
    "parked": ParkedCars,
    "idm": IdmCars,
    "jam": Jam,
}
SECTIONS = ["road", "ego", "arrival", "view", "stop_lines", "cars", *RANDOM_GROUPS, "imperfect"]
MAX_CHANGES = 100


def built_in_scenarios() -> dict[str, Path]:
    """The file of each built-in scenario, by name: the paper's, then the manoeuvres."""
    files = sorted(BUILT_IN.glob("*.yaml")) + sorted(BUILT_IN.glob("*/*.yaml"))
    return {file.stem: file for file in files}


def load_scenario(source: str | PathLike[str]) -> Scenario:
    """A built-in scenario by its name, or a scenario file."""
    built_in = built_in_scenarios()
    path = built_in.get(str(source), Path(source))
    if not path.suffix and not path.is_file():
        hint = suggestion(str(source), list(built_in))
        raise InputError(f"'{source}' is no file and no built-in scenario{hint}")
    content = read_yaml(path)
    with within(str(path)):
        return build_scenario(path.stem, content, path.parent)


def build_scenario(name: str, content: Any, folder: Path = Path()) -> Scenario:
    """The scenario that the content of a file describes."""
    if content is None:
        raise InputError("the file is empty")
    _check_version(content)
    content = keys(content, ["format_version", *names(sections.Header), *SECTIONS])
    header = sections.Header(**{k: v for k, v in content.items() if k in names(sections.Header)})
    with within("road"):
        road = read_road(content.get("road"), folder)
    with within("ego"):
        ego, ego_lane = _ego(content.get("ego"), road)
    with within("arrival"):
        arrival = _arrival(content["arrival"]) if "arrival" in content else None
    with within("imperfect"):
        imperfections = _imperfections(content.get("imperfect", False))
    return Scenario(
        name=name,
        road=road,
        traffic=_traffic(content, road, ego_lane),
        arrival=arrival,
        imperfections=imperfections,
        lights=read_stop_lines(content.get("stop_lines"), road),
        **vars(header),
        **ego,
    )


def _check_version(content: Any) -> None:
    """Before all else: a newer file's other keys may well be unknown here."""
    version = content.get("format_version", FORMAT_VERSION) if isinstance(content, dict) else 1
    if number("format_version", version, low=1) != FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, but this release reads {FORMAT_VERSION}; "
            "a newer file needs a newer bphto_planner"
        )


def _lane(name: str, lane: int, road: Road) -> int:
    if lane >= len(road.lane_centers):
        raise InputError(f"{name} must be within 0..{len(road.lane_centers) - 1}, not {lane}")
    return lane


def _offset(place: sections.Place, road: Road) -> float:
    return road.lane_centers[_lane("lane", place.lane, road)] + place.offset


def _ego(section: Any, road: Road) -> tuple[dict[str, Any], int]:
    """The ego car's fields of a `Scenario`, and its lane."""
    given = keys(section, names(sections.Ego))
    own_lanes = [lane for lane in range(len(road.lane_centers)) if lane not in road.oncoming_lanes]
    ego = sections.Ego(**{"lane": own_lanes[len(own_lanes) // 2], **given})
    sections.check_on_road(ego.distance, road)
    d = float(drawn_offset(road, ego.distance, _offset(ego, road)))
    x, y = map(float, road.to_world(ego.distance, d))
    heading = float(road.heading_at(ego.distance)) + ego.heading
    curvature = float(road.curvature_at(ego.distance))
    start = EgoState(x, y, heading, ego.speed, yaw_rate=ego.speed * curvature / (1 - curvature * d))
    _lane("preferred_lane", ego.preferred_lane, road)
    wishes = {key: getattr(ego, key) for key in given if key in ("target_speed", "preferred_lane")}
    body = {"ego_length": ego.length, "ego_width": ego.width, "ego_axle_share": ego.rear_axle_share}
    return {"ego": start, **body, **wishes}, ego.lane


def _arrival(section: Any) -> Arrival:
    required = ("distance", "earliest", "latest")
    optional = ["min_speed", "max_speed", "offset", "heading"]
    return Arrival(**keys(section, [*required, *optional], required))


def _imperfections(section: Any) -> Imperfections | None:
    if isinstance(section, bool):
        return Imperfections() if section else None
    return Imperfections(**keys(section, names(Imperfections)))


def _traffic(content: dict[str, Any], road: Road, ego_lane: int) -> SyntheticTraffic:
    """In this order, so that random cars keep clear of those placed before them."""
    scripts = entries("cars", content.get("cars"), partial(_script, road, ego_lane), MAX_CARS)
    groups: list[GroupSettings] = [ScriptedCars(scripts)] if scripts else []
    for name, settings in RANDOM_GROUPS.items():
        if name in content:
            with within(name):
                groups.append(settings(**keys(content[name], names(settings))))
    with within("view"):
        view = sections.View(**keys(content.get("view"), names(sections.View)))
    return SyntheticTraffic(groups, view.behind, view.ahead)


def _script(road: Road, ego_lane: int, entry: Any) -> Script:
    given = keys(entry, [*names(sections.Car), "speed_changes", "lane_changes"])
    one_of(given, "gap", "distance", "place the car")
    speeds = entries("speed_changes", given.pop("speed_changes", None), _speed_change, MAX_CHANGES)
    read_lane_change = partial(_lane_change, road)
    lanes = entries("lane_changes", given.pop("lane_changes", None), read_lane_change, MAX_CHANGES)
    car = sections.Car(**{"lane": ego_lane, **given})
    _check_order("speed_changes", [car.appears, *(change.at for change in speeds)])
    _check_order("lane_changes", [car.appears, *(change.at for change in lanes)])
    script = Script(
        s=car.distance if "distance" in given else None,
        gap=car.gap,
        d=_offset(car, road),
        speed=car.speed,
        length=car.length,
        width=car.width,
        appears=car.appears,
        seen_from=car.seen_from,
        reacts=car.reacts,
        speed_changes=speeds,
        lane_changes=lanes,
        facing=DIRECTIONS[car.direction],
    )
    if script.reacts and script.facing:
        raise InputError(f"a car whose direction is {car.direction} cannot have 'reacts'")
    if script.lane_changes and crosses(script.facing):
        raise InputError(f"a car whose direction is {car.direction} cannot have 'lane_changes'")
    return script


def _check_order(name: str, times: list[float]) -> None:
    if any(later < earlier for earlier, later in pairwise(times)):
        raise InputError(f"{name} must be in order of 'at', and none before the car appears")


def _speed_change(entry: Any) -> SpeedChange:
    change = sections.SpeedEntry(**keys(entry, names(sections.SpeedEntry), ("at", "speed")))
    return SpeedChange(change.at, change.speed, change.rate)


def _lane_change(road: Road, entry: Any) -> LaneChange:
    given = keys(entry, names(sections.LaneEntry), ("at", "lane"))
    not_both(given, "duration", "sideways_speed")
    change = sections.LaneEntry(**given)
    return LaneChange(change.at, _offset(change, road), change.duration, change.sideways_speed)
