import sys

import numpy as np
import pytest

from bphto_planner import InputError
from bphto_planner.formats.highway_env import HighwayEnvPolicy, make_env

pytest.importorskip("highway_env")

QUICK = {"observation": {"type": "AttributesObservation", "attributes": ["time"]}}


def drive(env, policy, steps):
    """How far the car ends each step from where the plan wanted it, sideways."""
    misses = []
    for _ in range(steps):
        action = policy()
        assert env.action_space.contains(action)
        env.step(action)
        assert env.vehicle.on_road
        assert not env.vehicle.crashed
        misses.append(abs(env.vehicle.position[1] - policy.plan.trajectory.y[1]))
    return np.array(misses)


@pytest.mark.parametrize("simulation_frequency", [10, 15, 20])
def test_it_overtakes_a_slow_car_along_its_plan(simulation_frequency):
    env = make_env(vehicles_count=1, simulation_frequency=simulation_frequency, **QUICK).unwrapped
    env.reset(seed=0)
    car, slow = env.road.vehicles
    slow.position = car.position + np.array([70, 0])
    slow.speed = slow.target_speed = 18
    slow.on_state_update()
    slow.target_lane_index, slow.enable_lane_change = slow.lane_index, False
    assert drive(env, HighwayEnvPolicy(env), 220).max() < 0.1
    assert car.position[0] > slow.position[0] + 20
    assert car.speed == pytest.approx(30, rel=0.1)


def test_one_policy_drives_dense_traffic_in_one_episode_after_another():
    env = make_env(vehicles_count=15, vehicles_density=2, **QUICK).unwrapped
    policy = HighwayEnvPolicy(env)
    for seed in (0, 1):
        env.reset(seed=seed)
        drive(env, policy, 100)
        assert env.vehicle.speed > 10


def test_discrete_actions_are_refused():
    with pytest.raises(InputError, match="ContinuousAction"):
        HighwayEnvPolicy(make_env(action={"type": "DiscreteMetaAction"}, vehicles_count=0))


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "highway_env", None)
    with pytest.raises(InputError, match=r"pip install .*\[highway\]"):
        make_env()
