"""The node outlives bad and missing input, its own bugs, clock jumps, signals and a restart."""

import math
import signal
import time
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from rig import ERROR, OK, WARN, car

from bphto_planner import EgoState, Status
from bphto_planner.ros.conversion import trajectory_from_message
from bphto_planner.ros.planner_node import outputs


def assert_brakes(rig, trajectory, *words):
    assert trajectory.status >= Status.EMERGENCY
    assert trajectory.points[-1].speed < max(trajectory.points[0].speed - 3.0, 0.01)
    assert rig.health.level == ERROR
    for word in words:
        assert word in trajectory.reason
        assert word in rig.health.message


def test_before_any_odometry_it_says_so_and_publishes_no_trajectory(rig):
    rig.silent = {"odom", "obstacles"}
    assert rig.start().cycle() is None
    assert (rig.health.level, rig.health.message) == (WARN, "odometry: none received yet")
    rig.silent = {"obstacles"}
    assert rig.cycle().status == Status.STOPPING
    assert (rig.health.level, rig.health.message) == (WARN, "obstacles: none received yet")


@pytest.mark.parametrize(("topic", "name"), [("obstacles", "obstacles"), ("odom", "odometry")])
def test_when_an_input_stops_the_car_stops_and_then_recovers(rig, topic, name):
    rig.start().drive(1.0)
    rig.silent = {topic}
    rig.drive(0.6)
    expected = rig.ego
    stop = rig.drive(0.1)[0]
    assert_brakes(rig, stop, name, "stale")
    assert stop.points[0].pose.position.x == pytest.approx(expected.x, abs=0.05)
    speeds = [one.points[0].speed for one in rig.drive(12.0)]
    assert -0.401 <= np.diff(speeds).min() <= np.diff(speeds).max() <= 1e-6
    assert (rig.ego.speed, rig.ego.y) == pytest.approx((0.0, 0.0), abs=0.01)
    rig.silent = set()
    assert rig.drive(4.0)[-1].status == Status.OK
    assert rig.ego.speed > 2.0
    assert rig.health.level == OK


def test_losing_perception_does_not_release_the_brake_before_a_stopped_car(rig):
    rig.cars = [car(36.0)]
    rig.start(parameters={"road.lane_centers": [0]}).drive(0.3)
    rig.silent = {"obstacles"}
    rig.drive(6.0)
    assert rig.ego.speed == pytest.approx(0.0, abs=0.01)
    assert rig.ego.x < 36.0 - 4.6


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("field", ["x", "speed"])
def test_bad_odometry_is_refused_by_name_and_the_next_cycle_is_normal(rig, field, bad):
    rig.cars = [car(80.0, 3.75, vx=15.0)]
    rig.start().drive(0.3)
    ego = rig.ego
    rig.ego = replace(ego, **{field: bad})
    stop = rig.cycle()
    assert_brakes(rig, stop, field)
    rig.follow(stop)
    assert rig.cycle().status == Status.OK


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("field", ["vx", "length", "heading"])
def test_an_object_with_a_bad_number_is_named_and_still_stopped_for(rig, field, bad):
    rig.cars = [car(90.0, id=7), car(200.0)]
    rig.start(parameters={"road.lane_centers": [0]})
    spoilt = replace(rig.cars[0], **{field: math.nan if field == "heading" else bad})
    for _ in range(150):
        rig.cars[0] = spoilt
        assert rig.drive(0.1)[0].status < Status.EMERGENCY
    assert rig.health.level == WARN
    assert "object 7" in rig.health.message
    assert field in rig.health.message
    assert 70.0 < rig.ego.x < 90.0 - 4.6 - 2.0


def test_an_object_without_a_place_holds_the_speed_and_the_others_still_count(rig):
    rig.ego, rig.cars = EgoState(0.0, 0.0, 0.0, 10.0), [car(math.nan, id=7), car(120.0)]
    rig.start(parameters={"road.lane_centers": [0]})
    assert max(one.points[0].speed for one in rig.drive(20.0)) < 10.05
    assert "object 7: x, y are (nan" in rig.health.message
    assert 105.0 < rig.ego.x < 120.0 - 4.6


def test_a_list_with_no_usable_object_is_a_failed_perception(rig):
    rig.start().drive(0.3)
    rig.cars = [car(math.inf, id=7)]
    assert_brakes(rig, rig.cycle(), "object 7")


def test_an_error_in_the_planner_gives_braking_and_not_a_dead_node(rig, monkeypatch):
    rig.start().drive(0.3)
    with monkeypatch.context() as patch:
        patch.setattr(rig.planner.planner, "plan", lambda *_, **__: 1 / 0)
        assert_brakes(rig, rig.drive(0.1)[0], "internal error", "ZeroDivisionError")
    assert rig.cycle().status == Status.OK


def test_after_a_hold_up_it_plans_on_the_inputs_that_are_waiting(rig):
    rig.start().drive(0.3)
    rig.set_clock(102.0)
    rig.wait_for(lambda: rig.planner.get_clock().now().nanoseconds == 102e9)
    rig.send(102.0)  # the timer is due, and the last inputs that the node took are stale
    assert rig.wait_for(lambda: rig.current("trajectory")).status == Status.OK


def test_an_error_in_drawing_is_reported_after_the_trajectory_has_gone_out(rig, monkeypatch):
    rig.listen(outputs.MarkerArray, "candidates")
    monkeypatch.setattr(outputs, "describe", lambda *_: 1 / 0)
    assert rig.start().cycle().status == Status.OK
    assert rig.health.level == ERROR


@pytest.mark.parametrize("topic", ["odom", "obstacles"])
def test_an_input_in_a_frame_that_cannot_be_transformed_is_refused_by_name(rig, topic):
    rig.start().drive(0.3)
    rig.frames[topic] = "lidar"
    cause = "tf2 cannot" if find_spec("tf2_ros") else "tf2_ros is not installed"
    assert_brakes(rig, rig.drive(0.1)[0], "'lidar'", "'map'", cause)


def test_stamps_from_another_clock_point_to_use_sim_time(rig):
    rig.start().drive(0.3)
    rig.send(1.8e9)
    rig.silent = {"odom", "obstacles"}
    assert_brakes(rig, rig.cycle(), "use_sim_time")


def test_when_the_clock_jumps_back_it_starts_afresh(rig):
    start = rig.t
    first = trajectory_from_message(rig.start().drive(3.0)[0])
    rig.ego = EgoState(0.0, 0.0, 0.0, 15.0)
    rig.set_clock(start)
    rig.wait_for(lambda: rig.planner.get_clock().now().nanoseconds == start * 1e9)
    again = rig.drive(1.0)
    assert {one.status for one in again} == {Status.OK}
    assert trajectory_from_message(again[0]).x == pytest.approx(first.x, abs=1e-3)


def test_after_a_jump_back_it_does_not_plan_from_what_came_before(rig):
    rig.start().drive(3.0)
    rig.set_clock(50.0)
    rig.wait_for(lambda: rig.planner.get_clock().now().nanoseconds == 50e9)
    rig.silent = {"odom", "obstacles"}
    assert rig.cycle() is None


def test_a_paused_clock_is_not_a_lost_input(rig):
    last = rig.start(parameters={"node.input_timeout": 0.15}).drive(1.0)[-1]
    resume = time.monotonic() + 0.4
    rig.wait_for(lambda: time.monotonic() > resume)
    assert rig.newest["trajectory"] is last
    assert rig.cycle().status == Status.OK


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_end_it_cleanly_even_when_repeated(rig, number):
    rig.start(own_process=True).drive(0.3)
    rig.process.send_signal(number)
    rig.process.send_signal(number)
    log = rig.process.communicate(timeout=60)[1].decode()
    assert rig.process.returncode == 0
    assert "Traceback" not in log


def test_a_planner_killed_in_a_lane_change_is_replaced_and_the_drive_goes_on(rig):
    rig.cars = [car(60.0, vx=7.0)]
    rig.start(own_process=True)
    while abs(rig.ego.y) < 1.0:
        rig.drive(0.1)
        assert rig.ego.x < 100.0
    rig.process.kill()
    rig.process.communicate()
    rig.start(own_process=True)
    assert max(one.status for one in rig.drive(10.0)) < Status.EMERGENCY
    assert rig.ego.x > rig.cars[0].x
    assert abs(rig.ego.y) > 3.0
