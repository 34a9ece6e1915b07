"""The sections of a scenario file, each key declared once, and help with reading them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from bphto_planner import PlannerConfig, Road
from bphto_planner.core.types.inputs import MAX_JUNCTION, RULES
from bphto_planner.core.types.parameters import Parameters, parameter, unknown_key
from bphto_planner.errors import InputError, within
from bphto_planner.sim.scenario import MAX_DURATION, MAX_PERIOD, MIN_PERIOD
from bphto_planner.sim.traffic.fleet import CAR_LENGTH, CAR_WIDTH
from bphto_planner.sim.traffic.scripted import DIRECTIONS

Item = TypeVar("Item")
MAX_DISTANCE = 1e6
MAX_SPEED = 70.0


@dataclass(frozen=True)
class Header(Parameters):
    """The single values at the top level."""

    description: str = parameter("", "", "What happens.")
    duration: float = parameter(20.0, "s", "Length of the drive.", MIN_PERIOD, MAX_DURATION)
    period: float = parameter(0.1, "s", "Time between plans.", MIN_PERIOD, MAX_PERIOD)


@dataclass(frozen=True)
class Place(Parameters):
    """A position across the road."""

    lane: int = parameter(0, "", "Index into the lane centres.", 0)
    offset: float = parameter(0.0, "m", "To the left of the lane's centre.", -100, 100)


@dataclass(frozen=True)
class Vehicle(Place):
    """What the ego car and a scripted car have in common."""

    distance: float = parameter(0.0, "m", "Along the road.", -MAX_DISTANCE, MAX_DISTANCE)
    speed: float = parameter(0.0, "m/s", "At the start.", 0, MAX_SPEED)
    length: float = parameter(CAR_LENGTH, "m", "Of the footprint.", 0.1, 30)
    width: float = parameter(CAR_WIDTH, "m", "Of the footprint.", 0.1, 4)


@dataclass(frozen=True)
class Ego(Vehicle):
    """`ego`. Without `target_speed` or `preferred_lane`, the planner is not given one."""

    heading: float = parameter(0.0, "rad", "To the left of the road's direction.", -1, 1)
    target_speed: float = parameter(0.0, "m/s", "Cruising speed.", 0, MAX_SPEED)
    preferred_lane: int = parameter(0, "", "The lane to make for.", 0)
    rear_axle_share: float = parameter(
        PlannerConfig.rear_axle_share,
        "",
        "Of the length, from the centre to the rear axle.",
        0,
        0.5,
    )


@dataclass(frozen=True)
class Car(Vehicle):
    """An entry of `cars`."""

    gap: float = parameter(0.0, "m", "From the ego car's bumper.", -MAX_DISTANCE, MAX_DISTANCE)
    appears: float = parameter(0.0, "s", "It does not exist before.", 0, MAX_DURATION)
    seen_from: float = parameter(0.0, "s", "The planner is not told of it before.", 0, MAX_DURATION)
    reacts: bool = parameter(False, "", "Whether it brakes for what is ahead, by IDM.")
    direction: str = parameter("along", "", "Which way it drives.", choices=tuple(DIRECTIONS))


@dataclass(frozen=True)
class SpeedEntry(Parameters):
    """An entry of a car's `speed_changes`."""

    at: float = parameter(0.0, "s", "When it begins.", 0, MAX_DURATION)
    speed: float = parameter(0.0, "m/s", "The speed to reach.", 0, MAX_SPEED)
    rate: float = parameter(2.0, "m/s^2", "Acceleration or braking, without sign.", 0.01, 100)


@dataclass(frozen=True)
class LaneEntry(Place):
    """An entry of a car's `lane_changes`."""

    at: float = parameter(0.0, "s", "When it begins.", 0, MAX_DURATION)
    duration: float = parameter(4.0, "s", "Of a smooth change.", 0.1, 100)
    sideways_speed: float = parameter(0.0, "m/s", "Of a change in a straight line.", 0, 20)


@dataclass(frozen=True)
class Line(Parameters):
    """An entry of `stop_lines`."""

    distance: float = parameter(0.0, "m", "Along the road.", -MAX_DISTANCE, MAX_DISTANCE)
    rule: str = parameter("red", "", "A sign, or a colour that stays.", choices=RULES)
    junction: float = parameter(20.0, "m", "Past the line, where traffic crosses.", 0, MAX_JUNCTION)
    elapsed: float = parameter(0.0, "s", "Of the light's cycle, at the start.", 0, MAX_DURATION)


@dataclass(frozen=True)
class View(Parameters):
    """`view`: how far the planner sees, between centres along the road."""

    behind: float = parameter(50.0, "m", "Behind the ego car.", 1, 2000)
    ahead: float = parameter(130.0, "m", "Ahead of the ego car.", 1, 2000)


def keys(section: Any, known: list[str], required: tuple[str, ...] = ()) -> dict[str, Any]:
    """The section as a dictionary, if it has no unknown key and lacks no required one."""
    if section is None:
        section = {}
    if not isinstance(section, Mapping):
        raise InputError(f"expected 'name: value' lines, not {type(section).__name__}")
    for key in section:
        if key not in known:
            raise unknown_key(key, known)
    for key in required:
        if key not in section:
            raise InputError(f"'{key}' is missing")
    return dict(section)


def names(settings: type[Parameters]) -> list[str]:
    """The keys that a section declares."""
    return [declared.name for declared in settings.declarations()]


def not_both(section: Mapping[str, Any], first: str, second: str) -> None:
    """Refuse two keys that say the same thing in different ways."""
    if first in section and second in section:
        raise InputError(f"give '{first}' or '{second}', not both")


def one_of(section: Mapping[str, Any], first: str, second: str, purpose: str) -> None:
    """The same, where one of the two is needed."""
    not_both(section, first, second)
    if first not in section and second not in section:
        raise InputError(f"give '{first}' or '{second}' to {purpose}")


def check_on_road(distance: float, road: Road) -> None:
    if distance > road.length and not road.closed:
        raise InputError(f"distance {distance:g} is past the road's end at {road.length:.0f}")


def entries(name: str, listed: Any, read: Callable[[Any], Item], limit: int) -> list[Item]:
    """Read each entry of a list."""
    if listed is None:
        return []
    if not isinstance(listed, list):
        raise InputError(f"{name} must be a list, with '- ' before each entry")
    if len(listed) > limit:
        raise InputError(f"{name} has {len(listed):,} entries; the limit is {limit:,}")
    items = []
    for index, entry in enumerate(listed):
        with within(f"{name}[{index}]"):
            items.append(read(entry))
    return items
