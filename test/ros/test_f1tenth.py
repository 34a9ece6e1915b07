"""A 1:10 car behind its mux, with the particle filter's odometry and no object list."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from driven import Driven
from rig import ERROR, WARN, Rig, car, rclpy

from bphto_planner import EgoState
from bphto_planner.ros.messages.filling import message_class, set_pose

CONFIG = Path(__file__).parents[2] / "config/f1tenth.yaml"
DRIVE = "ackermann_msgs/msg/AckermannDriveStamped"
RADIUS, LASER = 5.0, 0.1  # m; the laser is ahead of the car's centre


class ModelCar(Driven, Rig):
    """Its motor takes `ackermann_cmd` from a mux, which passes on `drive` at a button's press."""

    lag, button = 0.1, False

    def __init__(self):
        super().__init__()
        self.period, self.silent, self.frames["odom"] = 0.05, {"obstacles"}, "/map"
        self.ego, kind = EgoState(0.0, 0.0, 0.0, 0.0), message_class(DRIVE)
        self.mux = rclpy.create_node("switch", context=self.context)
        self.executor.add_node(self.mux)
        motor = self.mux.create_publisher(kind, "ackermann_cmd", 1)
        self.mux.create_subscription(
            kind, "drive", lambda command: motor.publish(command if self.button else kind()), 10
        )

    def odometry(self):
        message, (x, y, yaw) = super().odometry(), (self.ego.x, self.ego.y, self.ego.heading)
        set_pose(message.pose.pose, x + LASER * math.cos(yaw), y + LASER * math.sin(yaw), yaw)
        message.child_frame_id, message.twist.twist.angular.z = "", 0.0
        return message

    def answer(self, command):
        drive = command.drive
        return (drive.speed - self.ego.speed) / self.lag, math.tan(drive.steering_angle) / 0.33

    def close(self):
        self.mux.destroy_node()
        super().close()


@pytest.fixture
def rig(other_stacks, new_rig, tmp_path):
    angles = np.linspace(0.0, math.tau, 100)
    rows = [f"{RADIUS * math.sin(a)}, {RADIUS * (1 - math.cos(a))}, 0.4, 0.4\n" for a in angles]
    (tmp_path / "track.csv").write_text("".join(rows))
    parameters = {"road.track": tmp_path / "track.csv", "node.require_obstacles": "false"}
    return new_rig(ModelCar).start("--params-file", CONFIG, parameters=parameters)


def test_it_drives_through_the_mux_and_only_while_the_button_is_held(rig, capfd):
    arguments = ["--params-file", CONFIG, "-r", "ackermann_cmd:=drive"]
    rig.add_follower(message_class(DRIVE), "ackermann_cmd", *arguments)
    assert rig.roll(1.5)[2].max() == 0.0
    rig.button = True
    x, y, speed = rig.roll(5.0)
    assert speed[-1] == pytest.approx(3.0, abs=0.2)
    assert abs(np.hypot(x, y - RADIUS) - RADIUS).max() < 0.4 - 0.31 / 2
    assert (rig.health.level, "stops for NOTHING" in rig.health.message) == (WARN, True)
    log = capfd.readouterr().err
    assert (log.count("stops for NOTHING"), log.count("BYPASS")) == (1, 0)

    rig.silent, rig.cars = set(), [replace(car(0.0, 30.0), length=0.58, width=0.31)]
    rig.roll(0.2)
    assert "NOTHING" not in rig.health.message
    rig.silent = {"obstacles"}
    assert rig.roll(2.0)[2][-1] < 0.05, "a list that has come once may not fall silent"
    assert rig.health.level == ERROR


def test_the_follower_warns_when_it_publishes_on_the_muxs_output(rig, capfd):
    rig.add_follower(message_class(DRIVE), "ackermann_cmd", "--params-file", CONFIG)
    log = rig.wait_for(lambda: "BYPASS" in (text := capfd.readouterr().err) and text, 30.0)
    assert "/ackermann_cmd is the output of the mux /switch" in log
    assert "among /drive" in log
