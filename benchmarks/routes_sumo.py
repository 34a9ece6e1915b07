"""A car drives random routes through an empty SUMO network.

    python benchmarks/routes_sumo.py wildau.net.xml.gz --routes 40

A route that the planner refuses, or on which it names a bend that the car cannot take, is counted
apart. Any other must arrive.
"""

import argparse
import random
import sys
from collections import Counter
from pathlib import Path

import libsumo

from bphto_planner import InputError, PlannerConfig
from bphto_planner.formats.sumo import SumoPolicy
from bphto_planner.resources import shared_file

LENGTHS = (150.0, 700.0)  # m of route
STEP = 0.1  # s
PATIENCE = 120.0  # s of standing that end a drive: more than any red light lasts.
TRIES = 10_000  # for each route


def random_route(edges, chance):
    for _ in range(TRIES):
        route = libsumo.simulation.findRoute(*chance.sample(edges, 2))
        if route.edges and LENGTHS[0] < route.length < LENGTHS[1]:
            return route.edges
    raise InputError(f"it has no route of {LENGTHS[0]:g} to {LENGTHS[1]:g} m")


def drive(name, edges, config):
    """How the drive ended, and why."""
    libsumo.route.add(name, edges)
    libsumo.vehicle.add(name, name)
    libsumo.simulationStep()
    policy, standing = SumoPolicy(name, config=config), 0.0
    try:
        while standing < PATIENCE:
            if not policy() and policy.plan:
                return "arrive", ""
            is_moving = policy.plan and policy.plan.trajectory.speed[0] > 0.01
            standing = 0.0 if is_moving else standing + STEP
            libsumo.simulationStep()
        reason = policy.plan.reason if policy.plan else "it did not depart"
        outcome = "name a bend" if "the bend" in reason else "fail"
    except InputError as error:
        reason = str(error)
        outcome = "are refused for a turnaround" if "turns round" in reason else "fail"
    return outcome, reason


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("network", type=Path)
    parser.add_argument("--routes", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    config = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
    options = ["-n", str(args.network), "-X", "never", "-W", "--step-length", str(STEP)]
    libsumo.start(["sumo", *options])
    lanes = [lane for lane in libsumo.lane.getIDList() if not lane.startswith(":")]
    for_cars = [lane for lane in lanes if "passenger" not in libsumo.lane.getDisallowed(lane)]
    edges = sorted({libsumo.lane.getEdgeID(lane) for lane in for_cars})
    chance, outcomes = random.Random(args.seed), Counter()
    for number in range(args.routes):
        libsumo.load(options)
        route = random_route(edges, chance)
        outcome, reason = drive(str(number), route, config)
        outcomes[outcome] += 1
        if outcome in ("fail", "name a bend"):
            print(f"{route[0]} to {route[-1]}: {reason}", flush=True)
    libsumo.close()
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    return bool(outcomes["fail"])


if __name__ == "__main__":
    sys.exit(main())
