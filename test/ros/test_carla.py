"""CARLA's ObjectArray, and what all adapters share."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from rig import COMMAND, Rig, car

from bphto_planner import EgoState, Status
from bphto_planner.ros.adapters import ADAPTERS, adapter_for_type
from bphto_planner.ros.messages.filling import message_class, set_pose
from bphto_planner.ros.perception.placement import SAME_FRAME
from bphto_planner.ros.perception.reader import Perception

CARLA = ADAPTERS["carla"]


def object_array(cars):
    message = message_class(CARLA.objects_type)()
    for one in cars:
        item = message_class("derived_object_msgs/msg/Object")(id=one.id)
        set_pose(item.pose, one.x, one.y, one.heading)
        item.twist.linear.x, item.twist.linear.y = float(one.vx), float(one.vy)
        item.shape.type, item.shape.dimensions = item.shape.BOX, [one.length, one.width, 1.5]
        message.objects.append(item)
    return message


class CarlaRig(Rig):
    objects_type = CARLA.objects_type

    def objects(self):
        return object_array([*self.cars, car(self.ego.x, self.ego.y, self.ego.speed, id=99)])


def test_it_ignores_itself_in_the_list_and_stops_behind_a_car(other_stacks, new_rig):
    rig = new_rig(CarlaRig)
    rig.cars = [car(100.0)]
    rig.start(parameters={"node.interface": "carla", "road.lane_centers": [0]})
    assert max(one.status for one in rig.drive(20.0)) < Status.EMERGENCY
    assert 1.0 < 100.0 - 4.6 - rig.ego.x < 12.0


def test_twist_is_in_the_map_frame_and_an_older_copy_of_the_ego_car_is_known(other_stacks):
    crossing = replace(car(30.0), heading=math.pi / 2, vy=8.0)
    message = object_array([crossing, car(-3.0, vx=30.0, id=2)])
    message.header.stamp.sec = 7
    (one,) = CARLA.read_objects(message, EgoState(0.0, 0.0, 0.0, 30.0, stamp=7.1))
    assert one == replace(crossing, heading=pytest.approx(math.pi / 2), stamp=7.0)


@pytest.mark.parametrize(
    ("label", "kind"),
    [(1, None), (4, "pedestrian"), (5, "cyclist"), (8, "motorbike"), (11, "object")],
)
def test_the_class_becomes_the_kind(other_stacks, label, kind):
    message = object_array([car(30.0)])
    message.objects[0].classification = label
    assert CARLA.read_objects(message, EgoState(0.0, 0.0, 0.0, 0.0))[0].kind == kind


def test_an_object_without_a_box_is_named_and_taken_to_be_large(other_stacks):
    message = object_array([car(30.0, id=4), car(60.0)])
    message.objects[0].shape.dimensions = []
    cars, doubts, _ = Perception(CARLA).read(message, 1.0, EgoState(0, 0, 0, 0), SAME_FRAME)
    assert [(one.length, one.width) for one in cars] == [(6.0, 2.6), (4.6, 1.85)]
    assert [doubt.split(":")[0] for doubt in doubts] == ["object 4"]


def test_choosing_a_stack_that_is_not_installed_says_which_package_is_missing():
    if subprocess.run([sys.executable, "-c", "import derived_object_msgs"]).returncode == 0:
        pytest.skip("derived_object_msgs is installed")
    command = [*COMMAND, "-p", "node.interface:=carla"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.returncode == 2
    assert "derived_object_msgs/msg/ObjectArray is not installed" in result.stderr


def test_adapters_are_found_by_message_type_and_load_no_ros():
    assert adapter_for_type("derived_object_msgs/msg/ObjectArray") is CARLA
    assert adapter_for_type("std_msgs/msg/String") is None
    modules = "bphto_planner.ros.parameters.roads, bphto_planner.ros.messages.markers"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bphto_planner.ros.adapters.autoware" in loaded
    assert not [name for name in loaded if name.startswith("rclpy") or "_msgs" in name]
