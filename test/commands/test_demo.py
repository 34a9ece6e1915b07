"""`bphto demo`: the closed loop between two processes, over real DDS."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bphto_planner.cli import main
from bphto_planner.formats.rosbag import open_bag

pytest.importorskip("rclpy")

DEMO = [str(Path(sys.executable).with_name("bphto")), "demo"]
SLOW_LEAD = """
format_version: 1
period: 0.08
duration: 6
road: {lanes: 2, lane_width: 3.5}
ego: {lane: 0, speed: 18, target_speed: 20}
cars: [{lane: 0, gap: 50, speed: 10}]
"""
UNAVOIDABLE = """
format_version: 1
duration: 1
road: {lanes: 1, lane_width: 3.5}
ego: {lane: 0, speed: 30}
cars: [{lane: 0, gap: 5, speed: 0}]
"""


def demo(folder, *options, env=None):
    command = [*DEMO, "--pace", "20", *map(str, options)]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=600)


def ego_path(folder):
    with (folder / "trace.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["id"] == "ego"]
    return np.array([[float(row[name]) for name in ("t", "x", "y")] for row in rows])


def test_the_demo_drives_as_the_offline_loop_does(tmp_path):
    scenario = tmp_path / "slow lead é.yaml"
    scenario.write_text(SLOW_LEAD)
    result = demo(tmp_path, "--scenario", scenario, "--out", "1e3", "--record")
    assert result.returncode == 0, result.stderr
    assert main(["simulate", str(scenario), "--no-plots", "--out", str(tmp_path)]) == 0

    out = tmp_path / "1e3"
    driven = ego_path(out)
    assert driven[-1, 2] - driven[0, 2] > 1.0  # it is overtaking
    np.testing.assert_allclose(driven, ego_path(tmp_path), atol=0.1)
    metrics = json.loads((out / "metrics.json").read_text())
    assert metrics["collisions"] == 0
    assert metrics["cycle_ms_median"] > 0
    assert "5.0 of 6 s" in result.stderr
    assert "0 at fault" in result.stdout
    with Image.open(out / "drive.gif") as animation:
        assert animation.n_frames > 20
    with open_bag(out / "bag") as bag:
        drawn = {m.ns for _, scene in bag.messages("/candidates") for m in scene.markers}
    assert drawn & {"accepted", "rejected"}


def test_the_demo_drives_a_route_through_a_map_as_the_offline_loop_does(tmp_path, shared_data):
    pytest.importorskip("carla")
    town = shared_data / "opendrive" / "Town01.xodr.gz"
    road = {"map": str(town), "start": [300.0, -59.5], "goal": [334.8, -100.0]}
    scenario = tmp_path / "town.yaml"
    scenario.write_text(json.dumps({"duration": 15, "road": road}))
    result = demo(tmp_path, "--scenario", scenario, "--no-plots", "--out", "ros")
    assert result.returncode == 0, result.stderr
    assert main(["simulate", str(scenario), "--no-plots", "--out", str(tmp_path)]) == 0
    assert ego_path(tmp_path)[-1, 2] < -70  # it has turned right
    np.testing.assert_allclose(ego_path(tmp_path / "ros"), ego_path(tmp_path), atol=0.1)


def test_the_demo_replays_ngsim(tmp_path, shared_data):
    data = shared_data / "ngsim/i80_18col.txt.gz"
    options = ["--ego", "17", "--duration", "3", "--no-plots", "--out"]
    result = demo(tmp_path, "--scenario", data, *options, "ros")
    assert result.returncode == 0, result.stderr
    assert main(["simulate", str(data), *options, str(tmp_path)]) == 0
    np.testing.assert_allclose(ego_path(tmp_path / "ros"), ego_path(tmp_path), atol=0.1)


def test_a_collision_exits_with_1_even_with_no_variable_set(tmp_path):
    (tmp_path / "crash.yaml").write_text(UNAVOIDABLE)
    (tmp_path / "numpy.yaml").write_text("backend: numpy")  # the compile cache may be elsewhere
    options = ["--scenario", "crash.yaml", "--params", "numpy.yaml", "--no-plots"]
    assert demo(tmp_path, *options, env={}).returncode == 1
    assert json.loads((tmp_path / "out/metrics.json").read_text())["collisions"] == 1


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--scenario", "idn"], "idm"),
        (["--duration", "0"], "duration"),
        (["--duration", "nan"], "duration"),
        (["--pace", "0"], "pace"),
        (["--params", "missing.yaml"], "missing.yaml"),
    ],
)
def test_bad_input_exits_with_2_before_any_node_starts(tmp_path, capsys, options, named):
    assert main(["demo", "--out", str(tmp_path), *options]) == 2
    printed = capsys.readouterr()
    assert named in printed.err
    assert "Starting" not in printed.out


@contextmanager
def driving(folder):
    """A demo whose simulator is up, and the process ids of its view, planner and simulator."""
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*DEMO, "--duration", "600"], cwd=folder, **pipes) as process:
        try:
            assert any("waiting for a trajectory" in line for line in process.stderr)
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
            yield process, [int(pid) for pid in children.split()]
        finally:
            process.kill()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_demo(tmp_path, number):
    with driving(tmp_path) as (process, nodes):
        assert len(nodes) == 3
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()  # ends when the nodes have let go of it
        assert process.wait() == (130 if number == signal.SIGINT else -number)
    deadline = time.monotonic() + 30
    while any(map(is_running, nodes)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_running, nodes))
    assert not list((tmp_path / "out").iterdir())


def test_a_dead_planner_ends_the_demo(tmp_path):
    with driving(tmp_path) as (process, (view, planner, simulator)):
        os.kill(planner, signal.SIGKILL)
        assert "planner_node ended" in process.stderr.read()
        assert process.wait() == 3
        assert not is_running(simulator)
        assert not is_running(view)
