"""The planner as a policy for highway-env's `highway-v0`. Needs the `highway` extra."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bphto_planner import EgoState, Obstacle, Plan, Planner, PlannerConfig, Road, Trajectory
from bphto_planner.core.compute.kernel import Array
from bphto_planner.errors import InputError
from bphto_planner.formats.extras import require

CONTROL = {
    "action": {"type": "ContinuousAction"},
    "policy_frequency": 10,
    "simulation_frequency": 10,  # highway-env's 15 is no multiple of 10
}
"""The settings of an environment that the policy can drive."""
LOOK_AHEAD = 0.5  # s in which to steer back onto the plan


def make_env(render_mode: str | None = None, **config: Any) -> Any:
    """`highway-v0` with continuous actions at 10 Hz, and any other settings in `config`."""
    require("highway_env", "highway")
    import gymnasium

    return gymnasium.make("highway-v0", config=CONTROL | config, render_mode=render_mode)


class HighwayEnvPolicy:
    """Call it for each action. It sees the present state of the cars within perception range."""

    def __init__(
        self, env: Any, target_speed: float = 30.0, config: PlannerConfig | None = None
    ) -> None:
        require("highway_env", "highway")
        self._env = env.unwrapped
        self._check_actions()
        self.target_speed = target_speed
        self.planner = Planner(self._road(), self._fitted(config or PlannerConfig()))
        self.plan: Plan | None = None
        """The latest plan."""
        self._car = self._env.vehicle

    def __call__(self, observation: object = None) -> Array:
        """The next action. `observation` is not needed: the environment's cars are read."""
        env = self._env
        if env.vehicle is not self._car:  # a new episode
            self._car, self.planner.road = env.vehicle, self._road()
            self.planner.reset()
        t = env.steps / env.config["simulation_frequency"]
        ego = self._ego()
        self.plan = self.planner.plan(t, ego, self._obstacles(), self.target_speed)
        acceleration, steering = self._follow(self.plan.trajectory, ego)
        return np.array(
            [
                np.interp(acceleration, env.action_type.acceleration_range, [-1, 1]),
                np.interp(steering, env.action_type.steering_range, [-1, 1]),
            ],
            dtype=np.float32,
        )

    def _check_actions(self) -> None:
        from highway_env.envs.common.action import ContinuousAction

        actions = self._env.action_type
        if type(actions) is not ContinuousAction or actions.size != 2 or actions.dynamical:
            raise InputError(
                f"the environment's action must be {CONTROL['action']}, with steering and "
                f"acceleration, not {self._env.config['action']}"
            )

    def _fitted(self, config: PlannerConfig) -> PlannerConfig:
        """`config` for the environment's car, its brakes, and the time that a step really takes."""
        env = self._env
        rate = env.config["simulation_frequency"]
        period = rate // env.config["policy_frequency"] / rate
        if not 0 < period <= 0.2:
            raise InputError("policy_frequency must be from 5 Hz up to simulation_frequency")
        brakes = -env.action_type.acceleration_range[0]
        return replace(
            config,
            period=period,
            steps=round(config.steps * config.period / period),
            length=env.vehicle.LENGTH,
            width=env.vehicle.WIDTH,
            max_deceleration=min(config.max_deceleration, brakes),
            emergency_deceleration=min(config.emergency_deceleration, brakes),
            emergency_jerk=min(max(config.emergency_jerk, brakes / period), 200),  # no brake lag
        )

    def _road(self) -> Road:
        from highway_env.road.lane import StraightLane

        lanes = self._env.road.network.lanes_list()
        if any(type(lane) is not StraightLane or lane.heading != 0 for lane in lanes):
            raise InputError("the environment's lanes must be straight, as in highway-v0")
        return Road.straight([lane.start[1] for lane in lanes], [lane.width for lane in lanes])

    def _ego(self) -> EgoState:
        car = self._car
        slip = math.atan(math.tan(car.action["steering"]) / 2)
        yaw_rate = car.speed * math.sin(slip) / (car.LENGTH / 2)
        x, y = car.position
        speed, acceleration = max(car.speed, 0.0), car.action["acceleration"]
        return EgoState(x, y, car.heading, speed, acceleration, yaw_rate)

    def _obstacles(self) -> list[Obstacle]:
        env = self._env
        return [
            _obstacle(other)
            for other in env.road.vehicles + env.road.objects
            if other is not self._car
            and math.dist(other.position, self._car.position) < env.PERCEPTION_DISTANCE
        ]

    def _follow(self, trajectory: Trajectory, ego: EgoState) -> tuple[float, float]:
        """The acceleration and steering angle that keep highway-env's bicycle on the plan."""
        period = self.planner.config.period
        acceleration = (trajectory.speed[1] - self._car.speed) / period
        if trajectory.acceleration[1] < -self.planner.config.max_deceleration:  # lose no time
            acceleration = min(acceleration, trajectory.acceleration[1])
        drift = math.atan2(trajectory.y[0] - ego.y, max(ego.speed * LOOK_AHEAD, 2.0))
        course = trajectory.state_at(period / 2).heading + drift
        return acceleration, math.atan(2 * math.tan(course - ego.heading))


def _obstacle(other: Any) -> Obstacle:
    (x, y), (vx, vy) = other.position, other.velocity
    return Obstacle(id(other), x, y, other.heading, vx, vy, other.LENGTH, other.WIDTH)
