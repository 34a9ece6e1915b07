"""The follower node's own parameters. It reads the planner node's `node.*` too."""

from dataclasses import dataclass

from bphto_planner.core.types.parameters import Parameters, parameter


@dataclass(frozen=True)
class FollowerSettings(Parameters):
    rate: float = parameter(50.0, "Hz", "Commands per second.", 1, 1000)
    stamped: bool = parameter(
        True, "", "TwistStamped and AckermannDriveStamped; false: Twist and AckermannDrive."
    )
    signed_acceleration: bool = parameter(
        False, "", "Ackermann braking is negative, as CARLA needs; false: a magnitude."
    )
    lag: float = parameter(0.2, "s", "How long the car takes to answer a command.", 0, 2)
    max_steering: float = parameter(0.6, "rad", "The front wheels' lock.", 0.01, 1.5)
    stop_deceleration: float = parameter(
        4.0, "m/s^2", "Least braking once an input is older than node.input_timeout.", 0.1, 15
    )
