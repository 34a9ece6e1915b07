"""A user's program, written against release a0fc50d. Do not change it: it must go on working."""

import math
import pickle
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bphto_planner import (
    EgoState,
    Insight,
    Obstacle,
    Planner,
    PlannerConfig,
    Road,
    Status,
    StopLine,
)
from bphto_planner.formats import open_scenario
from bphto_planner.formats.lanelet2 import Journey, road_for
from bphto_planner.formats.lanelets import Control, Extent
from bphto_planner.formats.opendrive import load_opendrive, parse_opendrive, read_opendrive
from bphto_planner.formats.rosbag import Serialised, open_bag, write_bag
from bphto_planner.sim import built_in_scenarios, load_scenario, score, simulate
from bphto_planner.sim.lane_keeper import LaneKeeper

HERE = Path(__file__).parent
town = replace(PlannerConfig.from_yaml(HERE / "town.yaml"), target_speed=10.0)
street, start = Road.straight([0.0], 3.5), EgoState(0.0, 0.0, 0.0, 10.0)


def drive(road, seconds, ego=start, **wishes):
    """The car's state after each cycle."""
    planner, states = Planner(road, town), []
    for step in range(10 * seconds):
        ego = planner.plan(0.1 * step, ego, [], **wishes).trajectory.state_at(0.1)
        states.append(ego)
    return states


def nose(ego):
    return ego.x + town.length / 2


# Lights
red = StopLine(distance=45, rule="red", junction=20)
waiting = drive(street, 14, stop_lines=[red])[-1]
assert 43 <= nose(waiting) <= 45 and waiting.speed < 0.1
assert nose(drive(street, 4, waiting, stop_lines=[replace(red, rule="green")])[-1]) > 45
assert nose(drive(street, 6, stop_lines=[StopLine(45, "amber")])[-1]) < 45
assert nose(drive(street, 1, stop_lines=[StopLine(8, "amber")])[-1]) > 8
too_late = Planner(street, town).plan(0.0, start, [], stop_lines=[StopLine(4, "red")])
assert too_late.status is not Status.OK and too_late.reason

# A road's own signs, and a light that takes the place of one
signed = street.with_stop_lines([StopLine(30, "stop")])
states = drive(signed, 14)
assert sum(ego.speed < 0.3 and nose(ego) <= 30 for ego in states) >= 9 and nose(states[-1]) > 30
assert drive(signed, 4, stop_lines=[StopLine(30.5, "green")])[-1].x > 35
lit = street.with_stop_lines([StopLine(30, "give_way", light="north")])
assert drive(lit, 6)[-1].x > 30
assert lit.lights({"north": "red"}) == [StopLine(30, "red", 20, "north")]

# Lanes that vary: both move 2 m to the left
two_lanes = Road.from_centerline([(0, 0), (60, 0), (120, 0)], [0.0, 3.5], 3.5)
distances, rights = [0.0, 20.0, 60.0], np.array([[-1.75, 1.75], [-1.75, 1.75], [0.25, 3.75]])
shifted = two_lanes.with_lane_edges(distances, rights, rights + 3.5)
assert np.allclose(shifted.lane_edges(60.0), [[0.25, 3.75], [3.75, 7.25]])
assert (shifted.lane_at(3.0, 0.0), shifted.lane_at(3.0, 60.0), shifted.lane_at(3.0)) == (1, 0, 1)
off_centre = two_lanes.with_lane_edges(distances, rights, rights + 3.5, lines=rights + 1.5)
assert abs(drive(off_centre, 8, preferred_lane=0)[-1].y - 1.75) < 0.5

# The lane in which to reach the road's end
assert two_lanes.lane_at(drive(two_lanes.with_goal_lane(1), 14)[-1].y) == 1

# What the planner foresaw
car = Obstacle(id=1, x=30.0, y=0.0, heading=0.0, vx=8.0, vy=0.0, length=4.6, width=1.85)
plan = Planner(street, town).plan(0.0, start, [car])
insight = pickle.loads(pickle.dumps(plan)).insight
assert isinstance(insight, Insight) and insight.predictions.shape == (1, 6, 6)
t, x, y, heading, length, width = insight.predictions[0].T
assert np.allclose(x, 30 + 8 * t, atol=1) and np.allclose([y, heading], 0, atol=0.1)
assert np.allclose(length, 4.6, atol=0.5) and np.allclose(width, 1.85, atol=0.5)
assert all(outline.shape[1] == 2 for outline in insight.zones)
t, planned, behind, ahead, comfortable = insight.bounds.T
assert len(t) and (behind < planned).all() and (planned < ahead).all()
assert (comfortable <= ahead).all()

# Lights in the simulator
assert {"jam", "junction"} <= built_in_scenarios().keys()
short = load_scenario(HERE / "short.yaml")
assert [line.rule for line in short.lights(0.0)] == ["red", "stop"]
assert [line.rule for line in short.lights(14.0)] == ["green", "stop"]
sudden = replace(short, duration=1.0, lights=lambda t: [StopLine(4, "red")])
for driver in (Planner, LaneKeeper):
    metrics = score(simulate(sudden, driver(sudden.road, town)))
    assert metrics.red_lights_run == 1 and not metrics.clean

# Maps
assert callable(Control) and callable(Extent)
if find_spec("carla"):
    begin, goal = (20.0, -1.75), (116.75, 80.0)
    route = read_opendrive(HERE / "map.xodr", start_xy=begin, goal_xy=goal)
    (light,) = route.lights({"7": "red"})
    assert light.rule == "red" and math.dist(route.to_world(light.distance, 0), (90, -1.75)) < 1
    for lanes in (
        load_opendrive(HERE / "map.xodr"),
        parse_opendrive((HERE / "map.xodr").read_text()),
    ):
        assert road_for(lanes, Journey(start=begin, goal=goal)).length == route.length
if find_spec("lanelet2"):
    ego = open_scenario(HERE / "lanelet_route.yaml").ego
    assert math.dist((ego.x, ego.y), (5.25, 10)) < 0.5

# A message that is serialised already
with TemporaryDirectory() as folder:
    left = Serialised(kind="std_msgs/msg/Int8", data=b"\x00\x01\x00\x00\x01")
    write_bag(Path(folder, "bag"), [("/turn_signal", 1.0, left)], "")
    with open_bag(Path(folder, "bag")) as bag:
        assert [message.data for _, message in bag.messages("/turn_signal")] == [1]
print("all is as it was")
