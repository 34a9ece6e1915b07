"""The parameters that Autoware hands to its nodes, as ours."""

import math
from collections.abc import Mapping
from typing import Any

from bphto_planner import InputError, PlannerConfig
from bphto_planner.core.types.checks import number

SIZES = (
    *("wheel_base", "front_overhang", "rear_overhang"),
    *("wheel_tread", "left_overhang", "right_overhang"),
)
HANDED = (
    *SIZES,
    *("max_steer_angle", "wheel_radius", "wheel_width", "vehicle_height"),
    *("max_vel", "normal", "limit"),
)
"""The names and groups in its vehicle_info.param.yaml and its planners' common.param.yaml."""
SAMPLE = {"length": 4.89, "width": 1.9}
"""Its sample vehicle, as in config/autoware.yaml."""


def with_handed(given: Mapping[str, Any]) -> dict[str, Any]:
    """Autoware's names are replaced by ours, and its values take precedence."""
    ours = {name: value for name, value in given.items() if name.split(".")[0] not in HANDED}
    if any(name in given for name in SIZES):
        ours |= _vehicle(given)
    if "max_vel" in given:
        ours["node.first_speed_limit"] = speed = number("max_vel", given["max_vel"], 0.01, 100)
        ours.setdefault("target_speed", max(speed, PlannerConfig.target_speed))
    return ours


def _vehicle(given: Mapping[str, Any]) -> dict[str, float]:
    """A larger size that was set on purpose stays."""
    if missing := [name for name in SIZES if name not in given]:
        raise InputError(f"{missing[0]} is missing from Autoware's parameters of the vehicle")
    base, front, rear, tread, left, right = (number(n, given[n], 0.0, 30.0) for n in SIZES)
    sizes = {"length": front + base + rear, "width": tread + 2 * max(left, right)}
    offset = sizes["length"] / 2 - rear
    for name, sample in SAMPLE.items():
        if given.get(name, sample) != sample:
            sizes[name] = max(sizes[name], number(name, given[name]))
    sizes["rear_axle_share"] = min(max(offset / sizes["length"], 0.0), 0.5)
    if "max_steer_angle" in given:
        angle = number("max_steer_angle", given["max_steer_angle"], 0.01, 1.5)
        sizes["max_curvature"] = 1 / math.hypot(base / math.tan(angle), offset)
    return sizes | {"node.wheelbase": base, "node.centre_offset": offset}
