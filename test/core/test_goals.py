"""The goal stages on their own: double-S distances, Algorithm 1, and ours."""

import numpy as np
import pytest
from scenes import ONE_LANE, car, ego, full_lane

from bphto_planner import Planner, PlannerConfig, Road
from bphto_planner.core.kinematics.double_s import double_s, profile_at
from bphto_planner.core.options import Options

FIVE_LANES = Road.straight([-7.5, -3.75, 0.0, 3.75, 7.5], 3.75)


@pytest.fixture
def goals(monkeypatch):
    """The goals of a first cycle, as the optimiser is handed them."""
    handed, add = [], Options.add
    monkeypatch.setattr(Options, "add", lambda *given: (handed.append(given[1].goals), add(*given)))

    def sample(road, start, cars=(), **parameters):
        planner = Planner(road, PlannerConfig(backend="numpy", **parameters))
        handed.clear()
        planner.plan(0.0, start, cars)
        return handed[0]

    return sample


@pytest.mark.parametrize("seed", range(20))
def test_a_double_s_profile_keeps_its_limits_and_integrates_exactly(seed):
    speed, final, acceleration = np.random.default_rng(seed).uniform([5, 0, -2], [30, 30, 2])
    profile = double_s(speed, acceleration, final, 0.9, 2.5)
    t, dt = np.linspace(0, profile.duration + 1, 4001, retstep=True)
    x, v, a = np.array([profile_at(profile, each) for each in t]).T
    assert (v[0], a[0], v[-1], a[-1]) == pytest.approx((speed, acceleration, final, 0.0))
    assert np.abs(a).max() <= 2.5 + 1e-9
    assert np.abs(np.diff(a)).max() <= 0.9 * dt + 1e-9
    np.testing.assert_allclose(np.diff(x), (v[1:] + v[:-1]) / 2 * dt, atol=1e-6)
    np.testing.assert_allclose(np.diff(v), (a[1:] + a[:-1]) / 2 * dt, atol=1e-5)


def test_the_papers_goals_fan_out_about_the_last_choice_as_far_as_they_can_be_profile_at(goals):
    fan = goals(FIVE_LANES, ego(), method="paper")
    assert [goal.lane for goal in fan] == [2, 3, 1, 4, 0]
    assert [goal.s for goal in fan] == pytest.approx([75.0] * 5)
    assert [goal.d for goal in fan[:3]] == [0.0, 3.75, -3.75]
    assert 3.75 < fan[3].d == -fan[4].d < 1.5 * 5**3 / 32


def test_the_papers_goal_backs_off_and_never_lies_beyond_the_leader(goals):
    own, left, *_ = goals(FIVE_LANES, ego(), [car(25.0, vx=11.0)], method="paper")
    assert own.s < 25 + 5 * 11 - 4.6 - 2.5
    assert left.s == pytest.approx(75.0)


def test_our_goal_for_a_stop_ends_at_rest_short_of_the_car(goals):
    stop = goals(ONE_LANE, ego(10.0), [car(25.0)])[0]
    assert (stop.speed, stop.acceleration) == pytest.approx((0.0, 0.0), abs=1e-9)
    assert stop.duration < 5
    assert 15 < stop.s < 25 - 4.6 - 1.2


def test_our_limits_widen_only_as_far_as_the_goal_needs(goals):
    jerks = [goals(ONE_LANE, ego(), [car(gap)])[0].max_jerk for gap in (200.0, 50.0, 35.0)]
    assert jerks[0] <= 0.9 < jerks[1] < jerks[2] <= 20


def test_a_lane_with_a_car_alongside_is_lined_up_with_from_the_cars_own(goals):
    fan = goals(FIVE_LANES, ego(), [car(0.0, 3.75, 15.0)])
    (left,) = (goal for goal in fan if goal.lane == 3)
    assert not left.no_gap
    assert left.s < fan[0].s - 2
    assert abs(left.d) < 0.3


def test_a_full_lane_has_no_gap(goals):
    fan = goals(FIVE_LANES, ego(), full_lane(3.75, 15.0))
    assert {goal.lane for goal in fan if goal.no_gap} == {3, 4}
    assert (fan[0].d_min, fan[0].d_max) == pytest.approx((-0.9, 0.9), abs=0.02)
