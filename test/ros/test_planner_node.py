"""What the node publishes when all is well."""

import math

import numpy as np
import pytest
import yaml
from rig import OK, Rig, car

from bphto_planner.resources import shared_file
from bphto_planner.ros.messages.transforms import transforms_class

# isort: split
from geometry_msgs.msg import AccelWithCovarianceStamped
from nav_msgs.msg import Path
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import Marker, MarkerArray

from bphto_planner import EgoState, Status
from bphto_planner.ros.conversion import positions, seconds, trajectory_from_message
from bphto_planner.ros.planner_node import outputs

FULL_LANE = [car(8.0 * n, 3.75, 15.0, id=100 + n) for n in range(-15, 16)]


def test_with_no_parameters_it_cruises_on_five_lanes_in_frame_map(rig):
    rig.ego = EgoState(0.0, 7.5, 0.0, 13.0)
    last = rig.start().drive(8.0)[-1]
    assert (last.header.frame_id, last.status, last.target_lane) == ("map", last.OK, 4)
    assert [seconds(point.time_from_start) for point in last.points] == pytest.approx(
        np.arange(51) * 0.1
    )
    assert (rig.ego.y, rig.ego.speed) == pytest.approx((7.5, 15.0), rel=0.1)
    assert rig.health.level == OK
    assert float(rig.values["callback_ms"]) > float(rig.values["cycle_ms"]) > 0


def test_the_message_has_a_constant_for_every_status(rig):
    trajectory = rig.start().cycle()
    assert all(getattr(trajectory, status.name) == status for status in Status)


@pytest.mark.parametrize("qos", [1, qos_profile_sensor_data], ids=["reliable", "best effort"])
def test_it_passes_a_slow_car_whatever_the_publishers_qos(new_rig, qos):
    rig = new_rig(qos=qos).start()
    rig.cars = [car(45.0, vx=8.0)]
    for _ in range(120):
        rig.drive(0.1)
        assert abs(rig.ego.x - rig.cars[0].x) > 4.6 or abs(rig.ego.y) > 1.85
    assert rig.ego.x > rig.cars[0].x


def test_it_runs_at_the_papers_shorter_period(rig):
    rig.period = 0.08
    trajectories = rig.start(parameters={"period": 0.08, "steps": 60}).drive(0.8)
    assert np.diff([seconds(one.header.stamp) for one in trajectories]) == pytest.approx(0.08)
    assert seconds(trajectories[-1].points[-1].time_from_start) == pytest.approx(4.8)


def test_the_path_is_the_same_trajectory(rig):
    rig.listen(Path, "path")
    trajectory = rig.start().cycle()
    path = rig.wait_for(lambda: rig.current("path"))
    assert [one.pose for one in path.poses] == [point.pose for point in trajectory.points]
    assert seconds(path.poses[10].header.stamp) == pytest.approx(rig.t + 1.0)


def test_path_and_markers_are_not_built_while_nobody_listens(rig, monkeypatch):
    built = []
    for module, name in ((outputs.PlanMessages, "path"), (outputs, "describe")):
        monkeypatch.setattr(module, name, lambda *_, name=name: built.append(name))
    rig.start().drive(0.3)
    assert built == []


def shown_after(shown, message):
    """What RViz holds once it has applied a MarkerArray."""
    keys = [(marker.ns, marker.id) for marker in message.markers]
    assert len(set(keys)) == len(keys)
    for key, marker in zip(keys, message.markers, strict=True):
        shown = {} if marker.action == Marker.DELETEALL else shown | {key: marker}
    return shown


def test_markers_follow_the_obstacles_from_five_to_none(rig):
    rig.listen(MarkerArray, "candidates")
    rig.start(parameters={"obstacle_memory": 0})
    shown = {}
    for count in (5, 2, 0):
        rig.cars = [car(30.0 + 4 * i, 3.75 * (i - 2), vx=12.0, id=i) for i in range(count)]
        rig.drive(0.2)
        shown = shown_after(shown, rig.wait_for(lambda: rig.current("candidates")))
        names = [namespace for namespace, _ in shown]
        assert names.count("cars") == count
        assert min(count, 1) <= names.count("ellipses") <= count


def test_markers_tell_chosen_accepted_and_rejected_candidates_apart(rig):
    rig.listen(MarkerArray, "candidates")
    rig.cars = FULL_LANE
    trajectory = rig.start(parameters={"road.closures": [150, 180, -9, -6]}).cycle()
    markers = rig.wait_for(lambda: rig.current("candidates")).markers
    named = {name: [one for one in markers if one.ns == name] for name in {m.ns for m in markers}}
    (chosen,), accepted, rejected = named["chosen"], named["accepted"], named["rejected"]
    assert 1 + len(accepted) + len(rejected) == len(named["goals"]) == 5
    assert chosen.color != accepted[0].color != rejected[0].color != chosen.color
    assert chosen.scale.x > 2 * accepted[0].scale.x
    drawn = [(point.x, point.y) for point in chosen.points]
    assert drawn == pytest.approx(positions(point.pose for point in trajectory.points))
    assert sorted(lane.points[0].y for lane in named["lanes"]) == pytest.approx(
        np.linspace(-9.375, 9.375, 6), abs=0.01
    )
    corners = np.array([(point.x, point.y) for point in named["closures"][0].points])
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([150, -9, 180, -6])


def test_markers_say_why_each_candidate_lost_and_show_the_barrier(rig):
    rig.listen(MarkerArray, "candidates")
    rig.cars = [*FULL_LANE, car(40.0, vx=15.0, id=2)]
    rig.start().cycle()
    markers = rig.wait_for(lambda: rig.current("candidates")).markers
    reasons = sorted(
        one.text.strip().split(" (cost +")[0] for one in markers if one.ns == "reasons"
    )
    assert reasons == [
        *("lane 0: changes lane", "lane 1: changes lane"),
        *("lane 3: no gap", "lane 4: no gap"),
    ]
    gates, least = (one for one in markers if one.ns == "barrier")
    assert {round(point.y) for point in gates.points} == {-1, 1}
    lowest = min(top.z for top in gates.points[2::6])
    assert lowest == pytest.approx(1.5 * float(least.text.partition("h=")[2]), abs=0.02)


def test_rviz_gets_a_frame_to_follow_without_the_stacks_tf(rig):
    rig.listen(transforms_class(), "/tf")  # with the ROS wheels, the type is the bundled one
    rig.listen(MarkerArray, "candidates")
    rig.ego = EgoState(500.0, 3.75, 0.0, 15.0)
    rig.start().cycle()
    (view,) = rig.wait_for(lambda: rig.newest.get("/tf")).transforms
    assert (view.header.frame_id, view.transform.translation.x) == ("map", 500.0)
    layout = yaml.safe_load(shared_file("config/planner.rviz").read_text())
    assert (
        layout["Visualization Manager"]["Views"]["Current"]["Target Frame"] == view.child_frame_id
    )


def test_odometry_twist_is_in_the_child_frame(rig):
    rig.ego = EgoState(0.0, 0.0, math.pi / 2, 15.0)
    plan = trajectory_from_message(
        rig.start(parameters={"road.centerline": [0, -9, 0, 900]}).cycle()
    )
    assert (plan.x[10], plan.y[10]) == pytest.approx((0.0, 15.0), abs=0.2)


def test_inputs_are_carried_forward_by_their_stamps(new_rig):
    class LateRig(Rig):
        def send(self, stamp):
            super().send(stamp - 0.2)

    rig = new_rig(LateRig).start()
    assert rig.cycle().points[0].pose.position.x == pytest.approx(15.0 * 0.2, abs=0.05)


def test_unstamped_inputs_count_from_their_arrival(new_rig):
    class UnstampedRig(Rig):
        def send(self, stamp):
            super().send(0.0)

    rig = new_rig(UnstampedRig).start()
    rig.set_clock(rig.t)
    rig.wait_for(lambda: rig.current("/diagnostics"))
    assert rig.drive(1.0)[-1].status == Status.OK


def test_acceleration_comes_from_the_optional_topic(rig):
    publisher = rig.node.create_publisher(AccelWithCovarianceStamped, "acceleration", 1)
    rig.start().wait_for(publisher.get_subscription_count)
    message = AccelWithCovarianceStamped()
    message.header.stamp.sec, message.accel.accel.linear.x = round(rig.t), -1.5
    publisher.publish(message)
    assert rig.cycle().points[0].acceleration == pytest.approx(-1.5, abs=0.01)
