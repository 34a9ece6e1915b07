"""The compiled back end gives the plain one's plans, and either works without the other."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scenes import table

from bphto_planner import Planner, PlannerConfig
from bphto_planner.core.compute import angles
from bphto_planner.core.compute.kernel import TWINS
from bphto_planner.sim import World, load_scenario

ONE_PLAN = """
from bphto_planner import EgoState, Planner, Road
planner = Planner(Road.straight([0.0], 3.75))
print(planner.backend, planner.plan(0, EgoState(0, 0, 0, 10)).status)
"""


@pytest.mark.parametrize(
    ("name", "seed"),
    [("idm", 3), ("static", 0), ("idm-bend", 1), ("construction", 2), ("cut-in", 0)],
)
def test_both_back_ends_plan_alike(name, seed):
    scenario = replace(load_scenario(name), duration=5.0)
    plain, compiled = (
        Planner(scenario.road, scenario.configure(PlannerConfig(backend=backend)))
        for backend in ("numpy", "numba")
    )
    world = World(scenario, seed)
    while not world.done:
        _, ego, obstacles = world.observe()
        one, other = (planner.plan(world.t, ego, obstacles) for planner in (plain, compiled))
        assert (one.chosen, one.status) == (other.chosen, other.status)
        for a, b in zip(one.candidates, other.candidates, strict=True):
            if a.iterations != b.iterations and min(a.iterations, b.iterations) > 100:
                plain.reset()  # rounding tipped a long solve, so the warm starts now differ
                compiled.reset()
                continue
            assert (a.optimised, a.iterations) == (b.optimised, b.iterations)
            if a.optimised:  # where a solve fails, its growing penalties magnify rounding
                assert a.verdict == b.verdict
                np.testing.assert_allclose(table(a.trajectory), table(b.trajectory), atol=1e-5)
        world.step(other.trajectory)


def test_the_series_for_angles_are_exact_enough():
    for angle in np.linspace(-1.3, 1.3, 101):
        cos, sin = angles.cos_sin(angle)
        assert TWINS[angles.cos_sin](angle) == pytest.approx((cos, sin), abs=1e-9)
        assert TWINS[angles.direction](7 * cos, 7 * sin) == pytest.approx(angle, abs=1e-9)


def run(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_numba_is_the_default_and_a_warm_start_is_silent():
    Planner(load_scenario("idm").road)
    result = run(ONE_PLAN)
    assert (result.stdout, result.stderr) == ("numba OK\n", "")


def test_without_numba_the_plain_back_end_takes_over():
    assert run("import sys; sys.modules['numba'] = None" + ONE_PLAN).stdout == "numpy OK\n"


def test_a_first_compile_says_so_even_with_nowhere_to_write(tmp_path):
    blocked = tmp_path / "a file"
    blocked.touch()
    code = """
import numba.core.caching as caching
cache = getattr(caching, "CacheImpl", None) or caching._CacheImpl
del cache._locator_classes[1:]  # only the user's folder is tried, as on a read-only disk
from bphto_planner.core.compute.compiler import compile_kernel
from bphto_planner.core.compute.kernel import clip
print(compile_kernel(clip)(3.0, 0.0, 1.0))
"""
    result = run(code, NUMBA_CACHE_DIR=str(blocked))
    assert result.stdout == "1.0\n"
    assert "Compiling the planner" in result.stderr
