"""The log of a finished drive, and the series that scoring and plots read from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bphto_planner import EgoState, Plan, Status, StopLine, Trajectory, Verdict
from bphto_planner.sim.choices import Choice
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scoring.effort import Effort
from bphto_planner.sim.scoring.footprints import Boxes, time_to_touch
from bphto_planner.sim.traffic.cars import Cars, Floats


class Frame(NamedTuple):
    """Where everything truly was at one step."""

    t: float
    ego: EgoState
    cars: Cars


class Sketch(NamedTuple):
    """What is kept of a plan: its trajectory, and the other candidates as `(n, 2)` polylines."""

    chosen: Trajectory
    accepted: list[Floats]
    rejected: list[Floats]

    @classmethod
    def of(cls, plan: Plan) -> Sketch:
        sketch = cls(plan.trajectory, [], [])
        for index, candidate in enumerate(plan.candidates):
            if index != plan.chosen:
                kind = sketch.accepted if candidate.verdict is Verdict.ACCEPTED else sketch.rejected
                kind.append(np.column_stack([candidate.trajectory.x, candidate.trajectory.y]))
        return sketch


class Cycle(NamedTuple):
    """What the planner decided at time `t`, and in how many seconds."""

    t: float
    target_lane: int
    """The plan's intended lane."""
    status: Status
    cycle_time: float
    reason: str = ""
    sketch: Sketch | None = None


class Sightings(NamedTuple):
    """A row for each other car at each step, in order of step."""

    step: NDArray[np.int64]
    id: NDArray[np.int64]
    boxes: Boxes


@dataclass(frozen=True, repr=False)
class Run:
    """One drive. Every series comes from the positions driven, none from a plan's derivatives."""

    scenario: Scenario
    seed: int
    frames: list[Frame]
    cycles: list[Cycle]
    effort: Effort = field(default_factory=Effort)
    """Counted only in a sweep."""
    choices: list[list[Choice]] = field(default_factory=list)
    """For each cycle, if they were kept."""

    def __repr__(self) -> str:
        seconds, cycles = self.frames[-1].t if self.frames else 0.0, len(self.cycles)
        return f"<Run of {self.scenario.name!r}, seed {self.seed}: {seconds:g} s, {cycles} cycles>"

    def why(self, t: float) -> str:
        """In words, what the planner decided in the cycle nearest to `t`, and among what."""
        step = min(range(len(self.cycles)), key=lambda step: abs(self.cycles[step].t - t))
        cycle = self.cycles[step]
        lines = [f"{cycle.t:.1f} s, {cycle.status}: {cycle.reason}"]
        for one in self.choices[step] if self.choices else ():
            verdict = "CHOSEN" if one.chosen else one.verdict.name.lower()
            costs = ", ".join(f"{name} {cost:.0f}" for name, cost in one.costs._asdict().items())
            lines.append(f"  {one.manoeuvre}: {verdict}, cost {sum(one.costs):.0f} ({costs})")
        return "\n".join(lines)

    @cached_property
    def t(self) -> Floats:
        """The time of each frame."""
        return np.array([frame.t for frame in self.frames])

    @cached_property
    def ego(self) -> Boxes:
        """The ego car's footprint in each frame. It points where the body does."""
        size = (self.scenario.ego_length, self.scenario.ego_width)
        rows = [(ego.x, ego.y, ego.heading, *size) for _, ego, _ in self.frames]
        start = self.frames[0].ego
        curvature = start.yaw_rate / start.speed if start.speed > 0 else 0.0
        return Boxes(*np.array(rows).T).trailing(self.scenario.rear_axle_share, curvature)

    @cached_property
    def others(self) -> Sightings:
        """The other cars' footprints in all frames."""
        each = [frame.cars for frame in self.frames]
        cars = Cars._make(np.concatenate(column) for column in zip(*each, strict=True))
        step = np.repeat(np.arange(len(each)), [len(frame.id) for frame in each])
        return Sightings(
            step, cars.id, Boxes(cars.x, cars.y, cars.heading, cars.length, cars.width)
        )

    @cached_property
    def ego_on_road(self) -> Boxes:
        """`ego` in road coordinates: x is the distance along the road and y the offset."""
        road, ego = self.scenario.road, self.ego
        plain, near = ego.on_road(road), [road.distance_of(ego.x[0], ego.y[0], ego.heading[0])]
        if road.closed:
            laps = np.unwrap(np.append(near, plain.x), period=road.length)[1:]
            plain = plain._replace(x=laps)
        if (abs(np.diff(plain.x)) < 3 * self.speed * self.scenario.period + 1).all():
            return plain
        # It leapt to another part of the road that passes the same place.
        for x, y in zip(ego.x[1:], ego.y[1:], strict=True):
            near.append(road.to_road(x, y, near[-1])[0])
        return ego.on_road(road, np.array(near))

    @cached_property
    def nose(self) -> Floats:
        """In each frame, the distance along the road of the middle of the front bumper."""
        x, y = (front[:2].mean(axis=0) for front in self.ego.corners())
        return np.asarray(self.scenario.road.to_road(x, y, self.ego_on_road.x)[0])

    @cached_property
    def stop_lines(self) -> list[list[StopLine]]:
        """The lights and signs in each frame."""
        return [self.scenario.stop_lines(frame.t) for frame in self.frames]

    @cached_property
    def speed(self) -> Floats:
        """The mean speed over each step."""
        return np.hypot(np.diff(self.ego.x), np.diff(self.ego.y)) / self.scenario.period

    @cached_property
    def acceleration(self) -> Floats:
        """The second difference of the distance along the road."""
        return np.diff(self.ego_on_road.x, 2) / self.scenario.period**2

    @cached_property
    def jerk(self) -> Floats:
        """The third difference of the distance along the road."""
        return np.diff(self.ego_on_road.x, 3) / self.scenario.period**3

    @cached_property
    def headway(self) -> Floats:
        """In each frame, the bumper-to-bumper gap to the next car in the way; inf if none is."""
        step, ego, other = self._sightings_on_road
        in_the_way = (other.x > ego.x) & (abs(other.y - ego.y) < (other.width + ego.width) / 2)
        gap = other.x - ego.x - (other.length + ego.length) / 2
        return self._least_in_each_frame(step[in_the_way], gap[in_the_way])

    @cached_property
    def time_to_collision(self) -> Floats:
        """In each frame, the time until the car would touch one that is ahead, if each kept its
        speeds along and across the road; inf if it would touch none."""
        if len(self.frames) < 2:
            return np.full(len(self.frames), np.inf)
        step, ego, other = self._sightings_on_road
        in_world = np.concatenate([frame.cars.vx + 1j * frame.cars.vy for frame in self.frames])
        its_velocity = in_world * np.exp(-1j * self.scenario.road.heading_at(other.x))
        own_velocity = np.gradient(self.ego_on_road.x + 1j * self.ego_on_road.y, self.t)
        relative = its_velocity - own_velocity[step]
        times = time_to_touch(ego, other, relative.real, relative.imag)
        is_ahead = other.x > ego.x
        return self._least_in_each_frame(step[is_ahead], times[is_ahead])

    @cached_property
    def _sightings_on_road(self) -> tuple[NDArray[np.int64], Boxes, Boxes]:
        """For each sighting of another car: its step, the ego car then, and that other."""
        ego = self.ego_on_road.take(self.others.step)
        return self.others.step, ego, self.others.boxes.on_road(self.scenario.road, ego.x)

    def _least_in_each_frame(self, step: NDArray[np.int64], values: Floats) -> Floats:
        least = np.full(len(self.frames), np.inf)
        np.minimum.at(least, step, values)
        return least
