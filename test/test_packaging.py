"""The same tree under colcon, under `ros2 launch`, and under pip where there is no ROS."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def source(tmp_path):
    """A workspace's copy of the tree, without what builds have left in it."""
    left_over = shutil.ignore_patterns(".*", "build", "install", "log", "out", "*.egg-info")
    return shutil.copytree(ROOT, tmp_path / "src/bphto_planner", ignore=left_over)


@pytest.mark.skipif(not find_spec("colcon_ros"), reason="colcon is not installed")
def test_a_colcon_build_drives_the_demo(tmp_path, source):
    ros = os.environ.get("AMENT_PREFIX_PATH", sys.prefix)
    environment = os.environ | {"AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
    environment["PATH"] = f"{BIN}:{os.environ['PATH']}"
    cmake = [f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    run("colcon", "build", "--cmake-args", *cmake, cwd=tmp_path, env=environment)
    shutil.rmtree(source)

    # colcon's scripts cannot run a Python whose path has a space, as one in the clone may.
    script = f"""
        COLCON_PYTHON_EXECUTABLE="{Path(sys.executable).resolve()}"
        . install/setup.sh
        "{sys.executable}" -c 'import bphto_planner.msg as m; print(m.__file__)'
        install/bphto_planner/bin/bphto demo --duration 1 --pace 10 --no-plots --params numpy.yaml
    """
    (tmp_path / "numpy.yaml").write_text("backend: numpy")  # which has nothing to compile
    installed = tmp_path / "install/bphto_planner"
    assert run("sh", "-ec", script, cwd=tmp_path).startswith(str(installed))
    assert json.loads((tmp_path / "out/metrics.json").read_text())["distance"] > 10
    for name in ("launch/simulation.launch.py", "config/default.yaml", "config/planner.rviz"):
        assert (installed / "share/bphto_planner" / name).is_file()
    for name in ("planner_node", "sim_node"):
        assert os.access(installed / "lib/bphto_planner" / name, os.X_OK)


def test_without_ros_the_wheel_is_the_offline_planner(tmp_path, source):
    hide = "import sys; sys.modules.update(dict.fromkeys({!r})); "
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    run(sys.executable, "-c", hide.format(["ament_package"]) + build, cwd=source)
    (wheel,) = (source / "dist").glob("*-py3-none-any.whl")

    site = tmp_path / "prefix/lib/site-packages"
    zipfile.ZipFile(wheel).extractall(site)
    next(site.glob("*.data/data/share")).rename(tmp_path / "prefix/share")
    assert (tmp_path / "prefix/share/ament_index/resource_index/packages/bphto_planner").is_file()
    (tmp_path / "numpy.yaml").write_text("backend: numpy")
    drive = f"""
import bphto_planner.cli as cli
assert cli.__file__.startswith({str(site)!r})
options = ["--params", "numpy.yaml", "--no-plots"]
assert cli.main(["simulate", "idm", "--duration", "0.5", "--record", *options]) == 0
assert cli.main(["replay", "out/bag", *options]) == 0
assert cli.main(["demo"]) == 2
assert cli.main(["view"]) == 2
"""
    without_ros = hide.format(["rclpy", "std_msgs", "geometry_msgs", "bphto_planner.msg"])
    environment = os.environ | {"PYTHONPATH": str(site)}
    assert "replayed" in run(
        sys.executable, "-c", without_ros + drive, cwd=tmp_path, env=environment
    )


@pytest.mark.skipif(not shutil.which("ros2"), reason="`ros2 launch` is not among the ROS wheels")
def test_the_simulation_launches(tmp_path):
    arguments = ["scenario:=cut-in", "duration:=2", "namespace:=car", "plots:=false"]
    run("ros2", "launch", "bphto_planner", "simulation.launch.py", *arguments, cwd=tmp_path)
    assert json.loads((tmp_path / "out/metrics.json").read_text())["duration"] == 2
