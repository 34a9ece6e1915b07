"""Time the planner node: its start-up, and its whole timer callback in closed-loop `idm`.

The node runs on real rclpy. The simulated world shares its thread, sending inputs over DDS in
step with /clock, so that nothing else runs while the node is timed. Cycles come in real time,
since a callback that follows a sleep finds cold caches. Prints a Markdown table.

With --beside COMMIT, that version of the package drives the same seeds, turn and turn about.
With --cpu-time, only the time for which the node's thread runs counts, as suits a busy machine.
"""

import argparse
import gc
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from bphto_planner import Planner, Road
from bphto_planner.msg import Trajectory
from bphto_planner.ros.conversion import trajectory_from_message
from bphto_planner.ros.local import private_environment
from bphto_planner.ros.messages.filling import message_class, time_message
from bphto_planner.ros.messages.sensors import SENSOR_TOPICS, sensor_messages
from bphto_planner.ros.planner_node import PlannerNode
from bphto_planner.sim import World, load_scenario

ROOT = Path(__file__).parents[1]
ROWS = {  # whether markers are subscribed to, and the column of `cycle_times`
    "timer callback": (False, 0),
    "timer callback, plus receiving the inputs": (False, 1),
    "timer callback, with `path` and `candidates` subscribed": (True, 0),
    "the same, plus receiving the inputs": (True, 1),
}


class TimedNode(PlannerNode):
    took = None
    stopwatch = time.perf_counter

    def cycle(self):
        started = self.stopwatch()
        super().cycle()
        self.took = self.stopwatch() - started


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
    """Per cycle, the callback's seconds, and the seconds with the inputs' too."""
    node = TimedNode(cli_args=["--ros-args", "-p", "use_sim_time:=true", "--log-level", "warn"])
    stack, executor, received = rclpy.create_node("stack"), SingleThreadedExecutor(), []
    executor.add_node(node)
    assert node.planner.backend == "numba"
    kinds = {topic: message_class(name) for topic, name in SENSOR_TOPICS.items()}
    topics = {topic: stack.create_publisher(kind, topic, 1) for topic, kind in kinds.items()}
    clock = stack.create_publisher(Clock, "/clock", 1)
    stack.create_subscription(Trajectory, "trajectory", received.append, 1)
    for kind, topic in ((PathMessage, "path"), (MarkerArray, "candidates")) if watched else ():
        stack.create_subscription(kind, topic, lambda _: None, 1, raw=True)
    gc.freeze()  # as the node's own process does
    world, origin, rows = World(load_scenario("idm"), seed), 1.0, []
    while not world.done:
        time.sleep(world.scenario.period)
        for topic, message in sensor_messages(world.observe(), origin).items():
            topics[topic].publish(message)
        clock.publish(Clock(clock=time_message(origin + world.t)))
        node.took, started = None, node.stopwatch()
        while node.took is None:
            executor.spin_once()
        rows.append((node.took, node.stopwatch() - started))
        while not received:
            rclpy.spin_once(stack)
        world.step(trajectory_from_message(received.pop()))
    node.destroy_node()
    stack.destroy_node()
    return rows


def measure(seed):
    """Print one drive's figures of each kind, for the version that this process has imported."""
    Planner(Road.straight([0.0], 3.75))  # compiles, if need be
    starts = [start_up_time() for _ in range(3)]
    rclpy.init()
    print(json.dumps([starts, *(cycle_times(seed, watched) for watched in (False, True))]))
    rclpy.shutdown()


def unpacked(commit, folder):
    """That version's package, with the messages that are built here."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    shutil.copytree(ROOT / "bphto_planner/msg", folder / "bphto_planner/msg")
    for library in ROOT.glob("bphto_planner/*.so"):
        shutil.copy(library, folder / "bphto_planner")
    return folder


def measured(root, seed, cpu_time):
    command = [sys.executable, __file__, "--measure", str(seed)]
    if cpu_time:
        command.append("--cpu-time")
    environment = os.environ | {"PYTHONPATH": str(root)}
    return json.loads(subprocess.check_output(command, env=environment, cwd=root))


def print_table(drives):
    heads = [f"{name}: {figure}" for name in drives for figure in ("median", "p99")]
    heads += ["ratio of the medians"] * (len(drives) > 1)
    print("| ms |", " | ".join(heads), "|\n|" + "---|" * (len(heads) + 1))
    for row, (watched, column) in ROWS.items():
        seconds = [np.vstack([one[1 + watched] for one in all_]) for all_ in drives.values()]
        figures = np.ravel([np.percentile(one[:, column], [50, 99]) * 1e3 for one in seconds])
        cells = [*figures, *(figures[0] / figures[2::2])]
        print(f"| {row} |", " | ".join(f"{cell:.2f}" for cell in cells), "|")
    ready = np.median([one[0] for one in drives["now"]])
    print(f"\nReady {ready:.1f} s after the process starts, with the planner compiled.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="35 s drives for each row")
    parser.add_argument("--beside", metavar="COMMIT", help="another version to time")
    parser.add_argument("--cpu-time", action="store_true", help="in place of the wall clock's")
    parser.add_argument("--measure", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.cpu_time:
        TimedNode.stopwatch = time.thread_time
    if args.measure is not None:
        return measure(args.measure)
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    os.environ.update(private_environment())
    with tempfile.TemporaryDirectory() as folder:
        roots = {"now": ROOT.resolve()}
        if args.beside:
            roots[args.beside] = unpacked(args.beside, Path(folder))
        runs = [
            [measured(root, seed, args.cpu_time) for root in roots.values()]
            for seed in range(args.seeds)
        ]
    return print_table(dict(zip(roots, zip(*runs, strict=True), strict=True)))


if __name__ == "__main__":
    main()
