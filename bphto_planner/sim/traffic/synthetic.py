"""Made-up traffic: any mix of scripted, parked and IDM cars, moved in road coordinates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from bphto_planner import EgoState
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.traffic.cars import Cars
from bphto_planner.sim.traffic.fleet import CAR, Fleet, barriers, join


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

    fleet: Fleet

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
        ego_car = self._on_road(ego)
        if self._road.closed:
            self._barriers = barriers(self._road, self._ego_s)
        for group in self._groups:
            rest = (other.fleet for other in self._groups if other is not group)
            others = join(ego_car, self._barriers, *rest)
            group.update(step * self._stage.scenario.period, ego_car, others)
            self._wrap(group.fleet)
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
        return np.array([(0, s, d, ego.speed * cos, ego.speed * sin, length, shadow, 0, True)], CAR)

    def _in_world(self, fleet: Fleet, ego_s: float) -> Cars:
        s, d, drift = fleet["s"], fleet["d"], fleet["drift"]
        x, y = self._road.to_world(s, d)
        along = fleet["speed"] * (1 - self._road.curvature_at(s) * d)
        direction = self._road.heading_at(s)
        cos, sin = np.cos(direction), np.sin(direction)
        in_view = (s >= ego_s - self._stage.behind) & (s <= ego_s + self._stage.ahead)
        return Cars(
            id=fleet["id"],
            x=x,
            y=y,
            heading=direction + np.arctan2(drift, along),
            vx=cos * along - sin * drift,
            vy=sin * along + cos * drift,
            length=fleet["length"],
            width=fleet["width"],
            seen=fleet["seen"] & in_view,
        )
