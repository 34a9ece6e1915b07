"""Stand-ins for Autoware's planners and perception, which send what the real ones were seen to."""

import cmath
import math
from dataclasses import replace

import numpy as np
from autoware_rig import CONFIG, AutowareRig, perception
from geometry_msgs.msg import Point

from bphto_planner import EgoState
from bphto_planner.ros.inputs.topics import LATCHED
from bphto_planner.ros.messages.filling import (
    Anchor,
    message_class,
    set_header,
    set_pose,
    time_message,
)
from bphto_planner.sim.scoring.footprints import Boxes, distance

RED, AMBER, GREEN = 1, 2, 3
CIRCLE, LEFT_ARROW, RIGHT_ARROW = 1, 2, 3
LENGTH, WIDTH, TO_CENTRE = 4.89, 1.9, 1.345  # m, of the sample vehicle
BEHIND, AHEAD = 5, 120  # points of a path that are sent, a metre apart


def planning(name, **fields):
    return message_class(f"autoware_planning_msgs/msg/{name}")(**fields)


def straight(length, shifts=()):
    """Points a metre apart. Each of `shifts` is a start, an end, and the metres to move left."""
    x = np.arange(-BEHIND, length + 1.0)
    y = sum(by * (1 - np.cos(np.pi * np.clip((x - a) / (b - a), 0, 1))) / 2 for a, b, by in shifts)
    return x + 1j * y


class StackRig(AutowareRig):
    """With a `way`, it sends the paths of both planners, which end with a stop at its last point.

    `speeds` has a function for each, from the indices of the way's points to their speeds.
    """

    way = None
    sides = (-1.75, 1.75)
    delay = 0.0
    ends_at_rest = True

    def __init__(self):
        super().__init__()
        self.speeds = dict.fromkeys(("behaviour_path", "motion_trajectory"), lambda n: 12.0 + 0 * n)
        self.lamps = {}
        self.least_gap = math.inf
        self.seen = []
        for topic, kind in (("behaviour_path", "Path"), ("motion_trajectory", "Trajectory")):
            self._inputs[topic] = self.node.create_publisher(type(planning(kind)), topic, 1)
        signals = type(perception("TrafficLightGroupArray"))
        self._inputs["traffic_signals"] = self.node.create_publisher(signals, "traffic_signals", 1)

    def start_beside(self, way, speed=0.0, parameters=None):
        self.way = way
        self.ego = EgoState(way[BEHIND].real, way[BEHIND].imag, self._heading(BEHIND), speed)
        self._unused = [self._inputs.pop("traffic_signals")]
        values = {"road.source": "behaviour_path"} | (parameters or {})
        return self.start("--params-file", CONFIG, parameters=values)

    def start_in_place(self, map_file, ego, parameters=None):
        self.ego = ego
        self._unused = [self._inputs.pop(topic) for topic in self.speeds]
        values = {"road.map": map_file} | (parameters or {})
        return self.start("--params-file", CONFIG, parameters=values)

    def send_route(self, lanelets, goal):
        primitives = [planning("LaneletPrimitive", id=id) for id in lanelets.ids]
        segments = [planning("LaneletSegment", preferred_primitive=one) for one in primitives]
        route = planning("LaneletRoute", segments=segments)
        set_pose(route.start_pose, self.ego.x, self.ego.y, self.ego.heading)
        set_pose(route.goal_pose, *goal, 0.0)
        self.order("route", route, LATCHED)

    def drive_until(self, is_done, longest):
        for _ in range(round(longest / self.period)):
            self.follow(self.cycle())
            self.cars = [self._moved(one) for one in self.cars]
            self.seen.append((self.ego.x, self.ego.y, self.ego.speed))
            self.least_gap = min([self.least_gap, *map(self._gap_to, self.cars)])
            if is_done():
                return
        raise AssertionError(f"at {self.ego} after {longest} s: {self.health.message}")

    def stands(self, seconds=1.0):
        """Whether the car has moved, and then stood for so long."""
        speeds = [speed for _, _, speed in self.seen]
        return max(speeds) > 1.0 and not any(speeds[-round(seconds / self.period) :])

    @property
    def place(self):
        return complex(self.ego.x, self.ego.y)

    def send(self, stamp):
        for topic in {*self.speeds, "traffic_signals"} & self._inputs.keys() - self.silent:
            message = (
                self._signals(stamp) if topic == "traffic_signals" else self._path(topic, stamp)
            )
            self._inputs[topic].publish(message)
        super().send(stamp)

    def _signals(self, stamp):
        message = perception("TrafficLightGroupArray", stamp=time_message(stamp))
        for name, lamps in self.lamps.items():
            lit = [perception("TrafficLightElement", color=c, shape=s, status=2) for c, s in lamps]
            message.traffic_light_groups.append(
                perception("TrafficLightGroup", traffic_light_group_id=int(name), elements=lit)
            )
        return message

    def _path(self, topic, stamp):
        here = np.abs(self.way - self.place).argmin()
        indices = np.arange(max(here - BEHIND, 0), min(here + AHEAD, len(self.way)))
        speeds = np.where(
            indices < len(self.way) - self.ends_at_rest, self.speeds[topic](indices), 0.0
        )
        kind = "Path" if topic == "behaviour_path" else "Trajectory"
        message = planning(kind)
        set_header(message.header, Anchor(stamp - self.delay, "map"))
        for index, speed in zip(indices, speeds, strict=True):
            point = planning(f"{kind}Point", longitudinal_velocity_mps=float(speed))
            set_pose(point.pose, self.way[index].real, self.way[index].imag, self._heading(index))
            message.points.append(point)
        if kind == "Path":
            message.right_bound, message.left_bound = (self._bound(indices, d) for d in self.sides)
        return message

    def _bound(self, indices, offset):
        places = [
            self.way[n] + 1j * offset * cmath.exp(1j * self._heading(n)) for n in indices[::2]
        ]
        return [Point(x=float(place.real), y=float(place.imag)) for place in places]

    def _heading(self, index):
        return cmath.phase(
            self.way[min(index + 1, len(self.way) - 1)] - self.way[max(index - 1, 0)]
        )

    def _moved(self, one):
        return replace(one, x=one.x + one.vx * self.period, y=one.y + one.vy * self.period)

    def _gap_to(self, one):
        centre = self.place + TO_CENTRE * cmath.exp(1j * self.ego.heading)
        own = Boxes(centre.real, centre.imag, self.ego.heading, LENGTH, WIDTH)
        return distance(own, Boxes(one.x, one.y, one.heading, one.length, one.width)).item()
