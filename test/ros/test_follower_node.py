"""The planner, the follower and a lagging car, which nothing moves but the commands on DDS."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from driven import LAG, TICK, Driven
from geometry_msgs.msg import Twist, TwistStamped
from rig import Rig, car, path_through
from test_carla import CarlaRig

from bphto_planner import EgoState
from bphto_planner.ros.inputs.topics import LATCHED
from bphto_planner.ros.messages.filling import message_class


class Base(Driven, Rig):
    """Takes a speed and a yaw rate."""

    def answer(self, command):
        twist = getattr(command, "twist", command)
        curvature = twist.angular.z / twist.linear.x if twist.linear.x else self.curvature
        return (twist.linear.x - self.ego.speed) / LAG, curvature


class Carla(Driven, CarlaRig):
    """As the bridge's Ackermann control: it takes the signed acceleration, and 0 m/s as a stop."""

    pedal = 0.0

    def answer(self, drive):
        self.pedal += ((drive.acceleration if drive.speed else -8.0) - self.pedal) * TICK / 0.35
        return self.pedal, math.tan(drive.steering_angle) / 3.0


def bend(radius=120.0):
    angle = np.arange(-10.0, 400.0, 2.0) / radius
    return np.column_stack([radius * np.sin(angle), radius * (1 - np.cos(angle))])


def off_the_bend(x, y, radius=120.0):
    return abs(np.hypot(x, y - radius) - radius).max()


def test_cmd_vel_takes_the_car_from_rest_past_a_slow_one_and_stops_it_behind_a_blockage(new_rig):
    rig = new_rig(Base)
    rig.ego, rig.cars = (
        EgoState(0, 0, 0, 0),
        [car(30.0, vx=2.0), car(160.0, id=2), car(160.0, 3.75, id=3)],
    )
    rig.start(parameters={"road.lane_centers": [0.0, 3.75]}).add_follower(TwistStamped, "cmd_vel")
    x, y, speed = rig.roll(27.0)
    beside = abs(x - 30.0 - 2.0 * TICK * np.arange(len(x))) < 4.6
    assert y[beside].min() > 1.85 + 0.5
    assert speed.max() > 10.0
    assert speed[-1] < 0.01
    assert 140.0 < x[-1] < 160.0 - 4.6 - 1.5
    stamps = [one.header.stamp.nanosec for one in rig.commands[-50:]]
    assert len(set(stamps)) == 50, "at 50 Hz"
    assert rig.commands[-1].header.frame_id == "base_link"


@pytest.mark.parametrize("lost", ["trajectory", "odom"])
def test_when_an_input_ceases_it_stops_the_car_along_the_bend(new_rig, lost):
    rig = new_rig(Base)
    rig.ego = EgoState(0.0, 0.0, 0.0, 14.0, yaw_rate=14 / 120)
    road = {"road.lane_centers": [0], "road.centerline": bend().round(4).ravel().tolist()}
    rig.start(parameters=road).add_follower(Twist, "cmd_vel", "-p", "follower.stamped:=false")
    rig.curvature = 1 / 120
    rig.roll(1.0)
    if lost == "odom":
        rig.silent = {"odom"}
    else:
        rig.executor.remove_node(rig.planner)
    x, y, speed = rig.roll(6.0)
    assert (speed[-1], rig.commands[-1].linear.x) == (pytest.approx(0.0, abs=0.01), 0.0)
    assert -np.diff(speed).min() / TICK < 4.5
    assert off_the_bend(x, y) < 0.3
    if lost == "odom":
        rig.silent = set()
        assert rig.roll(4.0)[2][-1] > 1.0


def test_its_last_word_is_to_stand(new_rig):
    rig = new_rig(Base).start().add_follower(TwistStamped, "cmd_vel")
    assert rig.roll(0.2)[2][-1] > 14.0
    rig.executor.remove_node(rig.follower)
    vars(rig).pop("follower").destroy_node()
    assert rig.wait_for(lambda: rig.commands[-1].twist.linear.x == 0.0, 30.0)


def test_ackermann_commands_carry_the_same_and_a_magnitude(other_stacks, new_rig):
    rig = new_rig(Base)
    rig.listen(message_class("ackermann_msgs/msg/AckermannDriveStamped"), "ackermann_cmd")
    rig.start(parameters={"target_speed": 5, "node.preferred_lane": 3})
    rig.add_follower(TwistStamped, "cmd_vel").roll(1.5)
    rig.wait_for(lambda: rig.newest["ackermann_cmd"].header == rig.commands[-1].header)
    drive, twist = rig.newest["ackermann_cmd"].drive, rig.commands[-1].twist
    assert drive.speed == pytest.approx(twist.linear.x)
    assert drive.speed * math.tan(drive.steering_angle) / 2.91 == pytest.approx(twist.angular.z)
    assert min(drive.steering_angle, drive.acceleration) > 0.0


def test_carlas_parameters_close_the_loop_along_its_waypoints(other_stacks, new_rig):
    rig, config = new_rig(Carla), Path(__file__).parents[2] / "config/carla.yaml"
    angle = 80.0 / 120
    parked = replace(car(120 * math.sin(angle), 120 * (1 - math.cos(angle))), heading=angle)
    rig.ego, rig.cars = EgoState(0.0, 0.0, 0.0, 0.0), [parked]
    rig.start("--params-file", config).order("reference_line", path_through(bend()), LATCHED)
    kind = message_class("ackermann_msgs/msg/AckermannDrive")
    x, y, speed = rig.add_follower(kind, "ackermann_cmd", "--params-file", config).roll(24.0)
    assert off_the_bend(x, y) < 0.3
    assert speed.max() > 5.0
    assert speed[-1] == 0.0
    assert 1.5 < math.dist((x[-1], y[-1]), (parked.x, parked.y)) - 4.7 < 5.0
