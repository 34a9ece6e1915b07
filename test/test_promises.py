"""What was written against release 1d23600, and what was stored with it, still works.

`released/` holds that release's parameter files, its manual's scenario, and the files that it
wrote for `short.yaml`.
"""

import json
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import pytest
import yaml

from bphto_planner import Planner, PlannerConfig
from bphto_planner.cli import main
from bphto_planner.sim import load_scenario, score, simulate

RELEASED = Path(__file__).parent / "released"


def test_a_program_runs_with_one_notice():
    result = subprocess.run(
        [sys.executable, RELEASED / "program.py"], capture_output=True, text=True
    )
    assert result.stdout == "all is as it was\n", result.stderr
    assert result.stderr.count("tracking has no effect") == 1


@pytest.mark.parametrize("name", ["default", "paper_idm", "autoware"])
def test_a_parameter_file_keeps_every_value_and_drives(name):
    path, scenario = RELEASED / f"{name}.yaml", replace(load_scenario("idm"), duration=10.0)
    stored = yaml.safe_load(path.read_text())["/**"]["ros__parameters"]
    config = PlannerConfig.from_yaml(path)
    assert {k: v for k, v in stored.items() if k not in ("node", "road")}.items() <= asdict(
        config
    ).items()
    metrics = score(simulate(scenario, Planner(scenario.road, scenario.configure(config))))
    assert metrics.clean
    assert metrics.mean_speed > 12


def test_a_scenario_file_drives(tmp_path):
    assert (
        main(["simulate", str(RELEASED / "scenario.yaml"), "--no-plots", "--out", str(tmp_path)])
        == 0
    )


def test_a_bag_replays_and_results_keep_their_form(tmp_path):
    options = ["--no-plots", "--out", str(tmp_path)]
    assert main(["replay", str(RELEASED / "bag"), *options]) == 0
    assert main(["simulate", str(RELEASED / "short.yaml"), *options]) == 0
    for name in ("replay.csv", "trace.csv"):
        old, new = ((folder / name).read_text().splitlines() for folder in (RELEASED, tmp_path))
        assert (new[0], len(new)) == (old[0], len(old))
    for name in ("replay.json", "metrics.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (RELEASED, tmp_path))
        assert old.keys() <= new.keys()
        assert (new["format_version"], new["status_counts"]) == (1, old["status_counts"])
