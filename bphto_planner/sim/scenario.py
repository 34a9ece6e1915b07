"""What a drive is made of: a road, the ego car's start and task, and traffic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from bphto_planner import Arrival, EgoState, PlannerConfig, Road, StopLine
from bphto_planner.errors import InputError
from bphto_planner.sim.lights import in_force
from bphto_planner.sim.traffic.cars import Cars
from bphto_planner.sim.vehicle.imperfections import Imperfections

MAX_DURATION = 3600.0
MAX_STEPS = 50_000  # Every step is kept in memory for scoring.
MIN_PERIOD = 0.01
MAX_PERIOD = 0.2  # Any longer, and a fast car could pass through another between two steps.
# Planner parameters that are also properties of a scenario, by their names there.
SHARED_SETTINGS = {"target_speed": "target_speed", "length": "ego_length", "width": "ego_width"}


class MovingTraffic(Protocol):
    """The other cars during one drive."""

    def cars_at(self, step: int, ego: EgoState) -> Cars:
        """Move on to `step`. Called once for each of 0, 1, 2, ..."""


class Traffic(Protocol):
    """A description of traffic, from which any number of drives can start."""

    @property
    def recorded(self) -> bool:
        """Whether its cars cannot react."""

    def start(self, scenario: Scenario, random: np.random.Generator) -> MovingTraffic:
        """Begin a drive, drawing all chance from `random`."""


@dataclass(frozen=True, repr=False)
class Scenario:
    """One driving task. Its clock starts at 0. Vary it with `dataclasses.replace`."""

    name: str
    road: Road
    ego: EgoState
    traffic: Traffic
    duration: float
    target_speed: float | None = None
    """None leaves it to the planner's configuration."""
    period: float = 0.1
    ego_length: float = 4.6
    ego_width: float = 1.85
    preferred_lane: int | None = None
    arrival: Arrival | None = None
    imperfections: Imperfections | None = None
    """None is a car that senses and follows its plan exactly."""
    human_speed: float | None = None
    """Mean speed of the recorded driver whose place the ego car takes."""
    until: Callable[[float, EgoState], bool] | None = None
    """Given the time and the ego car's state, ends the drive before `duration`."""
    finish: Callable[[Any, Path], str] | None = None
    """Given the `Run` and a folder, writes a format's own outputs and returns a line to print."""
    description: str = ""
    lights: Callable[[float], Sequence[StopLine]] | None = None
    """Given the time, the lights and signs to tell the planner of, beside the road's own."""
    ego_curvature: float | None = None
    """The ego car's steering limit. None leaves it to the planner's configuration."""
    paths: Callable[[float, Any], Any] | None = None
    """Given a time and a car's id, its `Obstacle.path`, where the task includes predictions."""
    ego_axle_share: float = PlannerConfig.rear_axle_share

    def __post_init__(self) -> None:
        if not MIN_PERIOD <= self.period <= MAX_PERIOD:
            raise InputError(f"period must be {MIN_PERIOD} to {MAX_PERIOD} s, not {self.period}")
        if not self.period <= self.duration <= MAX_DURATION:
            raise InputError(
                f"duration must be {self.period} to {MAX_DURATION:g} s, not {self.duration}"
            )
        if self.steps > MAX_STEPS:
            raise InputError(f"duration is {self.steps:,} periods; the limit is {MAX_STEPS:,}")

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.duration:g} s, {len(self.road.lane_centers)} lanes>"

    @property
    def steps(self) -> int:
        """The number of whole periods in the duration."""
        return math.floor(self.duration / self.period + 1e-6)

    @property
    def rear_axle_share(self) -> float:
        """An imperfect car's axle is that of its bicycle model."""
        if self.imperfections:
            return min(self.imperfections.rear_axle / self.ego_length, 0.5)
        return self.ego_axle_share

    def stop_lines(self, t: float) -> list[StopLine]:
        """Every light and sign at time `t`, the road's own included."""
        return in_force(self.road, self.lights(t) if self.lights else ())

    def configure(self, config: PlannerConfig) -> PlannerConfig:
        """`config` for this scenario's car and period, with a horizon as long as before."""
        steps = round(config.steps * config.period / self.period)
        return replace(
            config,
            period=self.period,
            steps=steps,
            length=self.ego_length,
            width=self.ego_width,
            rear_axle_share=self.rear_axle_share,
            max_curvature=self.ego_curvature or config.max_curvature,
        )
