"""A user's program, written against release f020ea9. Do not change it: it must go on working."""

import inspect
import math
import pickle
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from bphto_planner import (
    EgoState,
    Goal,
    Obstacle,
    Planner,
    PlannerConfig,
    Road,
    Situation,
    Solution,
    SpeedLimit,
    Status,
    TurnSignal,
    Verdict,
    optimise,
)
from bphto_planner.formats.commonroad import is_commonroad, read_commonroad, read_commonroad_drives
from bphto_planner.formats.lanelet2 import Journey, LaneletMap, load_map, read_lanelet2, road_for
from bphto_planner.formats.sumo import SumoPolicy
from bphto_planner.ros.adapters import ADAPTERS, INTERFACES
from bphto_planner.sim import Imperfections, built_in_scenarios, load_scenario, score, simulate

HERE = Path(__file__).parent
road, start = Road.straight([0.0, 3.75], 3.75), EgoState(0.0, 0.0, 0.0, 15.0)


def drive(planner, seconds, ego=start, cars=lambda t: [], **wishes):
    plans = []
    for step in range(10 * seconds):
        plans.append(planner.plan(0.1 * step, ego, cars(0.1 * step), **wishes))
        ego = plans[-1].trajectory.state_at(0.1)
    return plans, ego


def slow_car(t):
    return [
        Obstacle(id=1, x=80 + 8 * t, y=0.0, heading=0.0, vx=8.0, vy=0.0, length=4.6, width=1.85)
    ]


# Goals and costs of one's own
def fan(now):
    assert isinstance(now, Situation) and now.road is road and len(now.obstacles) == 1
    assert now.t >= 0 and now.distance >= 0 and {now.lane, now.target_lane} <= {0, 1}
    for centre in now.road.lane_centers:
        offset = min(max(centre, now.offset - 3.0), now.offset + 3.0)
        for change in (1.0, 0.0, -3.0):
            speed = min(max(now.speed + change, 0.0), now.target_speed)
            yield Goal(distance=5.0 * (now.speed + speed) / 2, offset=offset, speed=speed)


plans, ego = drive(Planner(road, goals=fan), 25, cars=slow_car)
assert ego.x > slow_car(25)[0].x and len(plans[0].candidates) == 6
for price in (25.0, math.inf):
    costs = [lambda now, candidate, price=price: price if candidate.target_lane else 0.0]
    plans, ego = drive(Planner(road, costs=costs), 15, replace(start, y=3.75))
    assert plans[-1].target_lane == 0 and abs(ego.y) < 0.5

# The optimiser alone
van = Obstacle("van", x=40.0, y=-2.4, heading=0.0, vx=0.0, vy=0.0, length=4.6, width=1.85)
goals = [
    Goal(distance=75.0, offset=0.0),
    Goal(60.0, 0.0, 15.0, duration=4.0),
    Goal(120.0, 0.0, 15.0),
]
for method in ("paper", "extended"):
    near, sooner, too_far = optimise(road, start, goals, [van], PlannerConfig(method=method))
    assert isinstance(near, Solution) and near.control_points.shape == (3, 11) and near.run >= 0
    assert near.converged and near.iterations > 0 and near.residual >= 0
    assert near.verdict is Verdict.ACCEPTED and too_far.verdict is Verdict.INFEASIBLE
    assert abs(near.trajectory.x[-1] - 75) < 0.5 and near.barrier["van"].min() > -0.5
    assert abs(sooner.trajectory.state_at(4.0).x - 60) < 0.5
assert (Verdict.INFEASIBLE, str(Verdict.INFEASIBLE)) == (8, "INFEASIBLE")

# Speed limits
for limit in (SpeedLimit(10.0), SpeedLimit(speed=10.0, deceleration=1.0, jerk=0.5)):
    assert 9 < drive(Planner(road), 15, speed_limit=limit)[1].speed < 10.2
ego = drive(Planner(road.with_speed_limits([(0.0, 20.0), (100.0, 10.0)])), 15)[1]
assert ego.x > 100 and 9 < ego.speed < 10.2

# Manners
assert [TurnSignal.RIGHT, TurnSignal.NONE, TurnSignal.LEFT] == [-1, 0, 1]
config = PlannerConfig(keep_side="left", signal_time=1.0, actuator_delay=0.2)
plans, ego = drive(Planner(road, config), 20)
assert abs(ego.y - 3.75) < 0.5 and plans[-1].turn_signal is TurnSignal.NONE
assert TurnSignal.LEFT in [plan.turn_signal for plan in plans]
assert (
    abs(drive(Planner(road, PlannerConfig(keep_side="right")), 20, replace(start, y=3.75))[1].y)
    < 0.5
)

# Kinds of obstacle, and a plan as a value
KINDS = (
    "pedestrian cyclist bicycle motorbike motorcycle animal car truck bus trailer vehicle object"
)
for kind in KINDS.split():
    plan = Planner(road).plan(
        0.0, start, [replace(slow_car(0)[0], id=("any", kind), x=60.0, kind=kind)]
    )
    assert plan.status is not Status.EMERGENCY
copy = pickle.loads(pickle.dumps(plan))
assert copy.barrier.shape[1] == 2 and len(copy.candidates) == len(plan.candidates)

# A closed track
ring = [
    (100 * math.sin(k * math.tau / 60), 100 - 100 * math.cos(k * math.tau / 60)) for k in range(60)
]
track = Road.from_centerline(ring, [0.0], 3.75, closed=True)
assert abs(track.to_road(*ring[1], near=track.length)[0] - 61 / 60 * track.length) < 1
assert Road.from_centerline(ring, [0.0], 3.75, closed=False).length < track.length - 5

# The simulator
assert {"chicane", "stress"} <= built_in_scenarios().keys()
flaws = Imperfections(dropout=0.3, renamed=0.05, heading_noise=0.02, brake_gain=0.85)
stress, seen = replace(load_scenario("stress"), duration=1.0, imperfections=flaws), []
assert score(simulate(stress, Planner(stress.road), watch=seen.append)).clean and len(seen) == 10

# Other people's formats
assert {"carla", "detections"} <= ADAPTERS.keys() and "detections" in INTERFACES.values()
assert not is_commonroad(HERE / "map.osm") and callable(read_commonroad_drives)
inspect.signature(read_commonroad).bind("file.xml", ego=1)
inspect.signature(SumoPolicy).bind("ego", target_speed=33.0, config=config, sumo=None)
if find_spec("lanelet2"):
    ends, lanelets = ((5.25, 10), (8.75, 150)), load_map(HERE / "map.osm", origin=None)
    route = road_for(lanelets, Journey(*ends, lanelets=(), past_the_goal=5.0))
    assert isinstance(lanelets, LaneletMap) and len(route.lane_centers) == 2
    assert (
        read_lanelet2(HERE / "map.osm", start_xy=ends[0], goal_xy=ends[1], origin=None).length
        == route.length
    )
print("all is as it was")
