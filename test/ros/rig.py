"""A stand-in for the rest of a stack: it feeds a planner node over DDS, and drives its car.

It owns /clock and waits for each cycle, so a busy machine changes no result.
"""

import subprocess
import sys
import time
from dataclasses import replace

import pytest

pytest.importorskip("rclpy")

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from bphto_planner import EgoState, Obstacle, msg
from bphto_planner.ros.conversion import seconds, trajectory_from_message
from bphto_planner.ros.messages.filling import (
    Anchor,
    message_class,
    set_header,
    set_pose,
    time_message,
)
from bphto_planner.ros.planner_node import PlannerNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
COMMAND = [sys.executable, "-m", "bphto_planner.ros.planner_node", "--ros-args"]
DEADLINE = 300.0  # s; a node may have to compile first


def car(x, y=0.0, vx=0.0, id=1):
    return Obstacle(id=id, x=x, y=y, heading=0.0, vx=vx, vy=0.0, length=4.6, width=1.85)


def path_through(points, frame="map"):
    path = Path()
    path.header.frame_id = frame
    for x, y in points:
        path.poses.append(message_class("geometry_msgs/msg/PoseStamped")())
        set_pose(path.poses[-1].pose, x, y, 0.0)
    return path


class Rig:
    objects_type = "bphto_planner/msg/ObstacleArray"
    trajectory_type = "bphto_planner/msg/Trajectory"

    def __init__(self, namespace="", qos=1):
        self.t, self.period = 100.0, 0.1
        self.ego, self.cars = EgoState(0.0, 0.0, 0.0, 15.0), []
        self.frames = {"odom": "map", "obstacles": "map"}
        self.silent = set()  # the inputs that are not being sent
        self.planner = self.process = None
        self.newest, self._orders = {}, {}
        self.context = rclpy.Context()
        self.context.init()
        self.node = rclpy.create_node("rig", namespace=namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self._clock = self.node.create_publisher(Clock, "/clock", 1)
        self._inputs = {
            "odom": self.node.create_publisher(Odometry, "odom", qos),
            "obstacles": self.node.create_publisher(
                message_class(self.objects_type), "obstacles", qos
            ),
        }
        self.listen(DiagnosticArray, "/diagnostics")
        self.listen(message_class(self.trajectory_type), "trajectory")

    def start(self, *arguments, parameters=None, own_process=False):
        """Start a planner node with these ROS arguments, and wait until it runs its cycles."""
        arguments = [*map(str, arguments), "-p", "use_sim_time:=true"]
        for name, value in (parameters or {}).items():
            arguments += ["-p", f"{name}:={value}"]
        if own_process:
            self.process = subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE)
        else:
            self.planner = PlannerNode(context=self.context, cli_args=["--ros-args", *arguments])
            self.executor.add_node(self.planner)
        self.wait_for(self._connected)
        return self

    def close(self):
        if self.process is not None:
            self.process.kill()
            self.process.communicate()
        self.executor.shutdown()
        for node in filter(None, [self.planner, self.node]):
            node.destroy_node()
        self.context.shutdown()

    def listen(self, kind, topic):
        self.node.create_subscription(kind, topic, lambda m: self.newest.update({topic: m}), 10)

    def order(self, topic, message, qos=1):
        """Publish a message once, and let the node take it."""
        if topic not in self._orders:
            self._orders[topic] = self.node.create_publisher(type(message), topic, qos)
            self.wait_for(lambda: self._orders[topic].get_subscription_count() >= 2)
        self._orders[topic].publish(message)
        self.wait_for(lambda: False, 0.1, required=False)

    def wait_for(self, condition, timeout=DEADLINE, required=True):
        end = time.monotonic() + timeout
        while not (result := condition()) and time.monotonic() < end:
            assert self.process is None or self.process.poll() is None, self.process.stderr.read()
            self.executor.spin_once(timeout_sec=0.02)
        assert result or not required, "the node did not answer"
        return result

    def set_clock(self, t):
        self.t = t
        self._clock.publish(Clock(clock=time_message(t)))

    def cycle(self):
        """Send the inputs, let a period pass, and return the trajectory if the node made one."""
        self.t = round(self.t + self.period, 6)
        self.wait_for(self._ask)
        if "status" not in self.values:
            return None
        return self.wait_for(lambda: self.current("trajectory"))

    def drive(self, duration):
        """Drive on the node's trajectories, and return them."""
        trajectories = []
        for _ in range(round(duration / self.period)):
            trajectories.append(self.cycle())
            self.follow(trajectories[-1])
            self.cars = [replace(one, x=one.x + one.vx * self.period) for one in self.cars]
        return trajectories

    def follow(self, trajectory):
        self.ego = trajectory_from_message(trajectory).state_at(self.period)

    def set(self, name, value):
        """Set a parameter through the node's service, as `ros2 param set` does."""
        client = self.node.create_client(SetParameters, "bphto_planner/set_parameters")
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(client, request).results[0]

    def call(self, client, request):
        self.wait_for(client.service_is_ready)
        future = client.call_async(request)
        self.wait_for(future.done)
        self.node.destroy_client(client)
        return future.result()

    def current(self, topic):
        """The message that this cycle put on `topic`, if it has come."""
        message = self.newest.get(topic)
        header = message and getattr(message, "markers", [message])[0].header
        return message if header and abs(seconds(header.stamp) - self.t) < 1e-6 else None

    @property
    def health(self):
        return self.newest["/diagnostics"].status[0]

    @property
    def values(self):
        return {pair.key: pair.value for pair in self.health.values}

    def odometry(self):
        message = Odometry(child_frame_id="base_link")
        set_pose(message.pose.pose, self.ego.x, self.ego.y, self.ego.heading)
        message.twist.twist.linear.x = float(self.ego.speed)
        message.twist.twist.angular.z = float(self.ego.yaw_rate)
        return message

    def objects(self):
        message = msg.ObstacleArray()
        for one in self.cars:
            item = msg.Obstacle(id=one.id, length=one.length, width=one.width)
            set_pose(item.pose, one.x, one.y, one.heading)
            item.velocity.x, item.velocity.y = float(one.vx), float(one.vy)
            message.obstacles.append(item)
        return message

    def send(self, stamp):
        for topic, message in (("odom", self.odometry()), ("obstacles", self.objects())):
            if topic not in self.silent:
                set_header(message.header, Anchor(stamp, self.frames[topic]))
                self._inputs[topic].publish(message)

    def _ask(self):
        self.send(self.t)
        self.set_clock(self.t)
        return self.wait_for(lambda: self.current("/diagnostics"), 1.0, required=False)

    def _connected(self):
        """In a process of its own, a node has found us only once it has answered."""
        if not all(one.get_subscription_count() for one in [self._clock, *self._inputs.values()]):
            return False
        if self.process is None:
            return True
        self.t = round(self.t + self.period, 6)
        self.send(self.t)
        self.set_clock(self.t)
        answer = lambda: self.current("/diagnostics") and self.current("trajectory")  # noqa: E731
        return self.wait_for(answer, 0.2, required=False) and self.values["status"] != "STOPPING"
