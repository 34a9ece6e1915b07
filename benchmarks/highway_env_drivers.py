"""Drive highway-env's highway-v0 with the planner and with its own IDM + MOBIL driver.

python benchmarks/highway_env_drivers.py
"""

import argparse
from itertools import product
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from bphto_planner import InputError
from bphto_planner.formats.highway_env import HighwayEnvPolicy, make_env

TARGET_SPEED = 30.0
DURATION = 40
DRIVERS = {"bphto": "bphto_planner", "idm": "IDM + MOBIL"}
CHEAP_OBSERVATION = {"type": "AttributesObservation", "attributes": ["time"]}  # nobody reads it


class Drive(NamedTuple):
    crashed: bool
    off_road: bool
    mean_speed: float
    mean_jerk: float
    lane_changes: int


def planner_driver(env):
    # Traffic reads a car's target speed to judge a gap. Without one, it never pulls in ahead.
    env.unwrapped.vehicle.target_speed = TARGET_SPEED
    return HighwayEnvPolicy(env, TARGET_SPEED)


def idm_driver(env):
    """Put one of highway-env's own drivers in the ego car's place. It needs no actions."""
    from highway_env.vehicle.behavior import IDMVehicle

    world, car = env.unwrapped, env.unwrapped.vehicle
    driver = IDMVehicle(world.road, car.position, car.heading, car.speed, target_speed=TARGET_SPEED)
    world.road.vehicles[world.road.vehicles.index(car)] = world.vehicle = driver
    return lambda: None


def drive(driver: str, density: float, seed: int) -> Drive:
    env = make_env(
        lanes_count=4,
        vehicles_count=50,
        vehicles_density=density,
        duration=DURATION,
        observation=CHEAP_OBSERVATION,
    ).unwrapped
    env.reset(seed=seed)
    policy = planner_driver(env) if driver == "bphto" else idm_driver(env)
    car, rate, rows = env.vehicle, env.config["policy_frequency"], []
    while len(rows) < DURATION * rate and not car.crashed:
        env.step(policy())
        rows.append((car.position[0], car.speed, car.lane_index[2], car.on_road))
    x, speed, lane, on_road = np.array(rows).T
    jerk = abs(np.diff(x, 3)).mean() * rate**3
    return Drive(
        car.crashed, not on_road.all(), speed.mean(), jerk, np.count_nonzero(np.diff(lane))
    )


def row(density: float, driver: str, drives: dict[int, Drive]) -> str:
    _, off_road, speed, jerk, lane_changes = np.array(list(drives.values())).T
    crashes = [seed for seed, each in drives.items() if each.crashed]
    seeds = f" (seeds {', '.join(map(str, crashes))})" if crashes else ""
    return (
        f"| {density:g} | {DRIVERS[driver]} | {len(crashes)} of {len(drives)}{seeds} "
        f"| {off_road.sum():.0f} | {speed.mean():.2f} | {jerk.mean():.2f} "
        f"| {lane_changes.mean():.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20, help="how many (default: 20)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--density", type=float, nargs="+", default=[1, 2])
    parser.add_argument("--driver", choices=DRIVERS, nargs="+", default=list(DRIVERS))
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one per core)")
    args = parser.parse_args()
    if args.seeds < 1:
        parser.error("--seeds must be 1 or more")
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    cases = list(product(args.driver, args.density, seeds))
    results = Parallel(args.jobs, return_as="generator")(delayed(drive)(*case) for case in cases)
    try:
        drives = dict(zip(cases, tqdm(results, total=len(cases), disable=None), strict=True))
    except InputError as error:
        parser.error(str(error))
    print("| density | driver | crashes | off road | speed, m/s | jerk, m/s³ | lane changes |")
    print("|---|---|---|---|---|---|---|")
    for density, driver in product(args.density, args.driver):
        print(row(density, driver, {seed: drives[driver, density, seed] for seed in seeds}))


if __name__ == "__main__":
    main()
