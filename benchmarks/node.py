"""Time the planner node: its start-up, and its whole timer callback in closed-loop `idm`.

The node runs on real rclpy. The simulated world shares its thread, sending inputs over DDS in
step with /clock, so that nothing else runs while the node is timed. Cycles come in real time,
since a callback that follows a sleep finds cold caches. Prints a Markdown table.
"""

import argparse
import gc
import os
import subprocess
import sys
import time

import numpy as np
import rclpy
from nav_msgs.msg import Path
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from bphto_planner.msg import Trajectory
from bphto_planner.ros.conversion import trajectory_from_message
from bphto_planner.ros.local import private_environment
from bphto_planner.ros.messages.filling import message_class, time_message
from bphto_planner.ros.messages.sensors import SENSOR_TOPICS, sensor_messages
from bphto_planner.ros.planner_node import PlannerNode
from bphto_planner.sim import World, load_scenario


class TimedNode(PlannerNode):
    took = None

    def cycle(self):
        started, cpu_started = time.perf_counter(), time.thread_time()
        super().cycle()
        self.took = (time.perf_counter() - started, time.thread_time() - cpu_started)


def start_up_time():
    """Seconds from starting the process to its "ready" line."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "bphto_planner.ros.planner_node"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        if not any("ready:" in line for line in process.stderr):
            sys.exit("planner_node did not start")
        took = time.perf_counter() - started
        process.terminate()
    return took


def cycle_times(seed, watched):
    """Per cycle, the callback's seconds, its CPU seconds, and the seconds with the inputs' too."""
    node = TimedNode(cli_args=["--ros-args", "-p", "use_sim_time:=true", "--log-level", "warn"])
    stack, executor, received = rclpy.create_node("stack"), SingleThreadedExecutor(), []
    executor.add_node(node)
    kinds = {topic: message_class(name) for topic, name in SENSOR_TOPICS.items()}
    topics = {topic: stack.create_publisher(kind, topic, 1) for topic, kind in kinds.items()}
    clock = stack.create_publisher(Clock, "/clock", 1)
    stack.create_subscription(Trajectory, "trajectory", received.append, 1)
    for kind, topic in ((Path, "path"), (MarkerArray, "candidates")) if watched else ():
        stack.create_subscription(kind, topic, lambda _: None, 1, raw=True)
    gc.freeze()  # as the node's own process does
    world, origin, rows = World(load_scenario("idm"), seed), 1.0, []
    while not world.done:
        time.sleep(world.scenario.period)
        for topic, message in sensor_messages(world.observe(), origin).items():
            topics[topic].publish(message)
        clock.publish(Clock(clock=time_message(origin + world.t)))
        node.took, started = None, time.perf_counter()
        while node.took is None:
            executor.spin_once()
        rows.append((*node.took, time.perf_counter() - started))
        while not received:
            rclpy.spin_once(stack)
        world.step(trajectory_from_message(received.pop()))
    node.destroy_node()
    stack.destroy_node()
    return rows


def print_row(name, seconds):
    figures = np.percentile(seconds, [50, 99, 100]) * 1e3
    print(f"| {name} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="35 s drives for each row")
    seeds = range(parser.parse_args().seeds)
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    os.environ.update(private_environment())
    starts = [start_up_time() for _ in range(6)][1:]  # the first may compile
    rclpy.init()
    alone, watched = (np.vstack([cycle_times(s, seen) for s in seeds]) for seen in (False, True))
    rclpy.shutdown()
    print("| ms | median | p99 | worst |\n|---|---|---|---|")
    print_row("timer callback", alone[:, 0])
    print_row("its CPU time alone", alone[:, 1])
    print_row("timer callback, plus receiving the inputs", alone[:, 2])
    print_row("timer callback, with `path` and `candidates` subscribed", watched[:, 0])
    print(f"\nReady {np.median(starts):.1f} s after the process starts (median of {len(starts)}).")


if __name__ == "__main__":
    main()
