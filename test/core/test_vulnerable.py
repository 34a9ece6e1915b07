"""Pedestrians, cyclists and motorbikes."""

import math

import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, ego

from bphto_planner import InputError, Obstacle, Planner, Road

TWO_LANES = Road.straight([0.0, 3.75], 3.75)


def meeting(road, y, speed, length=1.8, width=0.6, kind=None):
    def traffic(t):
        return [Obstacle(1, 150 + speed * t, y, 0.0, speed, 0.0, length, width, kind=kind)]

    return Trip(Planner(road), ego(25.0), 25, traffic, target_speed=25)


@pytest.mark.parametrize("road", [ONE_LANE, TWO_LANES])
@pytest.mark.parametrize("y", [-1.55, -2.2, -2.8])
def test_a_cyclist_is_given_a_metre_and_a_half_or_is_followed(road, y):
    done = meeting(road, y, 5.0)
    assert done.gap.min() >= 1.5
    assert (done.x[-1] > 300) == (road is TWO_LANES or y < -2)


@pytest.mark.parametrize("speed", [0.0, 1.4])
def test_a_pedestrian_who_leaves_less_room_is_passed_slowly(speed):
    done = meeting(ONE_LANE, -1.5, speed, 0.5)
    assert done.x[-1] > 160 + 25 * speed
    assert done.gap.min() > 1
    assert done.speed[done.gap < 1.5].max() < 8


def test_a_kind_outweighs_the_size():
    assert meeting(ONE_LANE, -1.5, 0.0, 0.5, kind="object").speed.min() > 20
    assert meeting(ONE_LANE, -2.6, 5.0, 3.2, 1.3, kind="cyclist").gap.min() >= 1.5
    assert meeting(ONE_LANE, -2.6, 5.0, 3.2, 1.3).gap.min() < 1.5


def test_an_unknown_kind_is_refused_by_name():
    with pytest.raises(InputError, match=r"obstacles\[0\].kind must be one of pedestrian"):
        meeting(ONE_LANE, 0.0, 0.0, kind="walker")


@pytest.mark.parametrize("road", [ONE_LANE, THREE_LANES])
@pytest.mark.parametrize("y", [-5.0, -2.0, -1.0, 0.8, 2.0])
def test_someone_who_crosses_is_not_cut_off(road, y):
    """`y` is where they are when the car, at full speed, would reach them."""

    def traffic(t):
        return [Obstacle(1, 152.3, y + 1.4 * (t - 6), math.pi / 2, 0.0, 1.4, 0.5, 0.5)]

    done = Trip(Planner(road), ego(25.0), 22, traffic, target_speed=25)
    level = abs(done.x - 152.3).argmin()
    seconds_away = (done.y[level] - 0.925 - traffic(done.t[level])[0].y - 0.25) / 1.4
    assert done.x[-1] > 160
    assert not 0 < seconds_away < 2
    assert done.gap.min() > (1.5 if done.speed[level] > 8 else 0.5)


@pytest.mark.parametrize("behind", [20, 40])
def test_a_motorbike_between_the_lanes_is_let_by_before_a_lane_change(behind):
    def traffic(t):
        return [Obstacle(1, 18 * t - behind, 1.875, 0.0, 18.0, 0.0, 2.2, 0.8)]

    done = Trip(Planner(TWO_LANES), ego(10.0), 16, traffic, target_speed=10, preferred_lane=1)
    assert done.y[done.x > 18 * done.t - behind].max() < 0.3
    assert done.gap.min() > 0.5
    assert done.y[-1] > 3
