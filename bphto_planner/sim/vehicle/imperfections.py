"""How a real car differs from one that senses and follows its plan exactly."""

from dataclasses import dataclass

from bphto_planner.core.types.parameters import Parameters, parameter


@dataclass(frozen=True)
class Imperfections(Parameters):
    """The settings of the bicycle model and of the sensors."""

    front_axle: float = parameter(1.06, "m", "From the centre to the front axle.", low=0.1, high=10)
    rear_axle: float = parameter(1.85, "m", "From the centre to the rear axle.", low=0.1, high=10)
    lag: float = parameter(0.2, "s", "Time constant of steering, drive and brake.", low=0, high=2)
    delay: float = parameter(0.1, "s", "Age of each observation on arrival.", low=0, high=2)
    position_noise: float = parameter(0.1, "m", "Standard deviation per axis.", low=0, high=5)
    speed_noise: float = parameter(0.2, "m/s", "Standard deviation per axis.", low=0, high=5)
    missed: float = parameter(0.05, "", "Chance that a car is missing from a frame.", low=0, high=1)
    dropout: float = parameter(0.0, "s", "Mean time for which it stays missing.", low=0, high=60)
    renamed: float = parameter(
        0.0, "", "Chance that a car gets a new id in a frame.", low=0, high=1
    )
    heading_noise: float = parameter(0.0, "rad", "Turns a car's box and velocity.", low=0, high=1)
    brake_gain: float = parameter(1.0, "", "Share of the braking asked for.", low=0.1, high=1.5)
