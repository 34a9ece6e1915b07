"""What we write and read in the wire format is what rclpy reads and writes."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message
from rig import car

from bphto_planner import EgoState, Planner, Road, Status, msg
from bphto_planner.ros.adapters import Output, native
from bphto_planner.ros.conversion import ego_from_odometry, trajectory_from_message
from bphto_planner.ros.messages import wire
from bphto_planner.ros.messages.filling import Anchor, path_message, set_header
from bphto_planner.ros.messages.sensors import SENSOR_TOPICS, sensor_messages
from bphto_planner.ros.messages.unpacking import unpacked
from bphto_planner.sim.vehicle.sensors import Observation

FRAMES = ["map", "odom", "world", "straße", "a/long/one"]  # each length is padded differently


@pytest.mark.parametrize("frame", FRAMES)
def test_a_trajectory_and_a_path(frame):
    road, anchor = Road.straight([0.0, 3.5], 3.5), Anchor(1.8e9 + 0.75, frame, 12.5)
    plan = Planner(road).plan(0.0, EgoState(0.0, 0.3, 0.02, 15.0), [car(60.0)])
    plan = replace(plan, reason=frame * 3, status=Status.RECOVERING, target_lane=1)
    wanted = msg.Trajectory()
    set_header(wanted.header, anchor)
    native.write_trajectory(wanted, Output(plan, road, anchor, 0.0, 0.0))
    read = deserialize_message(wire.trajectory(plan, anchor), msg.Trajectory)
    for name, column in vars(trajectory_from_message(wanted)).items():
        assert getattr(trajectory_from_message(read), name) == pytest.approx(column)
    assert read.points[-1].pose.position == wanted.points[-1].pose.position
    read.points = wanted.points
    assert read == wanted

    path = deserialize_message(wire.path(plan.trajectory, anchor), Path)
    last, wanted = path.poses[-1], path_message(plan.trajectory, anchor).poses[-1]
    assert (len(path.poses), last.header, last.pose.position) == (
        51,
        wanted.header,
        wanted.pose.position,
    )


@pytest.mark.parametrize("words", ["", *FRAMES])
def test_diagnostics(words):
    data = wire.diagnostics(2.5, DiagnosticStatus.WARN, ("name", words, "ours"), {"k": words})
    status = DiagnosticStatus(level=DiagnosticStatus.WARN, name="name", hardware_id="ours")
    status.message, status.values = words, [KeyValue(key="k", value=words)]
    wanted = DiagnosticArray(status=[status])
    set_header(wanted.header, Anchor(2.5, ""))
    assert deserialize_message(data, DiagnosticArray) == wanted


@pytest.mark.parametrize("frame", ["", *FRAMES])
@pytest.mark.parametrize("count", [0, 1, 3])
def test_the_inputs(frame, count):
    ego, chance = EgoState(1.0, 2.0, 0.3, 4.0, 0.5, 0.6), np.random.default_rng(0)
    cars = [replace(car(*chance.normal(size=3), id=n), heading=n - 0.5) for n in range(count)]
    sent, read = sensor_messages(Observation(stamp=2.5, ego=ego, obstacles=cars), 1.0), {}
    for topic, message in sent.items():
        message.header.frame_id = frame
        read[topic] = unpacked(SENSOR_TOPICS[topic], serialize_message(message))
        assert read[topic].header.frame_id == frame
    assert native.read_objects(read["obstacles"], ego) == native.read_objects(
        sent["obstacles"], ego
    )
    assert ego_from_odometry(read["odom"], 1.0) == ego_from_odometry(sent["odom"], 1.0)
    assert read["odom"].child_frame_id == "base_link"
    assert read["acceleration"].accel.accel.linear.x == 0.5
