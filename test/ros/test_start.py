"""A node that starts with nothing compiled, or on the wrong clock."""

import shutil

import pytest
from rig import ERROR, OK, WARN, PlannerNode, car

from bphto_planner import Planner, Road, Status
from bphto_planner.core.background import COMPILE
from bphto_planner.core.compute.cache import cache_folder

# Otherwise it may be done before the test has found the node.
HOLD_THE_COMPILER = f"""
import pathlib, sys, time
while {COMPILE!r} in sys.orig_argv and not pathlib.Path(__file__).with_name("go").exists():
    time.sleep(0.05)
"""


def test_it_plans_on_numpy_and_changes_over_once_another_process_has_compiled(
    rig, tmp_path, monkeypatch
):
    """All stages but a small one are in its cache, so that the test does not take minutes."""
    pytest.importorskip("numba")
    Planner(Road.straight([0.0], 3.75))
    left_out = shutil.ignore_patterns("curve_speed_limits-*")
    shutil.copytree(cache_folder(), tmp_path / "bphto_planner", ignore=left_out)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "sitecustomize.py").write_text(HOLD_THE_COMPILER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    rig.cars = [car(40.0, vx=15.0)]
    try:
        rig.start(own_process=True).drive(0.1)
    finally:
        (tmp_path / "go").touch()
    assert (rig.health.level, "on NumPy" in rig.health.message) == (WARN, True)
    trajectories = []
    while "on NumPy" in rig.health.message:
        assert "could be kept" not in rig.health.message
        trajectories += rig.drive(0.1)
    trajectories += rig.drive(1.0)
    assert {one.status for one in trajectories} == {Status.OK}
    assert rig.health.level == OK
    assert list(tmp_path.glob("bphto_planner/curve_speed_limits-*"))


def test_use_sim_time_without_a_clock_is_named(rig):
    rig.start()
    rig.wait_for(lambda: "/diagnostics" in rig.newest, 30.0)
    assert (rig.health.level, "nothing has come on /clock" in rig.health.message) == (ERROR, True)
    assert rig.cycle().status == Status.OK


def test_stamps_from_a_simulated_clock_are_named(rig):
    rig.planner = PlannerNode(context=rig.context)
    rig.executor.add_node(rig.planner)

    def named():
        rig.send(12.0)
        return "/diagnostics" in rig.newest and rig.health.level == ERROR

    rig.wait_for(named, 30.0)
    assert "odometry: stamped by a simulated clock" in rig.health.message
