"""A plan, which is the footprint's centre over time, as Autoware's follower needs it.

The follower tracks the rear axle by distance, not by time. It stops at the first point without
speed, and its validator wants distinct points from behind the car to well past any stop.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner import Road, Trajectory
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.body import slip_after
from bphto_planner.ros.conversion import slip_angle

STANDING = 0.005  # m/s; a plan slower than this is at rest
DEPARTURE_SPEED = 0.25  # m/s; what Autoware's own planner asks of a car that is to pull away
DEPARTURE_TIME = 0.5  # s; a plan that stands for longer is told to the follower as a stop
MIN_SPACING = 0.1  # m
LENGTH_BEHIND = 5  # m, a point per metre
MIN_LENGTH_AHEAD = 6.0  # m
VALIDATOR_BRAKING = 3.0  # m/s^2; there must be path enough to stop at this rate
TAIL_SPACING = 2.0  # m
TAIL_SETTLING = 4.0  # m over which the tail turns from the plan's last heading to the road's
SETTING_OFF = 1.0  # m/s; a plan that begins slower than this may be of a car that is held
HELD_LENGTH = 50.0  # m; further than any plan from rest gets
MAX_RISING_JERK = 2.0  # m/s^3; the follower lets go of the brake no faster


class Step(NamedTuple):
    t: float
    distance: float  # from the car, along the path
    x: float
    y: float
    yaw: float
    curvature: float
    speed: float
    acceleration: float


def follower_path(plan: Trajectory, road: Road, centre_offset: float) -> list[Step]:
    steps = _eased(_spaced(_up_to_the_stop(_rear_axle(plan, centre_offset))))
    length = MIN_LENGTH_AHEAD + plan.speed[0] ** 2 / (2 * VALIDATOR_BRAKING)
    if plan.speed[0] < SETTING_OFF and steps[-1].distance < HELD_LENGTH - 2 * TAIL_SETTLING:
        return _behind(steps[0]) + steps + _steady_tail(steps[0], steps[-1], road)
    return _behind(steps[0]) + steps + _tail(steps[-1], road, length)


def _rear_axle(plan: Trajectory, offset: float) -> list[Step]:
    """The path of an axle that trails the plan's centre by `offset`."""
    moves = np.hypot(np.diff(plan.x, prepend=plan.x[0]), np.diff(plan.y, prepend=plan.y[0]))
    columns = (plan.t, moves, plan.x, plan.y, plan.heading, plan.speed, plan.acceleration)
    slip = slip_angle(plan.speed[0], plan.yaw_rate[0], offset)
    distance, last_course, steps = 0.0, plan.heading[0], []
    for t, move, x, y, course, speed, acceleration in np.column_stack(columns).tolist():
        if move > 0.0:
            slip = slip_after(slip, math.remainder(course - last_course, math.tau), move, offset)
        distance, last_course, yaw = distance + move, course, course - slip
        x, y = x - offset * math.cos(yaw), y - offset * math.sin(yaw)
        steps.append(Step(t, distance, x, y, yaw, math.tan(slip) / offset, speed, acceleration))
    return steps


def _up_to_the_stop(steps: list[Step]) -> list[Step]:
    """Cut the plan at its first stop, and give a start from rest the speed to leave at all."""
    start = next((i for i, step in enumerate(steps) if step.speed >= STANDING), None)
    if start is None or steps[start].t > DEPARTURE_TIME:
        return [_stopped(steps[0])]
    stop = next((i for i in range(start, len(steps)) if steps[i].speed < STANDING), len(steps))
    driven = steps[:stop]
    floor = min(DEPARTURE_SPEED, max(step.speed for step in driven))
    for index, step in enumerate(driven):
        if step.speed >= floor:
            break
        driven[index] = step._replace(speed=floor)
    return driven + [_stopped(step) for step in steps[stop : stop + 1]]


def _stopped(step: Step) -> Step:
    return step._replace(speed=0.0, acceleration=min(step.acceleration, 0.0))


def _spaced(steps: list[Step]) -> list[Step]:
    """Without the points that crowd together at low speed. The last, maybe a stop, is kept."""
    kept: list[Step] = []
    for step in steps[:-1]:
        clear_of_last = not kept or step.distance - kept[-1].distance >= MIN_SPACING
        if clear_of_last and steps[-1].distance - step.distance >= MIN_SPACING:
            kept.append(step)
    return [*kept, steps[-1]]


def _eased(steps: list[Step]) -> list[Step]:
    """With accelerations that rise no faster than the follower's can. That errs on braking."""
    eased = steps[:1]
    for step in steps[1:]:
        reachable = eased[-1].acceleration + MAX_RISING_JERK * (step.t - eased[-1].t)
        eased.append(step._replace(acceleration=min(step.acceleration, reachable)))
    return eased


def _behind(first: Step) -> list[Step]:
    """The arc that leads up to the car. It has speed, or it would be a stop already overrun."""
    step = first._replace(t=0.0, speed=max(first.speed, DEPARTURE_SPEED), acceleration=0.0)
    steps = []
    for _ in range(LENGTH_BEHIND):
        chord = step.yaw - step.curvature / 2
        x, y = step.x - math.cos(chord), step.y - math.sin(chord)
        step = step._replace(distance=step.distance - 1.0, x=x, y=y, yaw=step.yaw - step.curvature)
        steps.append(step)
    return steps[::-1]


def _tail(last: Step, road: Road, length: float) -> list[Step]:
    """Geometry along the road until the path is `length` long, at the plan's final speed."""
    missing = length - last.distance
    if missing <= 0.0 and last.speed > 0.0:
        return []
    onward = TAIL_SPACING * np.arange(1, max(math.ceil(missing / TAIL_SPACING), 2) + 1, dtype=float)
    return _along_the_road(last, road, road.to_road(last.x, last.y), onward)


def _steady_tail(first: Step, last: Step, road: Road) -> list[Step]:
    """The follower holds a car until the last point has kept still for a second. So that point
    depends on where the car is, and not on the plan."""
    here, beside = road.to_road(first.x, first.y, road.distance_of(first.x, first.y, first.yaw))
    s, d = road.to_road(last.x, last.y, here + last.distance)
    way = max(here + HELD_LENGTH - s, TAIL_SETTLING)
    onward = np.linspace(0.0, way, math.ceil(way / TAIL_SPACING) + 1)[1:]
    return _along_the_road(last, road, (s, d), onward, beside - d)


def _along_the_road(
    last: Step,
    road: Road,
    place: tuple[float, float],
    onward: Array,
    aside: float | None = None,
) -> list[Step]:
    """Points so far `onward` of the last step's `place`. They end so far `aside`, if given."""
    (s, d), way = place, onward[-1]
    drift, fading = math.sin(last.yaw - road.heading_at(s)), np.exp(-onward / TAIL_SETTLING)
    offsets = drift * TAIL_SETTLING * (1 - fading)
    rest, turn = 0.0 if aside is None else (aside - offsets[-1]) / 2, math.pi / way
    x, y = road.to_world(s + onward, d + offsets + rest * (1 - np.cos(turn * onward)))
    t = last.t + onward / max(last.speed, DEPARTURE_SPEED)
    slope = drift * fading + rest * turn * np.sin(turn * onward)
    yaw = road.heading_at(s + onward) + np.arctan(slope)
    curvature = road.curvature_at(s + onward) - drift * fading / TAIL_SETTLING
    curvature += rest * turn**2 * np.cos(turn * onward)
    rows = np.column_stack([t, last.distance + onward, x, y, yaw, curvature]).tolist()
    return [Step._make([*row, last.speed, 0.0]) for row in rows]
