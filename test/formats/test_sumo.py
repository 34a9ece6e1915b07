"""The policy in a SUMO network that is not the benchmark's, and the benchmark's trials."""

import math
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from bphto_planner import InputError, PlannerConfig
from bphto_planner.formats.sumo import SumoPolicy
from bphto_planner.formats.sumo.passage import Passage, run_passage
from bphto_planner.formats.sumo.trial import Trial, run_trial
from bphto_planner.resources import shared_file

sumo, libsumo = pytest.importorskip("sumo"), pytest.importorskip("libsumo")

ARC = " ".join(
    f"{-600 * math.sin(a):.2f},{600 * math.cos(a) - 600:.2f}" for a in np.linspace(0, 1, 40)
)
FILES = {
    "nodes": '<node id="0" x="400" y="0"/><node id="1" x="0" y="0"/>'
    '<node id="2" x="-504.88" y="-275.82"/><node id="3" x="-721" y="-612.41"/>',
    "edges": '<edge id="a" from="0" to="1" numLanes="3" speed="30"/>'
    f'<edge id="b" from="1" to="2" numLanes="3" speed="30" shape="{ARC}"/>'
    '<edge id="c" from="2" to="3" numLanes="2" speed="20"/>',
    "routes": '<vType id="slow" maxSpeed="14"/><route id="r" edges="a b c"/>'
    '<flow id="f" type="slow" route="r" end="30" period="6" departLane="random" departSpeed="max"/>'
    '<vehicle id="me" route="r" depart="30" departLane="0" departSpeed="15"/>',
}


@pytest.fixture
def start(tmp_path):
    """Westwards, round a bend and through junctions, to a lane less and a lower limit."""
    for name, content in FILES.items():
        (tmp_path / name).write_text(f"<{name}>{content}</{name}>")
    build = [Path(sumo.SUMO_HOME, "bin", "netconvert"), "-n", "nodes", "-e", "edges", "-o", "net"]
    subprocess.run([*build, "-X", "never"], cwd=tmp_path, check=True, capture_output=True)
    files = ["-n", str(tmp_path / "net"), "-r", str(tmp_path / "routes")]
    yield lambda options: libsumo.start(["sumo", *files, "-X", "never", *options.split()])
    libsumo.close()


@pytest.mark.parametrize("options", ["", "--lateral-resolution 0.8"])
def test_the_policy_drives_a_route_to_its_end_within_the_limits(start, options):
    start(f"--step-length 0.1 {options}")
    policy, tops, collisions = SumoPolicy("me"), {}, 0
    for _ in range(1300):
        if policy():
            edge = libsumo.vehicle.getRoadID("me")
            tops[edge] = max(tops.get(edge, 0), policy.plan.trajectory.speed[0])
        libsumo.simulationStep()
        collisions += libsumo.simulation.getCollidingVehiclesNumber()
    assert "me" not in libsumo.vehicle.getIDList()
    assert not collisions
    assert 22 < tops["b"] < 30.3
    assert tops["c"] < 20.5


def test_sumos_default_step_is_refused_with_the_remedy(start):
    start("")
    with pytest.raises(InputError, match=r"--step-length is 1 s; use 0\.2"):
        SumoPolicy("me")


@cache
def in_heavy_traffic(seed):
    return run_trial(Trial("heavy", seed, PlannerConfig(keep_side="right")))


@pytest.mark.parametrize("seed", [1, 3])
def test_heavy_traffic_is_driven_cleanly_and_more_smoothly_than_by_sumo(seed):
    ours, theirs = in_heavy_traffic(seed), run_trial(Trial("heavy", seed, None))
    assert ours.finished
    assert not (ours.collided or ours.passes_on_right)
    assert ours.jerk_mean < theirs.jerk_mean


@pytest.mark.parametrize("seed", [1, 3])
def test_heavy_traffic_takes_no_hard_braking(seed):
    assert in_heavy_traffic(seed).braking < 4.5


@pytest.mark.parametrize("seed", [0, 6])
def test_the_town_is_crossed_cleanly_at_about_sumos_pace(seed):
    config = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
    ours, theirs = (run_passage(Passage("town", seed, c)) for c in (config, None))
    assert (ours.finished, ours.contact, ours.red_lights_run) == (True, False, 0)
    assert ours.seconds < 1.15 * theirs.seconds


def test_a_driver_that_ignores_the_lights_is_caught(monkeypatch):
    monkeypatch.setattr("bphto_planner.formats.sumo.policy.lights_of", lambda sumo, road: [])
    assert run_passage(Passage("town", 7, PlannerConfig())).red_lights_run
