"""Every parameter of the planner."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from bphto_planner.core.types.parameters import Parameters, parameter
from bphto_planner.errors import InputError, notice, within
from bphto_planner.files import read_yaml

OF_ROS_ITSELF = ("use_sim_time", "start_type_description_service", "qos_overrides")
NODE_GROUPS = ("node", "road", "sim", "follower", *OF_ROS_ITSELF)
"""Keys of a ROS parameter file that belong to the nodes, which check them."""
FIRM_JERK = 0.48  # Of the emergency jerk, which is spent on margins. The rest is for urgent need.


@dataclass(frozen=True)
class PlannerConfig(Parameters):
    """The planner's settings. The defaults are the recommended configuration."""

    # The task
    target_speed: float = parameter(15.0, "m/s", "Cruising speed.", 0, 100)
    catch_up: float = parameter(
        0.0, "", "Share above the target speed allowed to win back time lost to traffic.", 0, 0.1
    )
    time_gap: float = parameter(1.2, "s", "Following time, on top of the standstill gap.", 0, 5)
    arrival_time_gap: float = parameter(
        0.0, "s", "Has no effect: a late car keeps its distance.", 0, 5
    )
    standstill_gap: float = parameter(2.5, "m", "Bumper gap when stopped in a queue.", 0.05, 20)
    side_margin: float = parameter(
        0.3, "m", "Sideways gap when passing. Half is accepted to avoid hard braking.", 0.005, 2
    )

    # The vehicle
    length: float = parameter(4.6, "m", "Length of the car.", 0.1, 30)
    width: float = parameter(1.85, "m", "Width of the car.", 0.1, 4)
    max_speed: float = parameter(40.0, "m/s", "Top speed.", 0.1, 100)
    max_curvature: float = parameter(0.2, "1/m", "Steering limit: 1 / turning radius.", 0.01, 10)

    # Comfort limits, and the emergency limits to which they give way
    max_acceleration: float = parameter(3.0, "m/s^2", "Most acceleration.", 0.1, 10)
    max_deceleration: float = parameter(4.0, "m/s^2", "Most braking in comfort.", 0.1, 15)
    max_jerk: float = parameter(0.9, "m/s^3", "Most jerk along the road in comfort.", 0.1, 50)
    max_lateral_acceleration: float = parameter(
        2.0, "m/s^2", "Most sideways acceleration for a bend, and for a lane change.", 0.1, 10
    )
    max_lateral_jerk: float = parameter(1.5, "m/s^3", "Most sideways jerk in comfort.", 0.1, 50)
    emergency_deceleration: float = parameter(
        8.0, "m/s^2", "Most braking, and most sideways acceleration, in an emergency.", 0.1, 15
    )
    emergency_jerk: float = parameter(20.0, "m/s^3", "Most jerk in an emergency.", 0.1, 200)

    # The size of the problem
    period: float = parameter(0.1, "s", "Control period and trajectory step.", 0.01, 0.5)
    steps: int = parameter(50, "", "Steps in the horizon (N).", 1, 1000)
    candidates: int = parameter(
        5, "", "Most candidates per cycle (N_c). Copies are left out.", 1, 200
    )
    optimised_obstacles: int = parameter(
        5, "", "Obstacles in each candidate's barrier (M). All are verified.", 0, 200
    )
    lookahead: float = parameter(10.0, "s", "Time past the horizon used to rate lanes.", 0, 30)

    # Prediction
    prediction: str = parameter(
        "manoeuvre",
        "",
        "manoeuvre: cars brake, and settle in lanes. constant_velocity: the paper's model.",
        choices=("manoeuvre", "constant_velocity"),
    )
    obstacle_memory: float = parameter(
        4.0, "s", "Longest that a vanished obstacle is kept; at most twice its time in view.", 0, 10
    )

    # The solver
    barrier_start: float = parameter(0.2, "", "Barrier coefficient at the first step.", 0.001, 1)
    barrier_end: float = parameter(1.0, "", "Barrier coefficient at the last step.", 0.001, 1)
    barrier_margin: float = parameter(
        1.15, "m", "Sideways gap that the barrier keeps to a car, where there is room.", 0.01, 5
    )
    barrier_force: float = parameter(
        5.0, "", "Most force that the barrier spends on its margin. Unlimited in paper.", 0.01, 1e9
    )
    tracking: float = parameter(0.0, "", "Has no effect: curves follow no profile.", 0, 10)
    penalty: float = parameter(
        5.0, "", "ADMM penalty (rho) that a constraint starts with.", 0.01, 1000
    )
    relaxation: float = parameter(1.5, "", "ADMM over-relaxation.", 1, 1.9)
    max_iterations: int = parameter(150, "", "Most ADMM iterations per candidate.", 1, 100_000)
    tolerance: float = parameter(0.02, "", "Residual at which ADMM stops.", 1e-9, 10)

    # Selection
    weight_goal: float = parameter(200.0, "", "Weight of lost speed.", 0, 1e6)
    weight_lateral: float = parameter(20.0, "", "Weight of distance from the lane.", 0, 1e6)
    weight_safety: float = parameter(40.0, "", "Weight of lost safety margin.", 0, 1e6)
    weight_comfort: float = parameter(20.0, "", "Weight of jerk.", 0, 1e6)
    weight_consistency: float = parameter(20.0, "", "Weight of a new intended lane.", 0, 1e6)

    # Running
    max_position_error: float = parameter(
        0.4, "m", "Tracking error past which a plan starts from the measured state.", 0, 10
    )
    max_speed_error: float = parameter(0.8, "m/s", "The same, for speed.", 0, 10)
    time_budget: float = parameter(
        0.0, "s", "Time after which a cycle returns the best that it has; 0: no limit.", 0, 10
    )
    backend: str = parameter(
        "auto", "", "auto: numba where it is installed.", choices=("auto", "numba", "numpy")
    )
    method: str = parameter(
        "extended",
        "",
        "paper: the published algorithm. extended: its optimiser, with our goals and predictions.",
        choices=("extended", "paper"),
    )
    keep_side: str = parameter(
        "none",
        "",
        "The side of the road to keep to. The car overtakes on the other, and returns.",
        choices=("none", "right", "left"),
    )
    actuator_delay: float = parameter(
        0.0, "s", "How late the brakes act on a plan. More is allowed for once it is seen.", 0, 2
    )
    signal_time: float = parameter(
        0.0, "s", "Time on the turn signal before a lane change begins, where there is time.", 0, 10
    )

    # More than one future
    plausible_probability: float = parameter(
        0.1, "", "Futures this likely must leave a way to stop. Less is more cautious.", 0.001, 1
    )
    person_margin: float = parameter(
        1.5, "m", "Gap left beside and in front of people, on foot or on two wheels.", 0.01, 5
    )
    occlusion: bool = parameter(
        False, "", "Allow for people and vehicles that are hidden behind what stands."
    )

    # Streets
    rear_axle_share: float = parameter(
        0.3, "", "Of the length: how far the rear axle is behind the footprint's centre.", 0, 0.5
    )
    sensor_range: float = parameter(
        200.0, "m", "How far off oncoming traffic is surely seen. It bounds a pass.", 0.1, 2000
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for comfort, emergency in (
            ("max_deceleration", "emergency_deceleration"),
            ("max_lateral_acceleration", "emergency_deceleration"),
            ("max_jerk", "emergency_jerk"),
        ):
            if getattr(self, comfort) > getattr(self, emergency):
                raise InputError(
                    f"{comfort} ({getattr(self, comfort):g}) must not exceed "
                    f"{emergency} ({getattr(self, emergency):g})"
                )
        if self.tracking:
            notice("the parameter tracking has no effect: curves are tied to no profile")
        if self.arrival_time_gap:
            notice("the parameter arrival_time_gap has no effect: a late car keeps its distance")

    @property
    def paper(self) -> bool:
        """Whether the method is the published one."""
        return self.method == "paper"

    @property
    def constant_velocity(self) -> bool:
        """Whether obstacles are predicted as in the paper."""
        return self.paper or self.prediction == "constant_velocity"

    @property
    def kept_side(self) -> int:
        """`keep_side` as a direction across the road: left is 1."""
        return {"none": 0, "right": -1, "left": 1}[self.keep_side]

    @classmethod
    def from_yaml(cls, path: str | PathLike[str]) -> "PlannerConfig":
        """Read `name: value` lines, or a ROS 2 parameter file. Names left out keep defaults."""
        content = read_yaml(path)
        with within(path):
            return cls.from_mapping(_planner_values({} if content is None else content))


def _planner_values(content: Any) -> Any:
    """Unwrap `[namespace:] node: ros__parameters:`, and drop what belongs to the nodes."""
    if not isinstance(content, Mapping):
        return content
    values: dict[Any, Any] = {}
    for key, value in content.items():
        if str(key).split(".")[0] in NODE_GROUPS:
            continue
        if key == "ros__parameters" or _holds_ros_parameters(value):
            section = _planner_values({} if value is None else value)
            if not isinstance(section, Mapping):
                raise InputError(f"{key} must hold 'name: value' lines")
            values.update(section)
        else:
            values[key] = value
    return values


def _holds_ros_parameters(value: Any) -> bool:
    return isinstance(value, Mapping) and (
        "ros__parameters" in value or any(map(_holds_ros_parameters, value.values()))
    )
