"""Beside Autoware's own planning: its stops, its vehicle, and a follower that holds the car."""

import math

import numpy as np
import pytest
from autoware_rig import CONFIG, FRONT, ONE_LANE, AutowareRig
from autoware_rules import Line, is_steady
from rig import ERROR, WARN, car

from bphto_planner import EgoState, InputError
from bphto_planner.ros.inputs.topics import LATCHED
from bphto_planner.ros.messages.filling import Anchor, message_class, set_header, set_pose
from bphto_planner.ros.parameters.autoware import with_handed

pytestmark = pytest.mark.usefixtures("other_stacks")

BUS = {
    **{"wheel_base": 4.76, "front_overhang": 0.95, "rear_overhang": 1.53, "wheel_radius": 0.37},
    **{"wheel_tread": 1.75, "left_overhang": 0.27, "right_overhang": 0.32, "max_steer_angle": 0.64},
}
START, GOAL = (3823.92, 73773.27), (3753.25, 73763.34)


def planning(name, **fields):
    return message_class(f"autoware_planning_msgs/msg/{name}")(**fields)


class BehaviourRig(AutowareRig):
    """Its behaviour path runs through `way`, and has no speed from the point `stop` on."""

    way, stop = tuple((float(x), 0.0) for x in range(-5, 200)), None

    def __init__(self):
        super().__init__()
        self._path = self.node.create_publisher(type(planning("Path")), "behaviour_path", 1)
        self._made = None, None

    def send(self, stamp):
        if self._made[0] != (self.way, self.stop):
            points = [planning("PathPoint", longitudinal_velocity_mps=8.0) for _ in self.way]
            for n, (point, place) in enumerate(zip(points, self.way, strict=True)):
                set_pose(point.pose, *place, 0.0)
                point.longitudinal_velocity_mps *= self.stop is None or n < self.stop
            self._made = (self.way, self.stop), planning("Path", points=points)
        if "behaviour_path" not in self.silent:
            set_header(self._made[1].header, Anchor(stamp, "map"))
            self._path.publish(self._made[1])
        super().send(stamp)


@pytest.fixture
def rig(new_rig):
    return new_rig(BehaviourRig)


@pytest.fixture
def town(rig, shared_data):
    """Starts the node with the car at rest, and sends a route that turns right at a light."""
    pytest.importorskip("lanelet2")
    from bphto_planner.formats.lanelet2 import Journey, load_map, road_for

    path = shared_data / "lanelet2/autoware_town.osm"
    lanelets = load_map(path, mgrs=True)
    road = road_for(lanelets, Journey(START, GOAL, past_the_goal=0.0))

    def start(parameters):
        rig.ego = EgoState(*START, float(road.heading_at(road.to_road(*START)[0])), 0.0)
        rig.start("--params-file", CONFIG, parameters={"road.map": path} | parameters)
        primitives = [planning("LaneletPrimitive", id=id) for id in lanelets.ids]
        segments = [planning("LaneletSegment", preferred_primitive=one) for one in primitives]
        route = planning("LaneletRoute", segments=segments)
        set_pose(route.start_pose, *START, 0.0)
        set_pose(route.goal_pose, *GOAL, 0.0)
        rig.order("route", route, LATCHED)
        return road

    return start


def test_it_drives_from_rest_through_a_red_light_and_a_turn_to_arrival(rig, town):
    road = town({"node.behaviour_stops": "true", "max_vel": 4.17})
    light = next(one.distance for one in road.stop_lines if one.light and one.distance > 20)
    s = np.sort([*np.arange(0.0, road.length - 0.5), light - FRONT, road.length])
    rig.way = tuple(zip(*road.to_world(s, 0.0), strict=True))
    rig.stop, speeds = int(s.searchsorted(light - FRONT)), []
    while len(speeds) < 300 and not (max(speeds, default=0) > 1 and speeds[-20:] == [0.0] * 20):
        rig.drive(0.1)
        speeds.append(rig.ego.speed)
    assert max(speeds) == pytest.approx(4.17, abs=0.2)
    assert 0.0 < light - FRONT - road.to_road(rig.ego.x, rig.ego.y)[0] < 0.5
    assert "red light" in rig.health.message
    heading, rig.stop = rig.ego.heading, len(s) - 1
    rig.drive(20.0)
    assert rig.ego.speed == 0.0
    assert abs(rig.ego.heading - heading) > 1.0
    assert math.dist((rig.ego.x, rig.ego.y), GOAL) < 1.0


def test_without_those_stops_it_warns_at_once_of_a_route_with_lights(rig, town):
    town({})
    rig.cycle()
    assert (rig.health.level, "EVEN AT RED" in rig.health.message) == (WARN, True)


@pytest.mark.parametrize("cars", [[], [car(16.0)]])
def test_the_trajectory_is_steady_for_as_long_as_the_car_is_held(rig, cars):
    rig.cars = cars
    rig.start_on({"road.lane_centers": [0.0, 3.75]}, speed=0.0)
    lines = [Line(rig.cycle()) for _ in range(50)]
    assert all(is_steady(lines[:n]) for n in range(13, 50))
    assert lines[-1].stop_distance(0j) > 1.5


def test_a_stop_that_comes_too_late_is_still_made_and_a_silent_path_stops_the_car(rig):
    rig.start_on(ONE_LANE | {"node.behaviour_stops": "true", "target_speed": 10}, 10.0).drive(0.5)
    rig.stop = round(rig.ego.x) + 5 + 6
    rig.drive(5.0)
    assert rig.ego.speed == 0.0
    assert rig.ego.x < 25.0
    rig.stop = None
    rig.drive(5.0)
    assert rig.ego.speed > 2.0
    rig.silent = {"behaviour_path"}
    rig.drive(10.0)
    assert (rig.ego.speed, rig.health.level) == (0.0, ERROR)
    assert "behaviour_path: stale" in rig.health.message


def test_autowares_own_signal_is_passed_on_while_we_have_none(rig):
    kind = message_class("autoware_vehicle_msgs/msg/TurnIndicatorsCommand")
    rig.listen(kind, "turn_indicators")
    its_own = rig.node.create_publisher(kind, "behaviour_turn_indicators", 1)
    rig.start_on(ONE_LANE, 10.0).wait_for(its_own.get_subscription_count)
    its_own.publish(kind(command=2))
    rig.drive(0.3)
    assert rig.newest["turn_indicators"].command == 2
    rig.drive(1.0)
    assert rig.newest["turn_indicators"].command == 1


def test_a_bus_is_planned_as_a_bus(rig, capfd):
    rig.cars = [car(50.0)]
    rig.start_on(ONE_LANE | BUS | {"normal.min_acc": -1.0}, 8.0).drive(14.0)
    config = rig.planner.planner.config
    assert (config.length, config.width) == pytest.approx((7.24, 2.39))
    assert config.max_curvature == pytest.approx(1 / math.hypot(4.76 / math.tan(0.64), 2.09))
    assert 50.0 - 2.3 - rig.ego.x - (4.76 + 0.95) > 2.0
    assert "unknown" not in capfd.readouterr().err


def test_a_larger_size_of_ones_own_stays_and_a_partial_vehicle_is_refused():
    assert with_handed(BUS | {"width": 2.6, "length": 5.0})["width"] == 2.6
    assert with_handed(BUS | {"length": 5.0})["length"] == pytest.approx(7.24)
    with pytest.raises(InputError, match="front_overhang is missing"):
        with_handed({"wheel_base": 3.0})
