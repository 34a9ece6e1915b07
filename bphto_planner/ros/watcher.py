"""A node that only listens to a planner's markers, and to its explanation beside them."""

import os
import posixpath
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.exceptions import InvalidTopicNameException
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_topic_name import validate_topic_name

from bphto_planner import InputError
from bphto_planner.ros.inputs.topics import NEWEST
from bphto_planner.ros.messages.explanations import EXPLANATION, explanation_of
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.messages.markers import MARKERS, scene_of
from bphto_planner.view.explanation import Explanation
from bphto_planner.view.shapes import Scene

PATIENCE, SILENCE = 0.2, 2.0  # s of one wait; and after which a scene is said to be old


class Watcher:
    """It subscribes at best effort, so the planner never waits for it."""

    def __init__(self, node: Any, topic: str) -> None:
        self._node, self._topic, self.heard_at = node, "", time.monotonic()
        self.scene: Scene = []
        self.explanation: Explanation | None = None
        if topic:
            self._listen(topic)

    @property
    def state(self) -> str:
        silence = time.monotonic() - self.heard_at
        if not self.scene:
            domain = self._node.context.get_domain_id()
            return f"Waiting for {self._topic or 'a planner'} in ROS domain {domain}."
        return f"OLD: nothing on {self._topic} for {silence:.0f} s." if silence > SILENCE else ""

    def wait(self) -> None:
        if not self._topic:
            topics = sorted(self._node.get_topic_names_and_types())
            ours = (n for n, kinds in topics if n.endswith("/candidates") and MARKERS in kinds)
            if name := next(filter(self._node.count_publishers, ours), ""):
                self._listen(name)
        rclpy.spin_once(self._node, timeout_sec=PATIENCE)

    def _listen(self, topic: str) -> None:
        try:
            validate_topic_name(topic)
            self._node.create_subscription(message_class(MARKERS), topic, self._receive, NEWEST)
            beside = posixpath.join(posixpath.dirname(topic), "explanation")
            self._node.create_subscription(
                message_class(EXPLANATION), beside, self._explain, NEWEST
            )
        except (InvalidTopicNameException, RuntimeError, ValueError):
            raise InputError(f"--topic {topic!r} is not a name that a ROS topic can have") from None
        self._topic = topic

    def _explain(self, message: Any) -> None:
        self.explanation = explanation_of(message)

    def _receive(self, message: Any) -> None:
        self.scene, self.heard_at = scene_of(message), time.monotonic()


@contextmanager
def watching(topic: str) -> Iterator[Watcher]:
    """With no `topic`, it takes the first planner that it finds."""
    arguments = ["--ros-args", "--disable-external-lib-logs"]  # no log files
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    name = f"bphto_view_{os.getpid()}"
    node = rclpy.create_node(name, enable_rosout=False, start_parameter_services=False)
    try:
        yield Watcher(node, topic)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
