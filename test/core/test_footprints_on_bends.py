"""Long things on bends: neither a missed corner, nor a stop for nothing."""

import numpy as np
import pytest
from scenes import Trip, bend, ego, on_road

from bphto_planner import Planner, PlannerConfig

BUS = PlannerConfig(length=12, width=2.55)


def trip(road, things, config=None):
    return Trip(Planner(road, config), ego(12.0, x=60.0), 28, lambda t: things, target_speed=12)


def passes(road, done):
    return road.to_road(done.x[-1], done.y[-1])[0] > 240


@pytest.mark.parametrize("radius", [40, -40, 150])
@pytest.mark.parametrize("s", [150, 190])
def test_a_guard_rail_outside_a_bend_is_passed(radius, s):
    road = bend(radius)
    done = trip(road, [on_road(road, s, -2.2 * np.sign(radius), 30, 0.3)])
    assert passes(road, done)
    assert done.speed.min() > 7


@pytest.mark.parametrize("radius", [40, -100])
@pytest.mark.parametrize(("ends", "clear"), [(2.2, True), (0.2, False)])
def test_a_rail_inside_a_bend_is_judged_by_its_ends(radius, ends, clear):
    road, bulge = bend(radius), 30**2 / 8 / abs(radius)
    done = trip(road, [on_road(road, 190, np.sign(radius) * (ends + bulge), 30, 0.3)])
    assert passes(road, done) == clear
    assert done.gap.min() > 0.3


@pytest.mark.parametrize("kind", [None, "object"])
@pytest.mark.parametrize(("radius", "width"), [(40, 5.2), (-40, 5.2), (40, 4.5), (30, 4.4)])
def test_a_bus_minds_its_corners(radius, width, kind):
    road = bend(radius, width=width)
    post = on_road(road, 190, -np.sign(radius) * (width / 2 - 0.3), 0.5, 0.5, kind=kind)
    done = trip(road, [post], BUS)
    assert done.gap.min() > 0.3
    assert (
        passes(road, done) or width < 5.2
    )  # at 40 m, its body sweeps 3.7 m and the post takes 0.55
    corners = done.bodies.corners()
    assert abs(road.to_road(*corners)[1]).max() < width / 2
