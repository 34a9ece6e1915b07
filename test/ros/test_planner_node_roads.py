"""The road from parameters, from a reference line and from a map; and other frames."""

import math

import numpy as np
import pytest
from rig import ERROR, WARN, car, path_through

# isort: split
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Path
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import MarkerArray

from bphto_planner import Closure, EgoState, InputError, Obstacle, Road, Status, StopLine
from bphto_planner.resources import shared_file
from bphto_planner.ros.inputs.topics import LATCHED
from bphto_planner.ros.messages.filling import Anchor, set_header
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import RoadSettings, Settings, road_parameters
from bphto_planner.ros.perception.placement import Placement

ON_A_LINE = {"road.source": "topic", "road.lane_centers": [0]}


def bend(radius, straight=0.0):
    """Along x until `straight`, then a quarter turn to the left."""
    turn = np.linspace(0.0, math.pi / 2, 200)
    arc = np.column_stack([straight + radius * np.sin(turn), radius * (1 - np.cos(turn))])
    return [(x, 0.0) for x in np.arange(-20.0, straight, 2.0)] + arc.tolist()


def off_the_bend(ego, radius, straight=0.0):
    assert ego.y > 10.0
    return abs(math.hypot(ego.x - straight, ego.y - radius) - radius)


def test_any_road_can_be_given_as_parameters(rig):
    closures, spans = [Closure(200, math.inf, 1.75, 5)], [(-math.inf, math.inf), (50, 300)]
    road = Road.from_centerline(bend(300.0), [0, 3.4], [3.5, 3.3], closures, spans)
    rig.start(parameters=road_parameters(road)).drive(8.0)
    rebuilt = rig.planner.planner.road
    assert (rebuilt.lane_centers, rebuilt.lane_widths) == (road.lane_centers, road.lane_widths)
    assert (rebuilt.lane_spans[1], rebuilt.closures[0].start) == ((50, 300), 200)
    assert off_the_bend(rig.ego, 300.0) < 0.2


@pytest.mark.parametrize("qos", [1, qos_profile_sensor_data], ids=["reliable", "best effort"])
def test_it_waits_for_a_reference_line_and_follows_it_as_it_changes(rig, qos):
    line = rig.node.create_publisher(Path, "reference_line", qos)
    assert rig.start(parameters=ON_A_LINE).cycle() is None
    assert (rig.health.level, rig.health.message) == (WARN, "reference_line: none received yet")
    line.publish(path_through([(-20.0, 0.0), (900.0, 0.0)]))
    rig.drive(2.0)
    line.publish(path_through(bend(250.0, straight=80.0)[15:]))
    trajectories = rig.drive(10.0)
    assert max(one.status for one in trajectories) < Status.EMERGENCY
    assert off_the_bend(rig.ego, 250.0, straight=80.0) < 0.2


def test_a_line_latched_before_the_node_started_is_found(rig):
    rig.node.create_publisher(Path, "reference_line", LATCHED).publish(path_through(bend(300.0)))
    rig.start(parameters=ON_A_LINE).wait_for(rig.cycle)
    rig.drive(8.0)
    assert off_the_bend(rig.ego, 300.0) < 0.2


@pytest.mark.parametrize("points", [[], [(0.0, 0.0), (math.nan, 1.0)]])
def test_a_bad_line_stops_the_car_on_the_last_good_one(rig, points):
    line = rig.node.create_publisher(Path, "reference_line", 1)
    rig.start(parameters=ON_A_LINE)
    line.publish(path_through(bend(300.0)))
    rig.drive(5.0)
    line.publish(path_through(points))
    assert {one.status for one in rig.drive(3.0)} == {Status.STOPPING}
    assert rig.health.level == ERROR
    assert rig.health.message.startswith("reference_line")
    assert off_the_bend(rig.ego, 300.0) < 0.2
    line.publish(path_through(bend(300.0)))
    assert rig.cycle().status < Status.EMERGENCY


def test_a_map_that_loads_empty_stops_the_start_and_says_why(rig, tmp_path):
    pytest.importorskip("lanelet2")
    (tmp_path / "map.osm").write_text("<osm/>")
    route = {"road.map": tmp_path / "map.osm", "road.start": [0, 0], "road.goal": [9, 0]}
    with pytest.raises(InputError, match=r"map\.osm: the map loads empty"):
        rig.start(parameters={"road.source": "lanelet2", **route})


def test_closures_set_as_parameters_never_open_a_maps_own():
    gap, settings = Closure(10, 20, -1, 1), RoadSettings(closures=(50, 60, -1, 1))
    route = Route(RoadSettings(), open_road=Road.straight([0], 3.5, [gap]))
    route = route.with_settings(Settings(road=settings))
    assert route.road.closures == (gap, Closure(50, 60, -1, 1))
    assert route.with_settings(Settings()).road.closures == (gap,)


def test_a_placement_moves_positions_velocities_and_predicted_paths():
    turned = Placement(x=10.0, y=20.0, yaw=math.pi / 2)
    moved = turned.obstacle(Obstacle(1, 1, 0, 0.1, 5, 0, 4, 2, path=[(0, 1, 0), (1, 6, 0)]))
    assert (moved.x, moved.y, moved.vx, moved.vy) == pytest.approx((10, 21, 0, 5))
    assert moved.heading == pytest.approx(0.1 + math.pi / 2)
    assert moved.path == pytest.approx(np.array([(0, 10, 21), (1, 10, 26)]))
    ego = turned.ego(EgoState(0.0, 2.0, 0.0, 9.0))
    assert (ego.x, ego.y, ego.heading, ego.speed) == pytest.approx((8, 20, math.pi / 2, 9))


def test_with_tf2_inputs_in_other_frames_are_transformed(rig):
    tf2_ros = pytest.importorskip("tf2_ros")
    broadcaster = tf2_ros.TransformBroadcaster(rig.node)
    rig.frames = {"odom": "odom", "obstacles": "odom"}
    rig.cars = [car(70.0)]
    rig.start(parameters={"road.lane_centers": [0], "road.centerline": [50, 0, 50, 900]})
    transform = TransformStamped(child_frame_id="odom")
    transform.transform.translation.x, transform.transform.translation.y = 50.0, 100.0
    transform.transform.rotation.z = transform.transform.rotation.w = math.sqrt(0.5)
    for start in (rig.t, 20.0):  # the second as after a bag has looped
        rig.set_clock(start)
        rig.wait_for(lambda t=start: rig.planner.get_clock().now().nanoseconds == t * 1e9)
        for _ in range(2):
            set_header(transform.header, Anchor(rig.t + 0.05, "map"))
            broadcaster.sendTransform(transform)
            trajectory = rig.cycle()
        first, last = (trajectory.points[index].pose.position for index in (0, -1))
        assert (first.x, first.y) == pytest.approx((50.0, 100.0), abs=0.01)
        assert 130.0 < last.y < 170.0 - 4.6


def test_a_model_laps_a_track_file_and_its_markers_are_to_scale(rig, tmp_path):
    angle = np.arange(80) * math.tau / 80
    rows = np.column_stack([4 * np.sin(angle), 4 - 4 * np.cos(angle), *np.full((2, 80), 1.1)])
    np.savetxt(tmp_path / "track.csv", rows, "%.4f", ",", header="x_m,y_m,w_tr_right_m,w_tr_left_m")
    rig.ego, rig.period = EgoState(0.0, 0.0, 0.0, 0.0), 0.05
    rig.listen(MarkerArray, "candidates")
    config = shared_file("config/f1tenth.yaml")
    rig.start("--params-file", config, parameters={"road.track": tmp_path / "track.csv"})
    trajectories = rig.drive(11.0)
    assert sum(one.points[0].speed for one in trajectories) * rig.period > math.tau * 4
    assert abs(math.hypot(rig.ego.x, rig.ego.y - 4) - 4) < 0.9
    markers = rig.wait_for(lambda: rig.current("candidates")).markers
    assert [one.scale.x < 0.1 for one in markers if one.ns in ("chosen", "lanes")] == [True] * 5


def test_a_two_way_street_reaches_the_node_through_its_parameters(rig):
    road = Road.straight([0.0, 3.3], 3.3).with_oncoming_lanes([1], [(20, math.inf)])
    road = road.with_stop_lines([StopLine(90.0, "crossing", 5.0, ends=(-2.0, 6.0))])
    parameters = road_parameters(road)
    parameters["road.stop_lines"] = f"'{parameters['road.stop_lines']}'"  # it is a command line's
    rig.start(parameters=parameters).drive(0.5)
    rebuilt = rig.planner.planner.road
    assert (rebuilt.oncoming_lanes, rebuilt.passing_zones[0][0]) == ((1,), 20)
    assert rebuilt.stop_lines == road.stop_lines
