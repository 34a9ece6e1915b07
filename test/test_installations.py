"""In a ROS installation from apt: what rosdep is asked for, and life without what apt lacks."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from bphto_planner import InputError, cli
from bphto_planner.commands import simulate
from bphto_planner.formats.extras import require
from bphto_planner.resources import shared_file


def without(modules, *arguments, cwd):
    code = f"import sys; sys.modules.update(dict.fromkeys({modules!r})); "
    code += "from bphto_planner.cli import main; sys.exit(main())"
    environment = os.environ | {"ROS_DISTRO": "jazzy"}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=cwd)


def test_rosdep_is_asked_for_nothing_from_pip():
    keys = [one.text for one in ElementTree.parse(shared_file("package.xml")).iter("exec_depend")]
    assert "rclpy" in keys
    assert not [key for key in keys if key.endswith("-pip")]


def test_without_numba_it_drives_and_says_so_once(tmp_path):
    options = ["idm", "--duration", "0.3", "--no-plots"]
    result = without(["numba", "rosbags"], "simulate", *options, cwd=tmp_path)
    assert result.returncode == 0
    assert result.stderr.count("pip install") == result.stderr.count("numba numpy==") == 1


@pytest.mark.parametrize("arguments", [("replay", "bag"), ("simulate", "idm", "--record")])
def test_without_rosbags_it_says_so_before_any_work(tmp_path, arguments):
    result = without(["rosbags"], *arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "pip install rosbags numpy==" in result.stderr


@pytest.mark.parametrize(
    ("extra", "advice"),
    [("lanelet2", "apt install ros-humble-lanelet2-python"), ("highway", "install highway-env")],
)
def test_advice_never_brings_the_ros_wheels_into_it(monkeypatch, extra, advice):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with pytest.raises(InputError, match=advice) as error:
        require("not_installed", extra)
    assert f"[{extra}]" not in str(error.value)


def test_an_internal_error_does_not_pass_for_a_collision(monkeypatch, capsys):
    monkeypatch.setattr(simulate, "open_drive", lambda _: 1 / 0)
    assert cli.main(["simulate", "idm"]) == 70
    assert "internal error: ZeroDivisionError" in capsys.readouterr().err
