"""A rig that speaks Autoware's messages, with a car that follows as its controller would."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

from autoware_rules import DEPARTURE_DISTANCE, Line, check, is_steady
from rig import Rig

from bphto_planner import EgoState
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.messages.filling import message_class, set_pose

CONFIG = Path(__file__).parents[2] / "config/autoware.yaml"
WHEELBASE, FRONT = 2.79, 3.79  # m from the rear axle, in that file
ONE_LANE = {"road.lane_centers": [0]}


def perception(name, **fields):
    return message_class(f"autoware_perception_msgs/msg/{name}")(**fields)


def predicted(one, path=None):
    """An Obstacle as Autoware sends it, predicted to keep its velocity unless `path` is given."""
    item = perception("PredictedObject")
    item.object_id.uuid[:] = one.id
    item.shape.dimensions.x, item.shape.dimensions.y = one.length, one.width
    set_pose(item.kinematics.initial_pose_with_covariance.pose, one.x, one.y, one.heading)
    item.kinematics.initial_twist_with_covariance.twist.linear.x = _forward_speed(one)
    if one.kind == "pedestrian":
        item.classification.append(perception("ObjectClassification", label=7, probability=1.0))
    steady = [(one.x + one.vx * t, one.y + one.vy * t) for t in range(9)]
    add_path(item, path or steady, confidence=0.6)
    return item


def _forward_speed(one):
    return float(one.vx * math.cos(one.heading) + one.vy * math.sin(one.heading))


def add_path(item, points, confidence):
    path = perception("PredictedPath", confidence=confidence)
    path.time_step.sec = 1
    for x, y in points:
        path.path.append(message_class("geometry_msgs/msg/Pose")())
        set_pose(path.path[-1], x, y, 0.0)
    item.kinematics.predicted_paths.append(path)


class AutowareRig(Rig):
    """`ego` is the rear axle. Every trajectory is checked, then followed by distance."""

    objects_type = ADAPTERS["autoware"].objects_type
    trajectory_type = ADAPTERS["autoware"].trajectory_type
    line, lines = None, ()

    def start_on(self, road, speed):
        self.ego = EgoState(0.0, 0.0, 0.0, speed)
        return self.start("--params-file", CONFIG, parameters={"road.source": "parameters"} | road)

    def objects(self):
        return perception("PredictedObjects", objects=[predicted(one) for one in self.cars])

    def follow(self, trajectory):
        previous, self.line = self.line, Line(trajectory)
        check(self.line, previous, complex(self.ego.x, self.ego.y), self.ego.speed)
        self.lines = (*self.lines[-15:], self.line)
        if self.ego.speed == 0 and not is_steady(self.lines):
            self.ego = replace(self.ego, acceleration=0.0)
            return
        for _ in range(3):
            self.ego = controlled(self.ego, self.line, self.period / 3)


def controlled(ego, line, step):
    """A bicycle after `step` seconds under feedforward and feedback within Autoware's limits."""
    place = complex(ego.x, ego.y)
    here, beside, _ = line.locate(place)
    to_stop = line.stop_distance(place)
    wanted = line.at(here, line.acceleration) + 1.0 * (line.at(here, line.speed) - ego.speed)
    if to_stop < DEPARTURE_DISTANCE:
        wanted = -min(max(ego.speed**2 / (2 * max(to_stop, 0.01)), 0.3), 5.0)
    wanted = min(max(wanted, ego.acceleration - 5 * step, -5), ego.acceleration + 2 * step, 3)
    speed = max(ego.speed + wanted * step, 0.0)
    reach = max(ego.speed, 3.0)
    off_course = math.sin(ego.heading - line.at(here, line.yaw))
    ahead = here + ego.speed * step / 2
    curvature = math.tan(line.at(ahead, line.steering)) / WHEELBASE
    curvature -= beside / reach**2 + 2 * off_course / reach
    move = (ego.speed + speed) / 2 * step
    place += move * cmath.exp(1j * (ego.heading + curvature * move / 2))
    heading, acceleration = ego.heading + curvature * move, (speed - ego.speed) / step
    return EgoState(place.real, place.imag, heading, speed, acceleration, curvature * speed)
