"""What a subscriber finds in the messages that we fill, and what we find in those that we read."""

from dataclasses import asdict, astuple, replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message
from rig import WARN, car
from visualization_msgs.msg import Marker

from bphto_planner import EgoState, InputError, Planner, Road, Status
from bphto_planner.ros.adapters import Output, native
from bphto_planner.ros.conversion import ego_from_odometry, seconds, trajectory_from_message
from bphto_planner.ros.messages.filling import Anchor
from bphto_planner.ros.messages.markers import scene_of
from bphto_planner.ros.messages.sensors import sensor_messages
from bphto_planner.ros.plan_messages import PlanMessages
from bphto_planner.sim.vehicle.sensors import Observation
from bphto_planner.view.scene import describe

ROAD = Road.straight([0.0, 3.5], 3.5)
ANCHOR = Anchor(1.8e9 + 0.75, "straße", height=12.5)
UNSENDABLE = "a\0b\ud800 車"
AS_SENT = "a b? 車"


def received(message):
    return deserialize_message(serialize_message(message), type(message))


def plan_among(cars):
    return Planner(ROAD).plan(0.0, EgoState(0.0, 0.3, 0.02, 15.0), cars)


def scene_among(cars):
    return describe(plan_among(cars), ROAD, cars, [], Planner(ROAD).config)


def test_a_trajectory_and_a_path():
    plan = replace(plan_among([car(60.0)]), reason=UNSENDABLE, status=Status.RECOVERING)
    plan = replace(plan, target_lane=1)
    messages = PlanMessages(native.ADAPTER)
    trajectory = received(messages.trajectory(Output(plan, ROAD, ANCHOR, 0.0, 0.0)))
    assert (seconds(trajectory.header.stamp), trajectory.header.frame_id) == ANCHOR[:2]
    assert trajectory.status == Status.RECOVERING
    assert trajectory.reason == AS_SENT
    assert trajectory.target_lane == 1
    for name, column in vars(trajectory_from_message(trajectory)).items():
        assert column == pytest.approx(getattr(plan.trajectory, name))
    assert {point.pose.position.z for point in trajectory.points} == {12.5}

    path = received(messages.path(plan.trajectory, ANCHOR))
    assert path.header == trajectory.header
    assert len(path.poses) == 51
    assert [one.pose for one in path.poses] == [point.pose for point in trajectory.points]
    last = path.poses[-1].header
    assert (seconds(last.stamp), last.frame_id) == (ANCHOR.time + 5.0, "straße")


def test_markers_hold_their_scene_and_nothing_of_earlier_ones():
    messages = PlanMessages(native.ADAPTER)
    for cars in ([car(40.0, vx=9.0), car(30.0, 3.5, 12.0, id=2)], [], [car(60.0, vx=5.0)]):
        scene = scene_among(cars)
        message = received(messages.markers(scene, ANCHOR))
        assert message == received(PlanMessages(native.ADAPTER).markers(scene, ANCHOR))
        assert message.markers[0].action == Marker.DELETEALL
        for read, drawn in zip(scene_of(message), scene, strict=True):
            assert (read.layer, read.kind, read.text) == (drawn.layer, drawn.kind, drawn.text)
            numbers = [*drawn.colour, *drawn.size, *drawn.pose]
            assert [*read.colour, *read.size, *read.pose] == pytest.approx(numbers, abs=1e-6)
            assert np.array_equal(read.points, drawn.points)


def test_diagnostics(rig):
    assert rig.start(parameters={"road.source": "topic"}).cycle() is None
    assert (rig.health.name, rig.health.hardware_id) == ("bphto_planner: planning", "bphto_planner")
    assert (rig.health.level, list(rig.values)) == (WARN, ["callback_ms"])


def test_a_fault_is_told_whatever_its_words(rig, monkeypatch):
    def refuse(*_, **__):
        raise InputError("a\0b 車")

    rig.start().drive(0.2)
    monkeypatch.setattr(rig.planner.planner, "plan", refuse)
    assert rig.cycle().reason == "a b 車"
    assert rig.health.message == "a b 車"


@pytest.mark.parametrize("count", [0, 1, 3])
def test_the_inputs(count):
    ego, chance = EgoState(1.0, 2.0, 0.3, 4.0, 0.5, 0.6), np.random.default_rng(0)
    cars = [replace(car(*chance.normal(size=3), id=n), heading=n - 0.5) for n in range(count)]
    sent = sensor_messages(Observation(stamp=2.5, ego=ego, obstacles=cars), 1.0)
    read = {topic: received(message) for topic, message in sent.items()}
    for found, one in zip(native.read_objects(read["obstacles"], ego), cars, strict=True):
        fields, expected = asdict(found), asdict(replace(one, stamp=3.5))
        assert fields.pop("predictions") == expected.pop("predictions")
        assert fields == pytest.approx(expected)
    wanted = replace(ego, acceleration=None, stamp=3.5)
    assert astuple(ego_from_odometry(read["odom"])) == pytest.approx(astuple(wanted))
    assert read["odom"].child_frame_id == "base_link"
    assert read["acceleration"].accel.accel.linear.x == 0.5
