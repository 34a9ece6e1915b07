"""What holds for whole drives, on seeded random roads, cars, settings and traffic."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import Trip, car, ego

from bphto_planner import Closure, Planner, PlannerConfig, Road

VEHICLES = (
    {},
    {"length": 3.6, "width": 1.6},
    {"length": 6.0, "width": 2.1, "max_curvature": 0.15},
    {"length": 12.0, "width": 2.55, "max_curvature": 0.1},
)


def any_config(random, **fixed):
    return PlannerConfig(
        **VEHICLES[random.integers(len(VEHICLES))],
        steps=int(random.choice([30, 50, 80])),
        candidates=int(random.integers(2, 7)),
        time_gap=random.uniform(0.8, 2.0),
        max_jerk=random.uniform(0.9, 2.0),
        **fixed,
    )


def steady(cars):
    return lambda t: [replace(one, x=one.x + one.vx * t) for one in cars]


def cutting_in(x, y, speed, at, seconds, length):
    """A vehicle that moves from the offset `y` to 0."""

    def traffic(t):
        phase = math.pi * min(max((t - at) / seconds, 0.0), 1.0)
        drift = -y * math.pi / 2 / seconds * math.sin(phase)
        return [car(x + speed * t, y * (1 + math.cos(phase)) / 2, speed, drift, 99, length)]

    return traffic


@pytest.mark.parametrize("seed", range(40))
def test_where_a_way_is_plainly_open_the_car_does_not_stand(seed):
    """Every lane but one is blocked by a parked car, by road works or by its own end."""
    random = np.random.default_rng(seed)
    speed, count, width = random.uniform(8, 32), random.integers(2, 5), random.uniform(3.3, 4.0)
    lanes, (own, free) = width * np.arange(count), random.choice(count, 2, replace=False)
    far = (6 + 5 * abs(own - free)) * speed
    parked, closures, spans = [], [], [(-math.inf, math.inf)] * count
    for lane in set(range(count)) - {free}:
        x, y = far + random.uniform(0, 30), lanes[lane]
        match random.integers(3):
            case 0:
                parked.append(car(x, y + random.uniform(-0.4, 0.4), id=lane))
            case 1:
                closures.append(Closure(x, x + 60, y - width / 2, y + width / 2))
            case 2:
                spans[lane] = (-math.inf, x)
    road = Road.straight(lanes, width, closures, lane_spans=spans)
    planner = Planner(road, any_config(random, target_speed=speed))
    trip = Trip(planner, ego(speed, y=lanes[own]), (far + 120) / speed, steady(parked))
    assert trip.gap.min() > 0.3
    assert trip.speed.min() > speed / 2
    assert trip.x[-1] > far + 40


@pytest.mark.parametrize("seed", range(60))
def test_an_empty_lane_never_adds_a_contact(seed):
    random = np.random.default_rng(seed)
    speed, length = random.uniform(10, 33), random.choice([4.6, 12.0, 16.5])
    its_speed, config = speed * random.uniform(0.2, 0.9), any_config(random, target_speed=speed)
    ahead = (config.length + length) / 2 + (speed - its_speed) * random.uniform(1.5, 4.0)
    traffic = cutting_in(ahead, -3.6, its_speed, 1.0, random.uniform(1.5, 5.0), length)
    without, beside = (
        Trip(Planner(Road.straight(lanes, 3.6), config), ego(speed), 8, traffic).gap.min()
        for lanes in ([-3.6, 0.0], [-3.6, 0.0, 3.6])
    )
    assert beside > 0 or without == 0


@pytest.mark.parametrize("seed", range(20))
def test_mirroring_the_scene_mirrors_the_drive(seed):
    random = np.random.default_rng(seed)
    speed, lanes = random.uniform(10, 30), 3.75 * np.arange(random.integers(2, 5))
    config = replace(any_config(random, target_speed=speed), candidates=5)
    paces = speed * random.uniform(0.4, 1.1, len(lanes))
    cars = [
        car(random.uniform(40, 60) + 70 * n, y + random.uniform(-0.3, 0.3), pace, id=f"{y} {n}")
        for y, pace in zip(lanes, paces, strict=True)
        for n in range(random.integers(3))
    ]
    start = random.choice(lanes) + random.uniform(-0.5, 0.5)
    one, other = (
        Trip(
            Planner(Road.straight(sorted(sign * lanes), 3.75), replace(config, keep_side=side)),
            ego(speed, y=sign * start),
            15,
            steady([replace(each, y=sign * each.y) for each in cars]),
        )
        for sign, side in ((1, "right"), (-1, "left"))
    )
    np.testing.assert_allclose(other.x, one.x, atol=0.05)
    np.testing.assert_allclose(other.y, -one.y, atol=0.05)
