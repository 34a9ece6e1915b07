"""Inputs in other frames, through the real tf2, which only a ROS distribution has."""

import math

import pytest
from rig import ERROR, car

from bphto_planner import EgoState
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.messages.quaternions import angles_of, quaternion_of

tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS wheels")


def transform(child, x, y, yaw, pitch=0.0):
    stamped = message_class("geometry_msgs/msg/TransformStamped")(child_frame_id=child)
    stamped.header.frame_id = "map"
    stamped.transform.translation.x, stamped.transform.translation.y = x, y
    turn = stamped.transform.rotation
    turn.x, turn.y, turn.z, turn.w = quaternion_of(yaw, pitch)
    return stamped


def test_odometry_and_obstacles_are_brought_into_the_planning_frame(rig):
    broadcaster = tf2_ros.StaticTransformBroadcaster(rig.node)
    broadcaster.sendTransform(
        [transform("odom", 100.0, 0.0, math.pi / 2), transform("mast", 130.0, 5.0, math.pi)]
    )
    rig.frames = {"odom": "odom", "obstacles": "mast"}
    rig.ego, rig.cars = EgoState(0.0, 0.0, -math.pi / 2, 8.0), [car(0.0, 5.0)]
    rig.start(parameters={"road.lane_centers": [0.0]})
    rig.wait_for(lambda: rig.cycle() and rig.health.level != ERROR)
    points = [point.pose.position for point in rig.cycle().points]
    assert (points[0].x, points[0].y) == pytest.approx((100.0, 0.0), abs=1.0)
    assert points[-1].x < 130.0 - 4.6


def test_a_frame_that_tf2_does_not_know_is_named(rig):
    rig.frames["obstacles"] = "mast"
    rig.start().cycle()
    assert "frame 'mast' is not the planning frame 'map'" in rig.health.message
    assert "tf2 cannot transform it" in rig.health.message


def test_a_tilted_pose_survives_the_quaternion_library():
    turn = transform("slope", 0.0, 0.0, 2.0, pitch=-0.1).transform.rotation
    assert angles_of(turn) == pytest.approx((0.0, -0.1, 2.0))
