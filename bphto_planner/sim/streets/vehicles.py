"""The vehicles that drive the random streets."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from bphto_planner import PlannerConfig
from bphto_planner.core.scale import BY_UNIT
from bphto_planner.resources import shared_file

MODEL_SCALE = 1 / 8  # Of a model car's lengths. Its times and speeds go by the root of that.


class Vehicle(NamedTuple):
    config: PlannerConfig
    """At full size."""
    lane_width: float
    """Of the narrowest street that it is sent down."""
    corner_radius: float
    """Of the tightest corner there."""
    scale: float = 1.0


@cache
def vehicles() -> dict[str, Vehicle]:
    car = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
    van = replace(car, length=6.5, width=2.1, max_curvature=0.18)
    bus = replace(car, length=12.0, width=2.55, max_curvature=0.12, rear_axle_share=0.22)
    return {
        "car": Vehicle(car, 3.1, 10.0),
        "van": Vehicle(van, 3.4, 16.0),
        "bus": Vehicle(bus, 3.9, 40.0),
        "model car": Vehicle(car, 3.1, 10.0, MODEL_SCALE),
    }


def shrunk(config: PlannerConfig, scale: float) -> PlannerConfig:
    """For a car of `scale` times the size, with the same accelerations."""
    changes = {
        one.name: getattr(config, one.name) * scale ** BY_UNIT[one.unit]
        for one in config.declarations()
        if one.unit in BY_UNIT and one.name != "time_budget"
    }
    return replace(config, **changes)
