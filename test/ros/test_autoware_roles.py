"""Both ways into Autoware, through the drives that were made with its real nodes.

The rig holds every trajectory to the validator's rules.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from autoware_rig import FRONT
from planners_rig import BEHIND, CIRCLE, GREEN, LEFT_ARROW, RED, RIGHT_ARROW, StackRig, straight
from rig import ERROR, OK, WARN, car

from bphto_planner import EgoState, Obstacle

pytestmark = pytest.mark.usefixtures("other_stacks")
BOTH_ROLES = pytest.mark.parametrize("role", ["beside", "in_place"])
START, GOAL, LIGHT = (3805.0, 73763.35), (3753.25, 73763.34), "1012"
ALONG_THE_STREET = -2.657  # rad, which is also along the crossing beyond the turn
LANE = 3.5  # m


@pytest.fixture
def rig(new_rig):
    return new_rig(StackRig)


@pytest.fixture
def lanelet2():
    pytest.importorskip("lanelet2")
    return pytest.importorskip("bphto_planner.formats.lanelet2")


@pytest.fixture
def town(rig, lanelet2, shared_data):
    """Starts the car at rest, 30 m before a light at which it turns right. Returns the road."""
    path = shared_data / "lanelet2/autoware_town.osm"
    lanelets = lanelet2.load_map(path, mgrs=True)
    road = lanelet2.road_for(lanelets, lanelet2.Journey(START, GOAL, past_the_goal=0.0))

    def start(role, parameters=None):
        values = {"max_vel": 6.0} | (parameters or {})
        if role == "beside":
            x, y = road.to_world(np.arange(road.length, road.to_road(*START)[0] - BEHIND, -1.0), 0)
            rig.sides = (-2.4, 2.4)
            rig.start_beside((x + 1j * y)[::-1], parameters=values)
        else:
            rig.start_in_place(path, EgoState(*START, ALONG_THE_STREET, 0.0), values)
            rig.send_route(lanelets, GOAL)
        return road

    return start


@pytest.fixture
def two_lanes(rig, lanelet2, shared_data):
    """Starts the car at x = 0 on the left lane, where y is half a lane. Returns how to set a goal.

    `shifts` are those by which Autoware's planners would leave the lane.
    """
    path = shared_data / "lanelet2/autoware_2km_test.osm"
    lanelets = lanelet2.load_map(path, mgrs=True)

    def start(role, speed, goal, shifts=()):
        def set_goal(goal, shifts=()):
            if role == "beside":
                rig.way = straight(goal.real, shifts) + LANE / 2 * 1j
            else:
                rig.send_route(lanelets, (goal.real, goal.imag))

        if role == "beside":
            rig.start_beside(straight(goal.real, shifts) + LANE / 2 * 1j, speed)
        else:
            rig.start_in_place(path, EgoState(0.0, LANE / 2, 0.0, speed), {"target_speed": 12})
            set_goal(goal)
        return set_goal

    return start


def stop_from(index):
    return lambda indices: np.where(indices < index, 12.0, 0.0)


def index_near(rig, road, distance):
    return np.abs(rig.way - complex(*road.to_world(distance, 0.0))).argmin()


@BOTH_ROLES
def test_a_town_route_with_a_light_a_crossing_and_a_turn(rig, town, role):
    rig.lamps = {LIGHT: [(RED, CIRCLE)]}
    road = town(role)
    light = next(line.distance for line in road.stop_lines if line.light == LIGHT)
    crossing = next(line.distance for line in road.stop_lines if line.rule == "crossing")
    if role == "beside":
        stop = index_near(rig, road, light - FRONT)
        rig.speeds["behaviour_path"] = stop_from(stop)
    rig.drive_until(rig.stands, 25.0)
    assert "red light" in rig.health.message
    if role == "beside":  # its crosswalk and walkway modules let a car go on only from within 1 m
        assert (
            0.0 < road.to_road(rig.way[stop].real, rig.way[stop].imag)[0] - along(rig, road) < 0.5
        )
        rig.speeds["behaviour_path"] = stop_from(index_near(rig, road, crossing - FRONT))
    else:
        assert 0.0 < light - FRONT - along(rig, road) < 1.5

    rig.lamps = {LIGHT: [(GREEN, CIRCLE)]}
    rig.drive_until(lambda: rig.ego.speed > 1.5, 6.0)
    vx, vy = 1.1 * math.cos(ALONG_THE_STREET), 1.1 * math.sin(ALONG_THE_STREET)
    rig.cars = [Obstacle(7, 3767.5, 73753.6, ALONG_THE_STREET, vx, vy, 0.6, 0.6, kind="pedestrian")]
    rig.drive_until(lambda: rig.cars[0].x < 3759.0, 10.0)
    assert along(rig, road) + FRONT < crossing + 0.5

    rig.speeds["behaviour_path"] = stop_from(math.inf)
    rig.drive_until(lambda: math.dist((rig.ego.x, rig.ego.y), GOAL) < 1.0 and rig.stands(), 30.0)
    assert rig.least_gap > 1.5


def along(rig, road):
    return road.to_road(rig.ego.x, rig.ego.y)[0]


@BOTH_ROLES
def test_it_passes_a_slow_car_and_a_parked_one(rig, two_lanes, role):
    rig.cars = [car(60.0, LANE / 2, vx=3.0), car(235.0, 2.95, id=2)]
    goal = complex(350.0, LANE / 2)
    shifts = [(10, 55, -LANE), (115, 160, LANE), (180, 220, -1.6), (250, 290, 1.6)]
    two_lanes(role, 10.0, goal, shifts)
    rig.drive_until(rig.stands, 60.0)
    assert abs(rig.place - goal) < 1.0
    assert min(speed for x, _, speed in rig.seen if x < 280.0) > 7.0
    assert rig.least_gap > 0.7


@BOTH_ROLES
def test_it_stops_for_a_leader_that_brakes_though_it_is_predicted_not_to(rig, two_lanes, role):
    rig.cars = [car(26.0, LANE / 2, vx=12.0), car(26.0, -LANE / 2, vx=12.0, id=2)]
    two_lanes(role, 12.0, complex(600.0, LANE / 2))
    rig.drive_until(lambda: rig.ego.x > 40.0, 5.0)

    def brake():
        rig.cars = [replace(one, vx=max(one.vx - 4.0 * rig.period, 0.0)) for one in rig.cars]
        return rig.stands()

    rig.drive_until(brake, 15.0)
    assert rig.least_gap > 1.5


@BOTH_ROLES
def test_a_new_goal_is_taken_while_moving(rig, two_lanes, role):
    set_goal = two_lanes(role, 10.0, complex(120.0, LANE / 2))
    rig.drive_until(lambda: rig.ego.x > 25.0, 4.0)
    goal = complex(230.0, -LANE / 2)
    set_goal(goal, [(60, 120, -LANE)])
    rig.drive_until(rig.stands, 40.0)
    assert abs(rig.place - goal) < 1.0
    assert min(speed for x, _, speed in rig.seen if x < 170.0) > 9.0


def test_beside_them_it_stays_in_their_lane_behind_a_slow_car(rig):
    rig.cars, rig.sides = [car(40.0, vx=3.0)], (-1.75, 5.25)
    rig.start_beside(straight(400), 10.0).drive_until(lambda: rig.ego.x > 70.0, 20.0)
    assert max(abs(y) for _, y, _ in rig.seen) < 0.3
    assert rig.ego.speed == pytest.approx(3.0, abs=0.5)


def test_on_a_road_of_its_own_it_keeps_to_their_lane_too(rig):
    rig.cars = [car(40.0, vx=3.0)]
    own_road = {"road.source": "parameters", "road.lane_centers": [0.0, LANE]}
    rig.start_beside(straight(400), 10.0, own_road | {"node.behaviour_stops": "true"})
    rig.drive_until(lambda: rig.ego.x > 70.0, 20.0)
    assert max(abs(y) for _, y, _ in rig.seen) < 0.3


@pytest.mark.parametrize("topic", ["behaviour_path", "motion_trajectory"])
def test_each_planners_slow_down_and_stop_bind(rig, topic):
    def speeds(indices):
        x = indices - BEHIND
        return np.select([x >= 100, (x >= 55) & (x < 70)], [0.0, 4.0], 12.0)

    rig.speeds[topic] = speeds
    rig.start_beside(straight(400), 10.0).drive_until(rig.stands, 30.0)
    assert max(speed for x, _, speed in rig.seen if 55.0 <= x < 70.0) < 4.2
    assert 99.5 < rig.ego.x < 100.0
    assert f"Autoware's {topic.partition('_')[0]} planners" in rig.health.message


def test_an_area_that_is_too_narrow_is_not_entered(rig):
    bound = rig._bound
    rig._bound = lambda indices, offset: []
    rig.start_beside(straight(400), 8.0).drive(1.0)
    rig._bound = lambda indices, offset: [
        *bound(indices[indices < 60], offset),
        *bound(indices[indices >= 60], offset / 3),
    ]
    rig.drive_until(rig.stands, 25.0)
    assert rig.ego.x + FRONT < 55.0


def test_the_end_of_a_path_is_a_stop_though_it_has_speed(rig):
    rig.start_beside(straight(400), 8.0).drive(1.0)
    rig.way = straight(55)
    rig.ends_at_rest = False
    rig.drive_until(rig.stands, 20.0)
    assert 54.0 < rig.ego.x < 55.0


def test_a_path_that_is_far_from_the_car_is_a_fault(rig):
    rig.start_beside(straight(400), 10.0).drive(1.0)
    rig.way = np.array([400.0, 401.0], complex)  # what it sends for a car that has left its lane
    rig.drive_until(rig.stands, 12.0)
    assert rig.health.level == ERROR
    assert rig.health.message.startswith("behaviour_path: it passes 3")
    assert abs(rig.ego.y) < 0.1


def test_a_late_path_is_driven_and_a_silent_one_stops_the_car(rig):
    rig.delay = 0.7
    rig.start_beside(straight(400), 10.0)
    rig.drive_until(lambda: rig.ego.x > 20.0, 2.1)
    assert rig.health.level == OK
    rig.silent = {"motion_trajectory"}
    rig.drive_until(rig.stands, 14.0)
    assert rig.health.message.startswith("motion_trajectory: stale")


def test_a_path_that_doubles_back_is_driven_only_that_far(rig):
    way = straight(400)
    rig.start_beside(np.concatenate([way[: BEHIND + 31], way[BEHIND + 29 : 6 : -1], way[6:]]), 5.0)
    rig.drive_until(rig.stands, 15.0)
    assert (rig.ego.x, rig.health.level) == (pytest.approx(29.7, abs=0.3), OK)


def test_a_path_that_reverses_is_a_fault(rig):
    rig.start_beside(straight(400), 0.0).drive(0.2)
    rig.speeds["behaviour_path"] = lambda indices: 0 * indices - 1.0
    rig.drive(2.0)
    assert (rig.ego.speed, rig.health.level, "reverses" in rig.health.message) == (0, ERROR, True)


@pytest.mark.parametrize(
    ("lamps", "rule"),
    [
        ([(RED, CIRCLE), (GREEN, RIGHT_ARROW)], "green"),
        ([(RED, CIRCLE), (GREEN, LEFT_ARROW)], "red"),
        ([(GREEN, LEFT_ARROW)], "red"),
        ([(0, 0)], "amber"),
    ],
)
def test_an_arrow_counts_only_for_its_own_way(rig, town, lamps, rule):
    rig.lamps = {LIGHT: lamps}
    town("in_place")
    rig.drive(0.3)
    assert [line.rule for line in rig.planner._lines.last] == [rule]


def test_a_green_that_is_no_longer_seen_is_amber_and_a_red_stays(rig, town):
    town("in_place")
    for colour, rule in ((GREEN, "amber"), (RED, "red")):
        rig.lamps = {LIGHT: [(colour, CIRCLE)]}
        rig.drive(0.2)
        rig.lamps = {LIGHT: [(0, 0)]}
        rig.drive(0.8)
        assert [line.rule for line in rig.planner._lines.last] == [rule]


def test_a_light_that_was_never_seen_is_red_or_else_warned_of(rig, town):
    town("in_place")
    rig.drive(0.2)
    assert (rig.health.level, "EVEN AT RED" in rig.health.message) == (WARN, True)
    assert rig.set("node.stop_at_unseen_lights", True).successful
    rig.drive_until(rig.stands, 25.0)
    assert rig.health.message == "waiting at a red light"
