"""Other people's planners: the protocol that they meet, and how one is found and checked."""

import importlib
import inspect
import math
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner import EgoState, Obstacle, Plan, PlannerConfig, Road, Status, Trajectory
from bphto_planner.errors import InputError

MAX_START_ERROR = 1.0
"""Metres from the car at which a trajectory may begin, since the ideal car would leap to it. It is
more than a tracking error, and less than from a rear axle to the centre."""
STANDING = 1e-6  # m/s below which points give no heading.


class PlannerProtocol(Protocol):
    """One is made for each drive, and anew if the road changes."""

    def __init__(self, road: Road, config: PlannerConfig) -> None:
        """`config` has the car's size and limits, the target speed, and the `period`."""

    def plan(self, t: float, ego: EgoState, obstacles: Sequence[Obstacle]) -> Plan | Trajectory:
        """The motion of the footprint's centre from `t` on, for at least one period.

        It is also given those keywords of `Planner.plan` that it names and that the drive sets.
        """


class PlannerFailed(InputError):
    """A planner has raised, or has returned what cannot be driven."""


def is_outside(name: str) -> bool:
    return ":" in name


def planner_class(name: str) -> Callable[..., Any]:
    """`module:Class`. As with `python -m`, the module may lie in the working directory."""
    module_name, _, attribute = name.partition(":")
    if not all(part.isidentifier() for part in (*module_name.split("."), attribute)):
        raise InputError(f"planner {name!r} must have the form module:Class")
    if str(Path.cwd()) not in sys.path:
        sys.path.insert(0, str(Path.cwd()))
    with _blaming(name, "cannot be imported"):
        found = getattr(importlib.import_module(module_name), attribute)
    if not callable(found) or (inspect.isclass(found) and not hasattr(found, "plan")):
        raise PlannerFailed(f"{name} is not a class with a method plan(t, ego, obstacles)")
    return found  # type: ignore[no-any-return]


def parameters_of(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # compiled code may have no signature
        return {}


def accepts(function: Callable[..., Any], keyword: str) -> bool:
    parameters = parameters_of(function)
    return keyword in parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values())


class OutsidePlanner:
    """Makes one of the protocol look like a `Planner`. What goes wrong raises `PlannerFailed`."""

    def __init__(
        self, name: str, road: Road, config: PlannerConfig, options: Mapping[str, Any]
    ) -> None:
        self.config = config
        self._name = name
        self._options = options
        self.road = road

    @property
    def road(self) -> Road:
        return self._road

    @road.setter
    def road(self, road: Road) -> None:
        make = planner_class(self._name)
        with _blaming(self._name, "cannot be made"):
            self._plan = make(road, self.config, **self._options).plan
        self._road = road
        self._keywords: dict[str, bool] = {}

    def plan(self, t: float, ego: EgoState, obstacles: Sequence[Obstacle], **task: Any) -> Plan:
        for keyword in task.keys() - self._keywords.keys():
            self._keywords[keyword] = accepts(self._plan, keyword)
        accepted = {keyword: value for keyword, value in task.items() if self._keywords[keyword]}
        with _blaming(self._name, f"failed at {t:.1f} s"):
            result = self._plan(t, ego, obstacles, **accepted)
            trajectory = result.trajectory if isinstance(result, Plan) else result
            _check(trajectory, self.config.period)
            _check_start(trajectory, t, ego)
            if isinstance(result, Plan):
                _check_decision(result)
                return result
        s, d = self._road.to_road(trajectory.x[-1], trajectory.y[-1])
        return Plan(trajectory, self._road.lane_at(d, s), Status.OK, "not verified")


def trajectory_through(t: ArrayLike, x: ArrayLike, y: ArrayLike, heading: float) -> Trajectory:
    """A trajectory from three or more positions. `heading` holds for as long as the car stands."""
    times, xs, ys = (np.asarray(values, float) for values in (t, x, y))
    vx, vy = (np.gradient(values, times, edge_order=2) for values in (xs, ys))
    speed = np.hypot(vx, vy)
    is_moving = np.hypot(np.gradient(xs, times), np.gradient(ys, times)) > STANDING
    speed[~is_moving] = 0.0
    courses = np.append(heading, np.arctan2(np.gradient(ys), np.gradient(xs)))
    last_moving = np.maximum.accumulate(np.where(is_moving, np.arange(1, len(times) + 1), 0))
    headings = np.unwrap(courses[last_moving])
    yaw_rate = np.gradient(headings, times)
    curvature = yaw_rate / np.maximum(speed, STANDING)
    acceleration = np.gradient(speed, times)
    return Trajectory(times, xs, ys, headings, speed, acceleration, yaw_rate, curvature)


def _check(trajectory: Any, period: float) -> None:
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"it returned {type(trajectory).__name__}, not a Plan or a Trajectory")
    for field in fields(Trajectory):
        values = getattr(trajectory, field.name)
        if not isinstance(values, np.ndarray) or values.shape != (len(trajectory.t),):
            raise InputError(f"trajectory.{field.name} must be an array as long as trajectory.t")
        if not np.isfinite(values).all():
            raise InputError(f"trajectory.{field.name} holds NaN or infinity")
    t = trajectory.t
    if len(t) < 2 or t[0] != 0 or (np.diff(t) <= 0).any() or t[-1] < period - 1e-9:
        raise InputError(f"trajectory.t must rise from 0 to at least the period, {period:g} s")


def _check_start(trajectory: Trajectory, t: float, ego: EgoState) -> None:
    """A planner may or may not allow for the way that the car has gone since it was measured."""
    age = 0.0 if ego.stamp is None else t - ego.stamp
    apart = math.hypot(trajectory.x[0] - ego.x, trajectory.y[0] - ego.y)
    if apart > MAX_START_ERROR + abs(age * ego.speed):
        raise InputError(f"its trajectory begins {apart:.1f} m from the centre of the car")


def _check_decision(plan: Plan) -> None:
    Status(plan.status)
    for name in ("target_lane", "intended_lane"):
        if not isinstance(lane := getattr(plan, name), int | np.integer):
            raise InputError(f"plan.{name} must be a whole number, not {lane!r}")
    if not isinstance(plan.reason, str):
        raise InputError(f"plan.reason must be text, not {plan.reason!r}")


@contextmanager
def _blaming(name: str, what: str) -> Iterator[None]:
    """Whatever is raised becomes one line, with the place in the planner's code."""
    try:
        yield
    except (Exception, SystemExit) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        is_theirs = last.filename != __file__ and not last.filename.startswith("<frozen")
        place = f" ({Path(last.filename).name}, line {last.lineno})" if is_theirs else ""
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise PlannerFailed(f"{name} {what}: {kind}{error}{place}") from None
