import gzip
import math
import sys

import numpy as np
import pytest
from commonroad_files import (
    WIDTH,
    box,
    car,
    highway,
    junction,
    lanelet,
    light,
    parked,
    problem,
    sign,
    tag,
    write,
)

from bphto_planner import InputError, Planner, PlannerConfig
from bphto_planner.formats import open_scenario
from bphto_planner.formats.commonroad import read_commonroad
from bphto_planner.sim import World, score, simulate

pytest.importorskip("commonroad")


def test_a_goal_box_becomes_a_lane_and_an_arrival(tmp_path):
    goal = problem((70, 80), box(3, 2, (150, 2 * WIDTH)), velocity=(18, 24))
    scenario = read_commonroad(write(tmp_path, *highway(), goal))
    road, arrival = scenario.road, scenario.arrival
    assert len(road.lane_centers) == 3
    assert scenario.preferred_lane == 2
    assert road.to_world(arrival.distance, road.lane_centers[2]) == pytest.approx((150, 2 * WIDTH))
    assert (arrival.earliest, arrival.latest) == pytest.approx((7, 8))
    assert (arrival.min_speed, arrival.max_speed) == (18, 24)


def test_a_recorded_car_can_be_replaced_in_a_gzipped_file_with_no_problem(tmp_path):
    cars = car(10, 30, 0, 12, steps=range(20, 61)), car(11, 0, WIDTH, 10)
    packed = tmp_path / "cars.xml.gz"
    packed.write_bytes(gzip.compress(write(tmp_path, *highway(), *cars).read_bytes()))
    scenario = read_commonroad(packed, ego=10)
    assert (scenario.ego.x, scenario.duration, scenario.human_speed) == pytest.approx((30, 4, 12))
    others = World(scenario).cars
    assert (others.id.tolist(), others.x[0]) == ([11], pytest.approx(20))
    with pytest.raises(InputError, match=r"cars\.xml\.gz: no vehicle 12 .* nearest ids are 10, 11"):
        read_commonroad(packed, ego=12)
    packed.write_bytes(packed.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged gzip data"):
        read_commonroad(packed)


def test_the_clock_starts_at_the_initial_state(tmp_path):
    other = car(10, 30, 0, 10, steps=range(20, 60), dt=0.2)
    path = write(tmp_path, *highway(), other, problem((50, 55), first_step=30), dt=0.2)
    scenario = read_commonroad(path)
    assert (scenario.duration, scenario.period) == pytest.approx((5.0, 0.1))
    assert World(scenario).cars.x == pytest.approx([50])


def test_uncertain_and_round_obstacles_get_the_box_that_holds_them(tmp_path):
    barrel = parked(11, 80, WIDTH, tag("circle", tag("radius", 0.6)))
    blurred = car(10, 30, 0, 10, blur=(1.0, 0.4))
    cars = World(
        read_commonroad(write(tmp_path, *highway(), barrel, blurred, problem((9, 9))))
    ).cars
    assert np.c_[cars.length, cars.width, cars.vx] == pytest.approx(
        np.array([[1.2, 1.2, 0], [5.5, 2.2, 10]])
    )


def test_the_planner_is_shown_no_future(tmp_path):
    scenario = read_commonroad(write(tmp_path, *highway(), car(10, 30, 0, 10), problem((9, 9))))
    (seen,) = World(scenario).observe()[2]
    assert (seen.x, seen.vx, seen.path) == (30, 10, None)


def test_a_ramp_ends_but_the_edge_of_the_map_is_no_dead_end(tmp_path):
    ramp = lanelet(1, (-50, 0), (100, 0))
    main = lanelet(2, (-50, WIDTH), (100, WIDTH), 3), lanelet(3, (100, WIDTH), (200, WIDTH))
    road = read_commonroad(write(tmp_path, ramp, *main, problem((60, 80), 3))).road
    (_, ramp_end), (_, main_end) = road.lane_spans
    assert road.to_world(ramp_end, 0)[0] == pytest.approx(100, abs=1)
    assert main_end == math.inf
    assert road.to_world(road.length, 0)[0] > 500


ONE_WAY = lanelet(1, (-50, 0), (300, 0))
ONCOMING = lanelet(2, (300, WIDTH), (-50, WIDTH))


@pytest.mark.parametrize(
    ("elements", "cause"),
    [
        ([ONE_WAY, ONCOMING, problem((50, 60), 2)], "no lane leads to the goal"),
        ([ONE_WAY, problem((50, 60), heading=3.1)], "starts in the oncoming lane"),
        ([ONE_WAY, problem((50, 60), box(3, 2, (-30, 0)))], "behind the car"),
        ([ONE_WAY, problem((50, 60)), problem((50, 60), id=901)], "2 planning problems"),
        ([ONE_WAY], "no planning problem"),
        ([problem((50, 60))], "no lanelet"),
        ([ONE_WAY, problem((50, 60), speed="nan")], "initial velocity must be finite"),
    ],
)
def test_what_cannot_be_driven_is_named(tmp_path, elements, cause):
    with pytest.raises(InputError, match=f"ZAM_Test-1_1_T-1.xml: .*{cause}"):
        read_commonroad(write(tmp_path, *elements))


def test_a_two_way_road_with_a_free_lane_is_in_scope(tmp_path):
    scenario = read_commonroad(write(tmp_path, ONE_WAY, ONCOMING, problem((50, 60))))
    assert len(scenario.road.lane_centers) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [("USA_US101-3_3_S-1", "set-based predictions")],
)
def test_real_files_out_of_scope(shared_data, name, cause):
    with pytest.raises(InputError, match=f"out of scope.*{cause}"):
        read_commonroad(shared_data / "commonroad" / f"{name}.xml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not valid XML"),
        ("<osm/>", "not a CommonRoad scenario"),
        ('<commonRoad commonRoadVersion="2017a"/>', "must be 2018b or 2020a"),
        ('<commonRoad commonRoadVersion="2020a"><lanelet/></commonRoad>', "cannot read it"),
        ('<?xml version="1.0" encoding="GBK"?><commonRoad/>', "save it as UTF-8"),
    ],
)
def test_broken_files(tmp_path, text, cause):
    (tmp_path / "broken.xml").write_text(text)
    with pytest.raises(InputError, match=f"broken.xml: .*{cause}"):
        read_commonroad(tmp_path / "broken.xml")


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "commonroad.common.file_reader", None)
    with pytest.raises(InputError, match=r"pip install .*\[commonroad\]"):
        read_commonroad("any.xml")


def test_an_obstacle_that_is_the_ego_car_is_left_out_and_named(tmp_path):
    cars = car(10, 0.3, 0.1, 19.0), car(11, 6.0, 0, 20.0), car(12, 0, WIDTH, 20.0)
    scenario = read_commonroad(write(tmp_path, *highway(), *cars, problem((50, 60))))
    assert [track.id for track in scenario.traffic.tracks] == [11, 12]
    assert "Obstacle 10 is the ego car itself" in scenario.description


def test_protobuf_reads_as_the_xml_does_under_any_name(tmp_path):
    from commonroad.common.file_reader import CommonRoadFileReader
    from commonroad.common.file_writer import CommonRoadFileWriter
    from commonroad.common.util import FileFormat

    path = write(tmp_path, *highway(), car(10, 40.0, 0, 15.0), problem((50, 60), 2))
    world, tasks = CommonRoadFileReader(path).open()
    writer = CommonRoadFileWriter(
        world, tasks, "a", "b", "c", set(), file_format=FileFormat.PROTOBUF
    )
    writer.write_to_file(str(tmp_path / "drive.bin"))
    ours, theirs = open_scenario(tmp_path / "drive.bin"), open_scenario(path)
    assert (ours.ego, ours.arrival, ours.preferred_lane) == (theirs.ego, theirs.arrival, 1)
    assert ours.traffic.tracks[0].x == pytest.approx(theirs.traffic.tracks[0].x)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("goalState", "goalRegion", "a <goalRegion>, from before"), ("_T-1", "_I-1-1", "interactive")],
)
def test_old_and_interactive_files_are_refused_as_such(tmp_path, old, new, cause):
    path = write(tmp_path, *highway(), car(10, 40.0, 0, 15.0, steps=[0]), problem((50, 60)))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_commonroad(path)


@pytest.mark.parametrize("name", ["DEU_Crit-1_1_T-1", "DEU_Test-1_1_T-1"])
def test_a_parked_car_in_the_goals_lane_is_passed(shared_data, name):
    scenario = read_commonroad(shared_data / f"awkward/{name}.xml")
    run = simulate(scenario, Planner(scenario.road, scenario.configure(PlannerConfig())))
    assert (score(run).clean, score(run).struck) == (True, 0)
    assert run.ego.x[-1] > scenario.traffic.tracks[0].x[0] + 5


def test_a_crossing_road_is_a_junction_whose_traffic_comes_with_its_paths(tmp_path):
    elements = ONE_WAY, lanelet(2, (60, -50), (60, 50)), car(7, 20, 0, 10), problem((50, 60))
    scenario = read_commonroad(write(tmp_path, *elements))
    (line,) = scenario.road.stop_lines
    assert scenario.road.to_world(line.distance, 0)[0] == pytest.approx(57.5, abs=0.6)
    assert scenario.paths(1.0, 7)[3] == pytest.approx([1.0, 40.0, 0.0])


def test_past_its_track_a_vehicle_turns_with_its_lane(tmp_path):
    corner = lanelet(3, (0, 20), (30, 20), successor=4), lanelet(4, (30, 20), (30, 200))
    cars = car(7, 10, 20, 10, range(11)), car(8, 10, -30, 10, range(11))
    crossing = lanelet(2, (60, -50), (60, 50))
    path = write(tmp_path, ONE_WAY, crossing, *corner, *cars, problem((50, 60)))
    paths = read_commonroad(path).paths
    assert paths(0.0, 7)[-1] == pytest.approx([12.0, 30.0, 120.0], abs=1.5)
    assert paths(0.0, 8)[-1] == pytest.approx([12.0, 130.0, -30.0])  # it is on no lane


def test_it_waits_at_a_files_light_until_that_is_green(tmp_path):
    elements = junction("trafficLightRef", light(red=120, green=100, yellow=30))
    goal = problem((0, 220), box(10, 3, (90, 0)), speed=10.0)
    scenario = read_commonroad(write(tmp_path, *elements, goal))
    assert [scenario.lights(t)[0].rule for t in (11.9, 12.0, 22.0)] == ["red", "green", "amber"]
    run = simulate(scenario, Planner(scenario.road, scenario.configure(PlannerConfig())))
    assert 53.0 < run.frames[119].ego.x + scenario.ego_length / 2 < 55.0
    assert run.frames[-1].ego.x > 84.0


@pytest.mark.parametrize(
    ("element", "rule", "limits"),
    [(sign(206), "stop", []), (sign(205), "give_way", []), (sign(274, 8.3), "green", [8.3])],
)
def test_signs_become_stop_lines_and_limits(tmp_path, element, rule, limits):
    path = write(tmp_path, *junction("trafficSignRef", element), problem((50, 60)))
    road = read_commonroad(path).road
    assert [line.rule for line in road.stop_lines] == [rule]
    assert road.speed_limits[:1, 1].tolist() == limits
