"""CARLA's town and its lights, as the bridge sends them."""

import gzip
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rig import OK, WARN, car, path_through
from test_carla import CarlaRig

from bphto_planner import EgoState
from bphto_planner.ros.inputs.topics import LATCHED
from bphto_planner.ros.messages.filling import message_class, set_pose

CONFIG = Path(__file__).parents[2] / "config/carla.yaml"
RED, GREEN = 0, 2


def carla(name, **fields):
    return message_class(f"carla_msgs/msg/Carla{name}")(**fields)


@pytest.fixture
def rig(other_stacks, new_rig):
    return new_rig(CarlaRig)


def test_it_takes_the_towns_lanes_and_passes_a_parked_car(rig, shared_data):
    pytest.importorskip("carla")
    from bphto_planner.formats.opendrive import parse_opendrive

    text = gzip.decompress((shared_data / "opendrive/Town04.xodr.gz").read_bytes()).decode()
    network = parse_opendrive(text).network
    lane = max((one for one in network.values() if one.neighbours), key=lambda one: one.length)
    points = lane.center[::2]
    heading = np.angle(np.diff(points @ [1, 1j]))
    parked = int((np.hypot(*(points - points[0]).T) > 70).argmax())
    rig.ego = EgoState(*points[2], heading[2], 10.0)
    rig.cars = [replace(car(*points[parked]), heading=heading[parked])]
    rig.start("--params-file", CONFIG).order("reference_line", path_through(points), LATCHED)
    rig.drive(0.1)
    assert (rig.health.level, "world_info: none received" in rig.health.message) == (WARN, True)
    rig.order("world_info", carla("WorldInfo", map_name="Town04", opendrive=text), LATCHED)
    rig.drive(10.0)
    assert len(rig.planner.planner.road.lane_centers) > 1
    assert math.dist((rig.ego.x, rig.ego.y), points[0]) > 100
    assert "world_info" not in rig.health.message


def test_a_town_that_cannot_be_read_is_named_and_the_waypoints_are_followed(rig):
    rig.start("--params-file", CONFIG)
    rig.order("reference_line", path_through([(x, 0) for x in range(-10, 300, 2)]), LATCHED)
    rig.order("world_info", carla("WorldInfo", map_name="Town99", opendrive="<html/>"), LATCHED)
    rig.drive(1.0)
    assert (rig.health.level, rig.ego.speed) == (WARN, pytest.approx(15.0, abs=0.1))
    assert "world_info: " in rig.health.message


def light(id, x, y, towards):
    """On a pole at the roadside, with its trigger 4 m away and turned as the pole is."""
    info = carla("TrafficLightInfo", id=id)
    set_pose(info.transform, x - 4 * math.cos(towards), y - 4 * math.sin(towards), towards)
    info.trigger_volume.center.x = 4.0
    return info


def test_it_waits_at_its_own_red_light_and_not_at_that_of_the_oncoming_lane(rig):
    def switch(state):
        states = [carla("TrafficLightStatus", id=id, state=s) for id, s in ((7, state), (8, RED))]
        message = carla("TrafficLightStatusList", traffic_lights=states)
        rig.order("traffic_lights/status", message, LATCHED)

    rig.start("--params-file", CONFIG, parameters={"road.source": "parameters"})
    lights = [light(7, 90.0, 0.0, math.pi / 2), light(8, 110.0, 3.5, -math.pi / 2)]
    rig.order("traffic_lights/info", carla("TrafficLightInfoList", traffic_lights=lights), LATCHED)
    switch(RED)
    rig.drive(17.0)
    assert rig.ego.speed < 0.05
    assert 0.0 < 90.0 - 2.4 - rig.ego.x < 2.0
    switch(GREEN)
    rig.drive(10.0)
    assert (rig.ego.x > 120.0, rig.health.level) == (True, OK)
