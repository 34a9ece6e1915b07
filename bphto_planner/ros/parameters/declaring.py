"""ROS parameters and their descriptors, made from the one declaration of each."""

import difflib
import math
from collections.abc import Callable, Container, Mapping
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from bphto_planner.core.config import NODE_GROUPS, OF_ROS_ITSELF
from bphto_planner.core.types.parameters import Declaration, Parameters, unknown_key
from bphto_planner.errors import describe
from bphto_planner.ros.parameters.autoware import with_handed
from bphto_planner.ros.parameters.settings import READ_ONLY, Settings, named, with_values

Group = TypeVar("Group", bound=Parameters)

MISSPELT = 0.8  # likeness from which an unknown key is taken for one of ours


class NodeWithOverrides(Node):
    """A node that knows every value from files and the command line, before it declares any.

    rclpy shows them only by declaring them all as the node is made, which would fix their types
    and fail on an empty list. So that one call is noted, and not carried out.
    """

    def __init__(self, name: str, **options: Any) -> None:
        self.overrides: dict[str, Any] = {}
        self._is_made = False
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self._is_made = True

    def declare_parameters(
        self, namespace: str, parameters: Any, ignore_override: bool = False
    ) -> list[Parameter]:
        if self._is_made or not ignore_override:
            return super().declare_parameters(namespace, parameters, ignore_override)
        for name, value, _ in parameters:
            self.overrides[name] = () if value is None else value  # ROS reads [] as no value
        return []


def declare(node: NodeWithOverrides, kind: type[Group], group: str) -> Group:
    """Declare a set of parameters as `group.name`, fixed at start-up, and return their values."""
    prefix, given = f"{group}.", node.overrides
    known = [prefix + declared.name for declared in kind.declarations()]
    for name in given:
        if name.startswith(prefix) and name not in known:
            raise unknown_key(name, known)
    values = with_values(kind(), given, prefix)
    _declare(node, {prefix: values}, read_only=known)
    return values


def declare_settings(node: NodeWithOverrides) -> Settings:
    """Declare every parameter of the planner node, and return the values that it starts with."""
    known = [name for name, _, _ in named(Settings().groups())]
    given, ours = node.overrides, {}
    if given.get("node.interface") == "autoware":
        given = with_handed(given)
    for name, value in given.items():
        group = name.split(".")[0]
        if group in ("node", "road") or difflib.get_close_matches(name, known, cutoff=MISSPELT):
            ours[name] = value
        elif group not in NODE_GROUPS:
            # Launch files give stack-wide parameters to every node, so this is no reason to quit.
            node.get_logger().warning(f"ignoring {unknown_key(name, known)}")
    settings = Settings().changed(ours)
    _declare(node, settings.groups(), READ_ONLY)
    return settings


def on_change(node: Node, apply: Callable[[dict[str, Any]], None]) -> None:
    """Hand new values to `apply`. An error from it refuses them, with its reason."""

    def check(parameters: list[Parameter]) -> SetParametersResult:
        try:
            apply({one.name: one.value for one in parameters if one.name not in OF_ROS_ITSELF})
        except Exception as error:
            node.get_logger().warning(f"parameter refused: {describe(error)}")
            return SetParametersResult(successful=False, reason=describe(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)


def _declare(node: Node, groups: Mapping[str, Parameters], read_only: Container[str]) -> None:
    for name, declared, value in named(groups):
        descriptor = _descriptor(declared, read_only=name in read_only)
        value = list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, value, descriptor, ignore_override=True)


def _descriptor(declared: Declaration, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declared.meaning + (f" [{declared.unit}]" if declared.unit else ""),
        additional_constraints=" | ".join(declared.choices),
        read_only=read_only,
        dynamic_typing=True,  # so that 25 will do for 25.0; the declaration checks the type
    )
    low, high = declared.low, declared.high
    if math.isfinite(low) and math.isfinite(high):
        if isinstance(declared.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        elif isinstance(declared.default, float):
            limits = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [limits]
    return descriptor
