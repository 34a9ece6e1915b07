"""Autoware's messages over DDS, and a car that follows them as Autoware's controller would."""

import math

import numpy as np
import pytest
from autoware_rig import CONFIG, FRONT, ONE_LANE, AutowareRig, add_path, perception, predicted
from rig import car

from bphto_planner import EgoState
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.messages.filling import message_class, set_pose
from bphto_planner.ros.perception.placement import SAME_FRAME
from bphto_planner.ros.perception.reader import Perception

pytestmark = pytest.mark.usefixtures("other_stacks")


@pytest.fixture
def rig(new_rig):
    return new_rig(AutowareRig)


def test_it_departs_from_rest_and_passes_a_slow_car(rig):
    rig.cars = [car(60.0, vx=5.0)]
    rig.start_on({}, speed=0.0).drive(25.0)
    assert rig.ego.x > rig.cars[0].x + 10.0
    assert rig.ego.speed > 14.0


def test_a_reason_gives_the_first_digits_of_an_id(rig):
    rig.cars = [car(9.0, id=0xAB)]
    rig.start_on(ONE_LANE, speed=0.0).drive(1.0)
    assert rig.health.message == "waiting behind obstacle abab"


def test_it_stops_in_an_emergency_waits_and_leaves_again(rig):
    rig.start_on(ONE_LANE | {"target_speed": 25}, speed=25.0).drive(1.0)
    rig.cars = [car(rig.ego.x + FRONT + 82.0 + 2.3)]
    statuses = set()
    for _ in range(120):
        rig.drive(0.1)
        statuses.add(rig.values["status"])
    assert "EMERGENCY" in statuses
    assert rig.ego.speed == 0.0
    assert rig.cars[0].x - 2.3 - rig.ego.x - FRONT > 1.0
    rig.cars = [car(rig.cars[0].x, vx=10.0)]
    rig.drive(6.0)
    assert rig.ego.speed > 3.0


def test_the_rules_hold_when_the_crash_cannot_be_avoided(rig):
    rig.start_on(ONE_LANE | {"target_speed": 25}, speed=25.0).drive(0.5)
    rig.cars = [car(rig.ego.x + 25.0)]
    rig.drive(0.8)
    assert rig.values["status"] == "EMERGENCY"
    assert rig.line.acceleration.min() == pytest.approx(-4.6, abs=0.11)


def test_it_pulls_out_from_rest_around_a_parked_car(rig):
    rig.cars = [car(22.0)]
    rig.start_on({"road.lane_centers": [0.0, 3.75]}, speed=0.0).drive(12.0)
    assert rig.ego.x > 30.0


def test_it_stops_when_perception_does(rig):
    rig.start_on({}, speed=15.0).drive(1.0)
    rig.silent = {"obstacles"}
    rig.drive(12.0)
    assert rig.ego.speed == 0.0


def test_points_are_the_rear_axles_on_the_cars_slope(new_rig):
    class UphillRig(AutowareRig):
        def odometry(self):
            message = super().odometry()
            set_pose(message.pose.pose, 0.0, 0.0, 0.0, z=40.0, pitch=-math.atan(0.05))
            return message

    points = new_rig(UphillRig).start_on({}, speed=15.0).cycle().points
    x, z = np.array([(point.pose.position.x, point.pose.position.z) for point in points]).T
    assert x[:6] == pytest.approx([-5, -4, -3, -2, -1, 0], abs=1e-3)
    assert z == pytest.approx(40.0 + 0.05 * x, abs=1e-3)


def read(*items):
    message = perception("PredictedObjects", objects=list(items))
    return (
        Perception(ADAPTERS["autoware"]).read(message, 1.0, EgoState(0, 0, 0, 0), SAME_FRAME).cars
    )


def test_an_objects_twist_is_in_its_own_frame_and_all_its_paths_are_kept():
    item = predicted(car(10.0, vx=8.0), path=[(10, 0), (10, 8)])
    set_pose(item.kinematics.initial_pose_with_covariance.pose, 10.0, 0.0, math.pi / 2)
    add_path(item, [(10, 0), (11, 8), (13, 16)], confidence=0.9)
    add_path(item, [], confidence=1.0)
    (one,) = read(item)
    assert (one.vx, one.vy) == pytest.approx((0.0, 8.0))
    assert one.predictions[0].path.tolist() == [[0, 10, 0], [1, 11, 8], [2, 13, 16]]
    assert [future.probability for future in one.predictions] == pytest.approx([0.9, 0.6])


def test_all_three_shapes_become_the_rectangle_around_them():
    box, cylinder, polygon = (predicted(car(10.0, id=number)) for number in range(3))
    cylinder.shape.type, cylinder.shape.dimensions.x, cylinder.shape.dimensions.y = 1, 0.8, 0.0
    polygon.shape.type = 2
    corner = message_class("geometry_msgs/msg/Point32")
    polygon.shape.footprint.points = [corner(x=0.0, y=1.0), corner(x=6.0), corner(x=1.0, y=-1.0)]
    set_pose(polygon.kinematics.initial_pose_with_covariance.pose, 10.0, 0.0, math.pi / 2)
    cars = read(box, cylinder, polygon)
    assert [(one.length, one.width) for one in cars] == [(4.6, 1.85), (0.8, 0.8), (6.0, 2.0)]
    assert (cars[2].x, cars[2].y, *cars[2].predictions[0].path[0]) == pytest.approx(
        (10, 3, 0, 10, 3)
    )
    assert len({one.id for one in cars}) == 3
    polygon.shape.footprint.points = []
    assert read(polygon)[0].length == 6.0


def test_a_spoilt_object_keeps_what_can_be_made_of_it():
    lost, turned, wild = (predicted(car(10.0, vx=5.0, id=number)) for number in range(3))
    lost.kinematics.initial_pose_with_covariance.pose.position.x = math.nan
    turned.kinematics.initial_pose_with_covariance.pose.orientation.z = math.nan
    wild.kinematics.predicted_paths[0].path[3].position.y = math.inf
    lost, turned, wild = read(lost, turned, wild)
    assert (lost.x, turned.x, wild.path) == (10.0, 10.0, None)
    assert turned.width == turned.length > 4.6


def test_what_can_be_driven_over_or_under_is_no_obstacle():
    items = [predicted(car(10.0, id=label)) for label in (1, 10, 11)]
    for item, label in zip(items, (1, 10, 11), strict=True):
        item.classification = [
            perception("ObjectClassification", label=10, probability=0.1),
            perception("ObjectClassification", label=label, probability=0.9),
        ]
    assert [(one.id, one.kind) for one in read(*items)] == [("01" * 16, "car")]


@pytest.mark.parametrize(
    ("label", "kind"), [(0, None), (5, "motorbike"), (6, "cyclist"), (7, "pedestrian"), (9, None)]
)
def test_the_class_becomes_the_kind(label, kind):
    item = predicted(car(10.0))
    item.classification = [perception("ObjectClassification", label=label, probability=1.0)]
    assert read(item)[0].kind == kind


@pytest.mark.parametrize(
    ("name", "start", "goal", "heading"),
    [
        ("autoware_highway", [106.0, 120.0], [102.0, 400.0], math.pi / 2),
        ("autoware_2km_test", [-500.0, 1.75], [-250.0, 1.75], 0.0),
    ],
)
def test_it_drives_a_lanelet2_map_from_rest_to_the_goal(
    rig, shared_data, name, start, goal, heading
):
    pytest.importorskip("lanelet2")
    route = {
        "road.map": shared_data / f"lanelet2/{name}.osm",
        "road.start": start,
        "road.goal": goal,
    }
    rig.ego = EgoState(*start, heading, 0.0)
    rig.start("--params-file", CONFIG, parameters=route).drive(40.0)
    assert rig.ego.speed == 0.0
    assert math.dist((rig.ego.x, rig.ego.y), goal) < 1.0
    assert abs(rig.line.locate(complex(*goal))[1]) < 0.5, "not in the goal's lane"
