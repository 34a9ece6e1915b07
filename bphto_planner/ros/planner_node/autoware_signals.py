"""Autoware's turn signals: ours for a lane change, and otherwise its own, as for a junction."""

import math
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from bphto_planner import TurnSignal
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.inputs.topics import NEWEST
from bphto_planner.ros.messages.filling import time_message

INDICATORS = "autoware_vehicle_msgs/msg/TurnIndicatorsCommand"
COMMANDS = {TurnSignal.NONE: 1, TurnSignal.LEFT: 2, TurnSignal.RIGHT: 3}


class AutowareSignals:
    def __init__(self, node: Node, clock: Callable[[], float]) -> None:
        self._clock, self._publisher = clock, None
        self._its_own, self._told_at = COMMANDS[TurnSignal.NONE], -math.inf
        if kind := optional_class(node, "Autoware gets no turn signals", INDICATORS):
            self._publisher = node.create_publisher(kind, "turn_indicators", 1)
            node.create_subscription(kind, "behaviour_turn_indicators", self._receive, NEWEST)

    def publish(self, signal: TurnSignal, now: float, timeout: float) -> None:
        if self._publisher:
            told = signal == TurnSignal.NONE and abs(now - self._told_at) <= timeout
            command = self._its_own if told else COMMANDS[signal]
            message = self._publisher.msg_type(stamp=time_message(now), command=command)
            self._publisher.publish(message)

    def _receive(self, message: Any) -> None:
        if message.command in COMMANDS.values():
            self._its_own, self._told_at = message.command, self._clock()
