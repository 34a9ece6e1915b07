"""A car drives random routes through empty Lanelet2 or OpenDRIVE maps.

    python benchmarks/routes.py Town01.xodr lanelet2_map.osm --routes 40

It has arrived if it comes to stand within 1 m of the goal. Its overhang is the furthest that a
corner gets from the map's lanes, as they are drawn and not as the road was fitted to them.
"""

import argparse
import math
import random
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from bphto_planner import EgoState, InputError, Planner, PlannerConfig
from bphto_planner.formats.lanelet2 import Journey, road_for
from bphto_planner.formats.maps import open_map
from bphto_planner.report.benchmark_tables import markdown
from bphto_planner.sim.scoring.footprints import Boxes

CAR = PlannerConfig(  # Autoware's sample car, in a town
    length=4.89,
    width=1.9,
    max_curvature=0.3,
    max_acceleration=1.5,
    max_lateral_acceleration=1.5,
    target_speed=10,
)
VAN = replace(CAR, length=6.5, width=2.1, max_curvature=0.2)
VEHICLES = {"car": CAR, "van": VAN}
LENGTHS = (80.0, 400.0)  # m of route
SHORTEST = 30.0  # m, for a route that comes to the map's edge
MARGIN = 5.0  # m of lanelet before and after a start or goal
ARRIVED, ON_THE_ROAD = 1.0, 0.5  # m from the goal, and of overhang
PATIENCE, LONGEST = 6.0, 300.0  # s of standing, and of driving, that end a drive
TRIES = 1000  # for each route


class Outcome(NamedTuple):
    miss: float
    overhang: float
    words: str

    @property
    def good(self):
        return self.miss < ARRIVED and self.overhang <= ON_THE_ROAD


class Lanes:
    """A map's lanelets as shapes."""

    def __init__(self, network, vehicle):
        self._vehicle = vehicle
        self._network = network
        self._middles = {id: shapely.LineString(one.middle) for id, one in network.items()}
        outlines = [shapely.Polygon([*one.left, *one.right[::-1]]) for one in network.values()]
        self._areas = shapely.STRtree(shapely.make_valid(outlines))

    def overhang(self, corners):
        found = self._areas.query_nearest(shapely.points(corners), return_distance=True)
        return float(found[1].max())

    def random_route(self, chance):
        """The start and the goal of a walk along successors, or None if it is a poor one."""
        first = last = chance.choice(list(self._network.values()))
        begin = chance.uniform(0, first.length)
        end, seen = begin + chance.uniform(*LENGTHS), {first.id}
        length = end - begin
        while end > last.length:
            onward = [one for one in self._network.following(last) if one.id not in seen]
            if not onward:
                length, end = length - (end - last.length + MARGIN), last.length - MARGIN
                break
            end, last = end - last.length, chance.choice(onward)
            seen.add(last.id)
        start, goal = self._pose(first, begin), self._pose(last, end)
        return (start, goal) if start and goal and length >= SHORTEST else None

    def _pose(self, lanelet, distance):
        """Only where the car fits, and is in no other lanelet, so that the route is plain."""
        if not MARGIN <= distance <= lanelet.length - MARGIN:
            return None
        here, ahead = self._middles[lanelet.id].interpolate([distance, distance + 1])
        room = min(
            here.distance(shapely.LineString(side)) for side in (lanelet.left, lanelet.right)
        )
        if room < 0.6 * self._vehicle.width or len(self._areas.query(here, "within")) != 1:
            return None
        return EgoState(here.x, here.y, math.atan2(ahead.y - here.y, ahead.x - here.x), 0.0)


def drive(town, lanes, ego, goal, car):
    try:
        run_out = Journey._field_defaults["past_the_goal"] + (car.length - CAR.length) / 2
        journey = Journey((ego.x, ego.y), (goal.x, goal.y), past_the_goal=run_out)
        planner = Planner(road_for(town, journey), car)
    except InputError as error:
        return Outcome(math.inf, 0.0, f"refused: {error}")
    poses, moved_at = [], 0.0
    for t in np.arange(0.0, LONGEST, car.period).tolist():
        plan = planner.plan(t, ego)
        ego = plan.trajectory.state_at(car.period)
        poses.append((ego.x, ego.y, ego.heading, car.length, car.width))
        moved_at = t if ego.speed >= 0.01 else moved_at
        if t - moved_at > PATIENCE:
            break
    bodies = Boxes(*np.transpose(poses)).trailing(car.rear_axle_share)
    corners = np.stack(bodies.corners(), axis=-1).reshape(-1, 2)
    miss, overhang = math.dist((ego.x, ego.y), (goal.x, goal.y)), lanes.overhang(corners)
    words = f"{miss:.1f} m from the goal, overhang {overhang:.2f} m"
    return Outcome(miss, overhang, f"{words}, {plan.status.name}: {plan.reason}")


def judge(file, count, seed, car):
    town, chance = open_map(file), random.Random(seed)
    lanes = Lanes(town.network, car)
    tries = (lanes.random_route(chance) for _ in range(TRIES * count))
    outcomes = []
    for start, goal in islice(filter(None, tries), count):
        outcomes.append(outcome := drive(town, lanes, start, goal, car))
        if not outcome.good:
            ends = " to ".join(f"[{end.x:.2f}, {end.y:.2f}]" for end in (start, goal))
            print(f"{file.name}, {ends}: {outcome.words}", flush=True)
    if not outcomes:
        raise InputError(f"{file}: it has no route of {SHORTEST:g} m or more")
    return {
        "map": file.name,
        "routes": len(outcomes),
        "arrive": sum(one.miss < ARRIVED for one in outcomes),
        "arrive within the road": sum(one.good for one in outcomes),
        f"overhang by over {ON_THE_ROAD} m": sum(one.overhang > ON_THE_ROAD for one in outcomes),
        "most overhang, m": round(max(one.overhang for one in outcomes), 2),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("maps", type=Path, nargs="+", metavar="MAP")
    parser.add_argument("--routes", type=int, default=40, help="on each map (default 40)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--vehicle", choices=VEHICLES, default="car")
    args = parser.parse_args()
    if args.routes < 1:
        parser.error("--routes must be 1 or more")
    try:
        rows = [judge(file, args.routes, args.seed, VEHICLES[args.vehicle]) for file in args.maps]
    except InputError as error:
        parser.error(str(error))
    print(markdown(list(rows[0]), ([str(cell) for cell in row.values()] for row in rows)))
    return any(row["arrive within the road"] < row["routes"] for row in rows)


if __name__ == "__main__":
    sys.exit(main())
