"""The body follows its rear axle, in plans and in the turns that a vehicle takes or refuses."""

import math
import re

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, car, ego

from bphto_planner import Planner, PlannerConfig, Road
from bphto_planner.sim.scenarios.road_section import trace_shape
from bphto_planner.sim.scoring.footprints import Boxes

VAN = PlannerConfig(length=6.5, width=2.1, max_curvature=0.2, target_speed=5)


def corner(width):
    points = trace_shape([(30.0, 0.0), (9 * math.pi / 2, 1 / 9), (40.0, 0.0)])
    return Road.from_centerline(points, [0.0], width)


def test_in_a_steady_turn_the_scored_body_is_tangent_at_its_axle():
    angles = np.linspace(0, 2, 200)
    x, y, sizes = 10 * np.sin(angles), 10 - 10 * np.cos(angles), np.ones(200)
    bodies = Boxes(x, y, angles, 5 * sizes, 2 * sizes).trailing(0.3)
    assert angles[-1] - bodies.heading[-1] == pytest.approx(math.asin(1.5 / 10), abs=1e-3)


@pytest.mark.parametrize("room", [2.5, 3.3, 4.0, 4.8])
def test_the_body_keeps_clear_of_a_car_that_it_stands_close_behind(room):
    planner = Planner(Road.straight([0.0, 3.5], 3.5), PlannerConfig(max_curvature=0.3))
    assert Trip(planner, ego(0.0), 12, lambda t: [car(4.6 + room)]).gap.min() > 0.145


def test_a_van_takes_a_turn_that_it_only_just_fits():
    road = corner(3.7)
    done = Trip(Planner(road, VAN), ego(4.0, 5.0), 25)
    assert done.y[-1] > 30
    s, d = road.to_road(*done.bodies.corners())
    rights, lefts = road.lane_edges(s.ravel())
    assert (rights[:, 0] - 0.01 < d.ravel()).all()
    assert (d.ravel() < lefts[:, 0] + 0.01).all()


def test_a_turn_that_is_too_narrow_is_refused_with_its_place_and_by_how_much():
    done = Trip(Planner(corner(2.6), VAN), ego(4.0, 5.0), 25)
    ahead, lacking = re.search(
        r"bend (.+) m ahead is (.+) m too narrow", done.plans[-1].reason
    ).groups()
    assert 20 < done.x[-1] + float(ahead) < 40
    assert 0.05 < float(lacking) < 1.0


def test_an_empty_path_is_no_path():
    plans = [Planner(ONE_LANE).plan(0.0, ego(), [car(30, vx=5, path=path)]) for path in (None, [])]
    assert plans[0].trajectory.speed == pytest.approx(plans[1].trajectory.speed)


def test_a_van_sets_off_from_rest_in_the_middle_of_a_tight_turn():
    road = corner(4.0)
    (x, y), heading = road.to_world(35.0, 0.0), road.heading_at(35.0)
    done = Trip(Planner(road, VAN), ego(0.0, float(x), float(y), float(heading)), 15)
    assert done.y[-1] > 25
