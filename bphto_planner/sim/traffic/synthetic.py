"""Made-up traffic: any mix of scripted, parked and IDM cars, moved in road coordinates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from bphto_planner import EgoState
from bphto_planner.sim.lanes import drawn_offset, lanes_vary, usual_offset
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.traffic.cars import Cars, Floats
from bphto_planner.sim.traffic.fleet import CAR, Fleet, barriers, crosses, join, lights

SLOPE_REACH = 2.0  # m before and behind a car's centre over which it follows its lane


@dataclass(frozen=True)
class Stage:
    """What all the groups of cars in one drive share."""

    scenario: Scenario
    behind: float
    ahead: float
    lane_width: float
    random: np.random.Generator
    ids: Iterator[int]


class Group(Protocol):
    """The cars of one kind during a drive."""

    @property
    def fleet(self) -> Fleet:
        """As they are now."""

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        """Bring `fleet` to time `t`. `others` is all else on the road, the ego car included."""


class GroupSettings(Protocol):
    """One section of a scenario file."""

    def start(self, stage: Stage) -> Group:
        """Begin a drive."""


@dataclass(frozen=True)
class SyntheticTraffic:
    """Groups of cars, which the planner sees from `behind` to `ahead` metres around itself."""

    groups: Sequence[GroupSettings] = ()
    behind: float = 50.0
    ahead: float = 130.0
    recorded: ClassVar[bool] = False

    def start(self, scenario: Scenario, random: np.random.Generator) -> _Drive:
        """Begin a drive."""
        lane_width = float(min(scenario.road.lane_widths))
        most = scenario.road.length / 2 if scenario.road.closed else math.inf
        view = min(self.behind, most), min(self.ahead, most)
        stage = Stage(scenario, *view, lane_width, random, itertools.count(1))
        return _Drive(stage, [settings.start(stage) for settings in self.groups])


class _Drive:
    def __init__(self, stage: Stage, groups: list[Group]) -> None:
        self._stage = stage
        self._groups = groups
        self._road = stage.scenario.road
        self._barriers = barriers(self._road)
        start = stage.scenario.ego
        self._ego_s = self._road.distance_of(start.x, start.y, start.heading)

    def cars_at(self, step: int, ego: EgoState) -> Cars:
        ego_car, t = self._on_road(ego), step * self._stage.scenario.period
        walls = lights(self._road, self._stage.scenario.stop_lines(t), self._ego_s)
        if self._road.closed:
            self._barriers = barriers(self._road, self._ego_s)
        for group in self._groups:
            rest = (other.fleet for other in self._groups if other is not group)
            others = join(ego_car, self._barriers, walls, *rest)
            group.update(t, ego_car, others)
            self._wrap(group.fleet)
        return self.cars_now()

    def cars_now(self) -> Cars:
        return self._in_world(join(*(group.fleet for group in self._groups)), self._ego_s)

    def _wrap(self, fleet: Fleet) -> None:
        """On a closed track, a car that is lapped, or laps, comes round again."""
        if self._road.closed:
            lap = self._road.length
            fleet["s"] -= lap * np.round((fleet["s"] - self._ego_s) / lap)

    def _on_road(self, ego: EgoState) -> Fleet:
        """The ego car as other drivers see it: wider when it is at an angle to the road."""
        length, width = self._stage.scenario.ego_length, self._stage.scenario.ego_width
        s, d = self._road.to_road(ego.x, ego.y, self._ego_s)
        self._ego_s = float(s)
        angle = ego.heading - self._road.heading_at(s)
        cos, sin = math.cos(angle), math.sin(angle)
        shadow = abs(cos) * width + abs(sin) * length
        motion = s, usual_offset(self._road, s, d), ego.speed * cos, ego.speed * sin
        return np.array([(0, *motion, length, shadow, 0, 0, True)], CAR)

    def _in_drawn_lanes(self, fleet: Fleet) -> tuple[Floats, Floats]:
        """The offsets and the sideways speeds. A car that crosses keeps to no lane."""
        d, drift = fleet["d"], fleet["drift"]
        if not lanes_vary(self._road):
            return d, drift
        s = fleet["s"] + SLOPE_REACH * np.array([[-1], [0], [1]])
        behind, here, ahead = np.where(crosses(fleet["facing"]), d, drawn_offset(self._road, s, d))
        return here, drift + fleet["speed"] * (ahead - behind) / (2 * SLOPE_REACH)

    def _in_world(self, fleet: Fleet, ego_s: float) -> Cars:
        s, facing, (d, drift) = fleet["s"], fleet["facing"], self._in_drawn_lanes(fleet)
        x, y = self._road.to_world(s, d)
        along = fleet["speed"] * (1 - self._road.curvature_at(s) * d)
        direction = self._road.heading_at(s)
        cos, sin = np.cos(direction), np.sin(direction)
        in_view = (s >= ego_s - self._stage.behind) & (s <= ego_s + self._stage.ahead)
        crossing = crosses(facing)
        in_view &= ~crossing | (abs(d) <= self._stage.ahead)
        own = (along + 1j * drift) * np.exp(-1j * facing)  # the velocity, as its driver sees it
        return Cars(
            id=fleet["id"],
            x=x,
            y=y,
            heading=direction + facing + np.arctan2(own.imag, abs(own.real)),
            vx=cos * along - sin * drift,
            vy=sin * along + cos * drift,
            length=np.where(crossing, fleet["width"], fleet["length"]),
            width=np.where(crossing, fleet["length"], fleet["width"]),
            seen=fleet["seen"] & in_view,
        )
