"""The simulator as a ROS 2 node. The ego car moves only by the trajectories that it receives.

Time moves in ticks of one period. With `use_sim_time` this node owns /clock, and holds each tick
until the planner has answered it, so that a busy machine gives a slower drive, not a worse one.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import rclpy
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage

from bphto_planner import InputError, Status
from bphto_planner.ros.messages.filling import Anchor, message_class, time_message
from bphto_planner.ros.messages.sensors import (
    CAR_FRAME,
    CLOCK_START,
    MAP_FRAME,
    SENSOR_TOPICS,
    light_messages,
    sensor_messages,
)
from bphto_planner.ros.messages.transforms import transform_message, transforms_class
from bphto_planner.ros.parameters.declaring import NodeWithOverrides, declare
from bphto_planner.ros.sim_node.replies import SAME_TIME, Replies, Reply
from bphto_planner.ros.sim_settings import SimSettings
from bphto_planner.sim import Run, Scenario, World
from bphto_planner.view.shapes import Scene

PATIENCE = 2.0  # s of real time for which /clock waits for a planner that was answering
MAX_FALSE_STARTS = 20  # after so many unfit trajectories, the drive starts all the same


class SimNode(NodeWithOverrides):
    """Shuts ROS down when the drive is over, and leaves it in `result`."""

    def __init__(
        self, open_scenario: Callable[[SimSettings], Scenario], on_step: Callable[[World], None]
    ) -> None:
        super().__init__("bphto_sim")
        self.settings = declare(self, SimSettings, "sim")
        self.result: Run | None = None
        self._world = World(open_scenario(self.settings), self.settings.seed)
        self._on_step = on_step
        self._period = self._world.scenario.period
        self._replies = Replies(self, self.settings)
        self._followed: list[Reply] = []
        self._false_starts = 0
        self._advertise()

        self._owns_clock = bool(self.get_parameter("use_sim_time").value)
        self._epoch = CLOCK_START if self._owns_clock else time.time()
        self._tick, self._ticked_at = 0, time.monotonic()
        self._first_tick: int | None = None  # of the drive; until then the world is held still
        interval = self._period / (self.settings.pace if self._owns_clock else 1.0)
        self.create_timer(interval, self._update, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.get_logger().info("waiting for a trajectory")

    @property
    def scenes(self) -> list[Scene]:
        """What the planner drew in each step, if that is recorded."""
        return [self._replies.scene(reply) for reply in self._followed]

    def _advertise(self) -> None:
        self._sensors = {
            topic: self.create_publisher(message_class(kind), topic, 1)
            for topic, kind in SENSOR_TOPICS.items()
        }
        self._tf = self._clock_topic = None
        with suppress(InputError):  # the planner node warns of it
            self._tf = self.create_publisher(transforms_class(), "/tf", 10)
        if self.get_parameter("use_sim_time").value:
            self._clock_topic = self.create_publisher(ClockMessage, "/clock", 1)

    def _update(self) -> None:
        if self._first_tick is None:
            self._try_to_start()
        elif self._world.done:  # a tick ago, so that the last cycle's details have come
            run = self._world.result(self._replies.cycles(self._followed, self._period))
            self.result = replace(run, choices=list(map(self._replies.choices, self._followed)))
            rclpy.try_shutdown()
            return
        if not self._owns_clock:
            self._tick = self._tick_at(time.time())
        elif not self._awaiting_planner():
            self._tick, self._ticked_at = self._tick + 1, time.monotonic()
        self._drive()
        self._publish()

    def _try_to_start(self) -> None:
        """Take the newest trajectory for the first, and the tick that it answers for time 0."""
        if not self._replies.recent:
            return
        reply = self._replies.recent[-1]
        self._replies.recent.clear()
        tick = self._tick_at(reply.stamp)
        if self._is_fit_start(reply, tick) or self._false_starts >= MAX_FALSE_STARTS:
            self._first_tick = min(tick, self._tick)
            self._replies.recent.append(reply)
        else:
            self._false_starts += 1
            self._ticked_at = -math.inf  # answered, so /clock need not wait

    def _is_fit_start(self, reply: Reply, tick: int) -> bool:
        """Not if the planner lacked an input, or carried an earlier tick's car forward."""
        ego, path = self._world.observe().ego, reply.trajectory
        reach = ego.speed * (reply.stamp - self._time_of(tick) + self._period / 2) + 0.01
        near = math.hypot(path.x[0] - ego.x, path.y[0] - ego.y) <= reach
        return near and tick <= self._tick and reply.status is not Status.STOPPING

    def _awaiting_planner(self) -> bool:
        """One that has fallen silent is waited for no longer than real time would."""
        now = self._time_of(self._tick)
        if self._first_tick is None:
            expected = self._replies.planner_is_up()
        else:
            expected = self._replies.answered(now - self._period)
        patience = PATIENCE if expected else self._period / 2
        return not self._replies.answered(now) and time.monotonic() - self._ticked_at < patience

    def _drive(self) -> None:
        """Step up to the present tick: more than once, if the timer was late."""
        while self._first_tick is not None and not self._world.done:
            tick = self._first_tick + len(self._followed)
            if tick >= self._tick:
                break
            reply = self._replies.in_force(self._time_of(tick))
            self._world.step(reply.trajectory, age=self._time_of(tick) - reply.stamp)
            self._followed.append(reply)
            self._on_step(self._world)

    def _publish(self) -> None:
        """Repeated while a tick is held, in case a message was lost. The clock goes last."""
        now, world = self._time_of(self._tick), self._world
        messages = light_messages(world.scenario, world.t, now - world.t)
        messages |= sensor_messages(world.observe(), now - world.t)
        for topic, message in messages.items():
            self._sensors[topic].publish(message)
        if self._tf:
            self._tf.publish(transform_message(world.ego, Anchor(now, MAP_FRAME), [CAR_FRAME]))
        if self._clock_topic:
            self._clock_topic.publish(ClockMessage(clock=time_message(now)))

    def _time_of(self, tick: int) -> float:
        return self._epoch + tick * self._period

    def _tick_at(self, stamp: float) -> int:
        return math.floor((stamp + SAME_TIME - self._epoch) / self._period)
