"""Pedestrian crossings, no-stopping areas, and a stop on request."""

import math

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, car, ego

from bphto_planner import Arrival, Obstacle, Planner, PlannerConfig, Road, Status, StopLine
from bphto_planner.resources import shared_file

CONFIG = PlannerConfig(target_speed=8)
NOSE = CONFIG.length / 2


def trip(rule, traffic, seconds=30, length=5.0):
    road = ONE_LANE.with_stop_lines([StopLine(60.0, rule, length)])
    return Trip(Planner(road, CONFIG), ego(8.0), seconds, traffic)


def person(y, vy=0.0):
    return [Obstacle("person", 63.0, y, math.pi / 2, 0.0, vy, 0.5, 0.5, kind="pedestrian")]


def test_someone_who_waits_and_then_crosses_is_let_across():
    done = trip("crossing", lambda t: person(-3.0 + 1.3 * max(t - 14, 0), 1.3 * (t > 14)))
    assert done.x[done.t < 17.5].max() + NOSE < 60
    assert any("at a crossing, for obstacle person" in plan.reason for plan in done.plans)
    assert done.x[-1] > 80


def test_the_car_goes_on_if_they_never_do():
    done = trip("crossing", lambda t: person(-3.0))
    assert 3 < np.sum(done.speed < 0.1) / 10 < 7
    assert done.x[-1] > 80


def test_someone_well_back_from_the_kerb_is_not_waited_for():
    assert trip("crossing", lambda t: person(-7.0), 15).speed.min() > 7


def test_the_car_does_not_stand_in_a_no_stopping_area():
    done = trip("no_stopping", lambda t: [car(78.0)], length=14.0)
    assert 55 < done.x[-1] + NOSE < 60


def test_an_arrival_at_rest_is_stood_at_until_its_window_closes():
    arrival = Arrival(distance=60, earliest=0, latest=25, max_speed=0)
    done = Trip(Planner(ONE_LANE, CONFIG), ego(8.0), 35, arrival=arrival)
    assert abs(done.x[240] - 60) < 0.3
    assert (done.speed[240], done.plans[240].status) == (0, Status.OK)
    assert done.x[-1] > 80


@pytest.mark.parametrize("ahead", [3.0, 3.7, 4.5])
@pytest.mark.parametrize("from_kerb", [0.55, 0.7])
def test_the_car_sets_off_past_someone_who_stands_at_the_very_kerb(ahead, from_kerb):
    config = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
    planner = Planner(Road.straight([0.0], 3.3), config)
    done = Trip(planner, ego(0.0, 63 - NOSE - ahead), 8, lambda t: person(-1.65 - from_kerb))
    assert done.x[-1] > 66
    assert done.gap.min() > 0.9
