"""What Autoware tells its planner, over DDS: velocity limits and routes. And the turn signal."""

import math

import numpy as np
import pytest
from autoware_rig import CONFIG, ONE_LANE, AutowareRig
from rig import ERROR, WARN, car

from bphto_planner import EgoState
from bphto_planner.ros.inputs.topics import LATCHED
from bphto_planner.ros.messages.filling import message_class, set_pose

pytestmark = pytest.mark.usefixtures("other_stacks")

LIMIT = "autoware_internal_planning_msgs/msg/VelocityLimit"
DISABLE, LEFT, RIGHT = 1, 2, 3
NORTH = math.pi / 2


@pytest.fixture
def rig(new_rig):
    return new_rig(AutowareRig)


def velocity_limit(speed, acceleration=None, jerk=None):
    message = message_class(LIMIT)(max_velocity=speed, sender="test")
    if acceleration:
        message.use_constraints = True
        message.constraints.min_acceleration, message.constraints.min_jerk = acceleration, jerk
    return message


def record(rig, seconds, *getters):
    rows = []
    for _ in range(round(seconds / rig.period)):
        rig.drive(rig.period)
        rows.append([get() for get in getters])
    return np.array(rows).T


def test_the_speed_cap_is_obeyed_and_answered(rig):
    rig.start_on(ONE_LANE, speed=15.0)
    answers = []
    rig.node.create_subscription(
        message_class(LIMIT), "current_velocity_limit", answers.append, LATCHED
    )
    assert rig.wait_for(lambda: answers)[0].max_velocity == 15.0
    rig.order("velocity_limit", velocity_limit(8.0), LATCHED)
    rig.drive(10.0)
    assert rig.ego.speed == pytest.approx(8.0, abs=0.2)
    assert answers[-1] == velocity_limit(8.0)
    rig.order("velocity_limit", velocity_limit(math.nan))
    rig.drive(1.0)
    assert (rig.health.level, answers[-1].max_velocity) == (WARN, 8.0)
    assert "velocity_limit: nan" in rig.health.message


def test_a_cap_from_before_the_node_started_is_learnt_from_the_smoother(rig):
    smoother = rig.node.create_publisher(message_class(LIMIT), "smoother_velocity_limit", LATCHED)
    smoother.publish(velocity_limit(8.0))
    rig.start_on(ONE_LANE, speed=8.0).drive(4.0)
    assert rig.ego.speed == pytest.approx(8.0, abs=0.3)
    rig.order("velocity_limit", velocity_limit(10.0))
    smoother.publish(velocity_limit(8.0))  # its answers lag
    rig.drive(8.0)
    assert rig.ego.speed == pytest.approx(10.0, abs=0.3)


def test_the_comfortable_stop_keeps_to_its_constraints_and_ends_when_lifted(rig):
    rig.start_on(ONE_LANE, speed=15.0).drive(0.5)
    rig.order("velocity_limit", velocity_limit(0.0, -1.0, -0.3), LATCHED)
    (acceleration,) = record(rig, 15.0, lambda: rig.ego.acceleration)
    assert -1.05 < acceleration.min() < -0.9
    assert np.diff(acceleration).min() / rig.period > -0.35
    rig.drive(8.0)
    assert rig.ego.speed == 0.0
    rig.order("velocity_limit", velocity_limit(10.0))
    rig.drive(6.0)
    assert rig.ego.speed > 3.0


def indicator(rig):
    rig.listen(message_class("autoware_vehicle_msgs/msg/TurnIndicatorsCommand"), "turn_indicators")
    return lambda: rig.wait_for(lambda: rig.newest.get("turn_indicators")).command


def test_a_lane_change_is_signalled_for_three_seconds_first(rig):
    rig.cars, signal = [car(90.0, vx=8.0)], indicator(rig)
    rig.start_on({"road.lane_centers": [0.0, 3.75]}, speed=15.0)
    signals, y = record(rig, 14.0, signal, lambda: rig.ego.y)
    assert (y > 0.02).argmax() - (signals == LEFT).argmax() >= 30
    assert set(signals[(y > 0.02) & (y < 2.5)]) == {LEFT}
    assert (signals[-1], round(y[-1])) == (DISABLE, 4)


@pytest.fixture
def highway(rig, shared_data):
    """Puts the car at rest on Autoware's test map, with no route. Its lanes run north."""
    pytest.importorskip("lanelet2")
    from bphto_planner.formats.lanelet2 import load_map

    path = shared_data / "lanelet2/autoware_highway.osm"
    lanelets = [id // 2 for id in load_map(path).network]

    def start_at(x, y, **parameters):
        rig.ego = EgoState(x, y, NORTH, 0.0)
        rig.start("--params-file", CONFIG, parameters={"road.map": path} | parameters)

    def send(*goal, ids=lanelets):
        kinds = "LaneletRoute", "LaneletSegment", "LaneletPrimitive"
        route, segment, primitive = (
            message_class(f"autoware_planning_msgs/msg/{k}") for k in kinds
        )
        message = route(segments=[segment(preferred_primitive=primitive(id=id)) for id in ids])
        message.header.frame_id = "map"
        set_pose(message.start_pose, rig.ego.x, rig.ego.y, rig.ego.heading)
        set_pose(message.goal_pose, *goal, NORTH)
        rig.order("route", message, LATCHED)

    return start_at, send


def test_it_waits_for_a_route_follows_a_new_one_and_arrives_as_autoware_asks(rig, highway):
    start_at, send = highway
    start_at(106.0, 120.0, target_speed=25)
    assert rig.cycle() is None
    assert (rig.health.level, rig.health.message) == (WARN, "route: none received yet")
    send(106.0, 300.0)
    rig.drive(8.0)
    send(102.0, 500.0)
    (speed,) = record(rig, 42.0, lambda: rig.ego.speed)
    assert speed.max() == pytest.approx(60 / 3.6, abs=0.3), "the map's limit"
    assert rig.ego.speed == 0.0
    assert math.dist((rig.ego.x, rig.ego.y), (102.0, 500.0)) < 1.0


def test_a_route_from_another_map_stops_the_car_until_a_good_one_comes(rig, highway):
    start_at, send = highway
    start_at(106.0, 120.0)
    send(106.0, 400.0)
    rig.drive(3.0)
    send(106.0, 400.0, ids=[987654])
    rig.drive(6.0)
    assert (rig.ego.speed, rig.health.level) == (0.0, ERROR)
    assert "no lanelet 987654" in rig.health.message
    send(106.0, 400.0)
    rig.drive(4.0)
    assert rig.ego.speed > 2.0


def test_it_leaves_a_shoulder_with_its_signal_on(rig, highway):
    (start_at, send), signal = highway, indicator(rig)
    start_at(98.5, 400.0)
    send(102.0, 585.0)
    signals, x = record(rig, 16.0, signal, lambda: rig.ego.x)
    assert (x > 98.55).argmax() - (signals == RIGHT).argmax() >= 30
    assert min(abs(rig.ego.x - 102.0), abs(rig.ego.x - 106.0)) < 0.3
    assert rig.ego.speed > 8.0
