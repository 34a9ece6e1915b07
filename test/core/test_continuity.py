"""A car that does not do as its plans say: one that is held, one that lags, one that is driven."""

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, car, ego

from bphto_planner import Planner, PlannerConfig
from bphto_planner.core.road.braking_lag import BrakingLag
from bphto_planner.sim import Imperfections


@pytest.mark.parametrize("jitter", [0.0, 0.02])
@pytest.mark.parametrize("settings", [{}, {"max_jerk": 0.4}, {"max_jerk": 3.0}, {"period": 0.05}])
def test_a_car_that_is_held_gets_the_same_plan_which_sets_off(settings, jitter):
    planner, noise = Planner(ONE_LANE, PlannerConfig(**settings)), np.random.default_rng(0).normal
    states = [ego(abs(noise(0, jitter)), noise(0, jitter)) for _ in range(80)]
    times = np.arange(80) * planner.config.period
    ends = np.array(
        [planner.plan(*one).trajectory.x[-1] for one in zip(times, states, strict=True)]
    )
    assert np.ptp(ends[times >= 1]) < 0.3
    assert ends[times >= 1].min() > 1


def test_a_held_car_no_longer_sets_off_once_something_is_in_its_way():
    planner = Planner(ONE_LANE)
    plans = [planner.plan(k / 10, ego(0.0), [car(7.0)] * (k > 30)) for k in range(70)]
    assert plans[-1].trajectory.speed.max() < 0.1


@pytest.mark.parametrize("held", [0, 3])
@pytest.mark.parametrize("lag", [0.0, 0.2, 0.7])
def test_a_car_that_lags_pulls_away_as_promptly_as_one_that_does_not(lag, held):
    def foot(t, state):
        return ego(0.0) if t < held else None

    ideal = Trip(Planner(ONE_LANE), ego(0.0), 4)
    real = Trip(Planner(ONE_LANE), ego(0.0), held + 4, flaws=Imperfections(lag=lag), driver=foot)
    assert real.speed[-1] > 0.9 * ideal.speed[-1]


def lag_after(*spells):
    """Each spell is seconds, the braking that is asked for, and the braking that is got."""
    lag, speed = BrakingLag(), 25.0
    for seconds, asked, got in (*spells, (0.1, 0, 0)):
        for _ in range(round(10 * seconds)):
            speed -= got / 10
            lag.compare(0.1, -asked / 10, -got / 10, speed)
    return lag.seconds


@pytest.mark.parametrize("before", [(0, 0, 0), (1, 2, 2)])
@pytest.mark.parametrize("foot", [(2, 2, 0), (5, 1, -0.5), (3, 3, 0.2)])
@pytest.mark.parametrize("after", [(0, 0, 0), (2, 2, 2)])
def test_a_drivers_foot_is_not_remembered_as_weak_brakes(before, foot, after):
    assert lag_after(before, foot, after) == 0


@pytest.mark.parametrize("spells", [[(3, 3, 1.8)], [(0.7, 3, 0), (2, 3, 3)], [(4, 1, 0.5)]])
def test_weak_or_late_brakes_are(spells):
    assert lag_after(*spells) > 0.5
