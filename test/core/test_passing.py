"""The oncoming lane is borrowed to pass, by as little and for as short a time as will do."""

import math

import numpy as np
import pytest
from scenes import Trip, car, ego

from bphto_planner import InputError, Obstacle, Planner, PlannerConfig, Road, StopLine
from bphto_planner.resources import shared_file

TOWN = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
IN_LANE = (3.5 - TOWN.width) / 2  # m of offset, within which the car is in its own lane


def street(side=1, zones=None):
    return Road.straight([0.0, 3.5 * side], 3.5).with_oncoming_lanes([1], zones)


def trip(traffic, seconds=25, road=None, **wishes):
    return Trip(
        Planner(road or street(), TOWN), ego(10.0), seconds, traffic, target_speed=10, **wishes
    )


def oncoming(x, speed, length=4.6, width=1.85):
    return Obstacle("oncoming", x, 3.3, math.pi, -speed, 0.0, length, width)


@pytest.mark.parametrize("side", [1, -1])
def test_a_parked_car_is_passed_by_no_more_than_it_takes(side):
    done = trip(lambda t: [car(60, -0.7 * side)], road=street(side))
    assert done.x[-1] > 120
    assert abs(done.y[-1]) < 0.1
    assert IN_LANE < (side * done.y).max() < 3.0
    assert done.gap.min() > 0.5


@pytest.mark.parametrize("start", range(110, 135, 2))
def test_a_fast_motorbike_is_waited_for_from_any_distance(start):
    done = trip(lambda t: [car(40, -0.5), oncoming(start - 22 * t, 22, 2.0, 0.8)], 20)
    meeting = np.abs(start - 22 * done.t - done.x).argmin()
    assert done.y[meeting] < 1.1
    assert done.x[-1] > 50


def test_the_car_goes_back_between_parked_cars_that_are_far_apart():
    done = trip(lambda t: [car(40, -0.6), car(200, -0.6, id=2)], 35)
    assert abs(np.interp(120, done.x, done.y)) < IN_LANE
    assert done.x[-1] > 220


def test_a_queue_is_not_passed():
    done = trip(lambda t: [car(60 + 7 * n, id=n) for n in range(3)])
    assert done.y.max() < 0.1
    assert done.x[-1] < 56


def test_cars_in_a_row_at_the_kerb_are_no_queue():
    assert trip(lambda t: [car(60 + 7 * n, -0.7, id=n) for n in range(3)]).x[-1] > 100


def test_a_pass_does_not_go_on_past_a_queue_that_comes_into_view():
    def traffic(t):
        return [car(40, -1.0, id="parked"), *(car(58 + 7 * n, id=n) for n in range(8) if t >= 3)]

    done = trip(traffic, stop_lines=[StopLine(113.0, "red")])
    assert done.x[-1] < 65
    assert done.gap.min() > 0.15


def test_a_pass_widens_for_a_lorry_that_comes_into_view():
    lorry = Obstacle("lorry", 56, 0.2, 0.0, 0.0, 0.0, 8.0, 2.5)
    done = trip(lambda t: [car(40, -1.2), *[lorry] * int(t >= 3)], 40)
    assert done.x[-1] > 80
    assert done.gap.min() > 0.15


def test_the_car_waits_where_the_markings_forbid_a_pass_and_says_so():
    done = trip(lambda t: [car(60, -0.5)], road=street(zones=[(150, 400)]))
    assert done.x[-1] < 56
    assert "no way past in the oncoming lane" in done.plans[-1].reason


def test_too_short_a_range_of_the_sensors_keeps_the_car_behind():
    planner = Planner(street(), PlannerConfig(sensor_range=40, target_speed=10))
    done = Trip(planner, ego(10.0), 25, lambda t: [car(60, -0.5)])
    assert done.x[-1] < 56
    assert "too short a view" in done.plans[-1].reason


@pytest.mark.parametrize(
    ("lanes", "cause"),
    [
        ([3], "lane indices"),
        ([0, 1, 2], "a lane of its own"),
        ([1], "one side"),
        ([0.5], "indices"),
    ],
)
def test_oncoming_lanes_that_make_no_street_are_refused(lanes, cause):
    with pytest.raises(InputError, match=f"oncoming_lanes .*{cause}"):
        Road.straight([0.0, 3.5, 7.0], 3.5).with_oncoming_lanes(lanes)
