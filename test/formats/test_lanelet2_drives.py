import math

import pytest

from bphto_planner import EgoState, Planner
from bphto_planner.formats.lanelet2 import read_lanelet2
from bphto_planner.sim import Recording, Scenario, score, simulate

pytest.importorskip("lanelet2")


@pytest.mark.parametrize(
    ("name", "start", "goal", "origin", "lanes", "duration"),
    [
        ("autoware_highway", (102, 110), (106, 580), None, 2, 50),
        ("autoware_2km_test", (-990, 1.75), (990, -1.75), None, 2, 130),
        # From an entry lane that ends, onto the motorway.
        ("karlsruhe_mapping_example", (4184, 766), (4295, 905), (49, 8.4), 4, 35),
    ],
)
def test_the_car_drives_to_the_goal_and_stops(
    shared_data, name, start, goal, origin, lanes, duration
):
    road = read_lanelet2(shared_data / "lanelet2" / f"{name}.osm", start, goal, origin)
    assert len(road.lane_centers) == lanes
    ego = EgoState(*start, heading=road.heading_at(road.to_road(*start)[0]), speed=0.0)
    lane = road.lane_at(road.to_road(*goal)[1])
    scenario = Scenario(name, road, ego, Recording([]), duration, 30.0, preferred_lane=lane)
    run = simulate(scenario, Planner(road))
    end = run.frames[-1].ego
    assert score(run).clean
    assert math.dist((end.x, end.y), goal) < 5
    assert end.speed < 0.1
