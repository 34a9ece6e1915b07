"""For a rig: a follower node, and a lagging car that nothing moves but its commands."""

import math
from dataclasses import replace

import numpy as np

from bphto_planner import EgoState
from bphto_planner.ros.follower_node import FollowerNode

TICK, LAG = 0.02, 0.25  # the follower counts on another lag


class Driven:
    """For a rig: `answer(command)` gives the acceleration and curvature asked for."""

    lag = LAG

    def add_follower(self, kind, topic, *arguments):
        arguments = ["--ros-args", *map(str, arguments), "-p", "use_sim_time:=true"]
        self.follower = FollowerNode(context=self.context, cli_args=arguments)
        self.executor.add_node(self.follower)
        self.commands, self.curvature = [], 0.0
        self.node.create_subscription(kind, topic, self.commands.append, 10)
        self.wait_for(lambda: self.node.count_subscribers("trajectory") > 1)
        while not self.commands:
            self.cycle()
        return self

    def roll(self, seconds):
        """Returns the x, y and speed after each tick."""
        rows = []
        for _ in range(round(seconds / TICK)):
            self.t, count = round(self.t + TICK, 6), len(self.commands)
            self.send(self.t)
            self.set_clock(self.t)
            self.wait_for(lambda count=count: len(self.commands) > count, 30.0)
            self._move(*self.answer(self.commands[-1]))
            self.cars = [replace(one, x=one.x + one.vx * TICK) for one in self.cars]
            rows.append((self.ego.x, self.ego.y, self.ego.speed))
        return np.array(rows).T

    def _move(self, acceleration, curvature):
        ego = self.ego
        self.curvature += (curvature - self.curvature) * TICK / self.lag
        speed = max(ego.speed + min(max(acceleration, -9.0), 4.0) * TICK, 0.0)
        run = (ego.speed + speed) / 2 * TICK
        course = ego.heading + self.curvature * run / 2
        x, y = ego.x + run * math.cos(course), ego.y + run * math.sin(course)
        heading = ego.heading + self.curvature * run
        self.ego = EgoState(x, y, heading, speed, 0.0, speed * self.curvature)

    def close(self):
        if hasattr(self, "follower"):
            self.executor.remove_node(self.follower)
            self.follower.destroy_node()
        super().close()
