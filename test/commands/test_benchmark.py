"""`bphto benchmark`, end to end at its smallest."""

import csv
import json
import shutil
import sys
from pathlib import Path

import pytest
from scipy import stats

from bphto_planner import PlannerConfig
from bphto_planner.cli import main
from bphto_planner.resources import version

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_planner.py"
FAULTY = """
import dataclasses, sys
from bphto_planner import Plan, Status
from my_planner import MyPlanner

class Raises(MyPlanner):
    def plan(self, t, ego, obstacles):
        if t > 1:
            raise ValueError("=1+1 | <b>")
        return super().plan(t, ego, obstacles)

class Exits(MyPlanner):
    def plan(self, *arguments):
        sys.exit(0)

class NotANumber(MyPlanner):
    def plan(self, *arguments):
        path = super().plan(*arguments)
        return dataclasses.replace(path, x=path.x * float("nan"))

class Leaps(MyPlanner):
    def plan(self, *arguments):
        path = super().plan(*arguments)
        return dataclasses.replace(path, x=path.x + 1.4)

class HasNoLane(MyPlanner):
    def plan(self, *arguments):
        return Plan(super().plan(*arguments), None, Status.OK, "")

class NamesOurParameter(MyPlanner):
    def __init__(self, road, config, time_gap=1.5):
        super().__init__(road, config, time_gap)

class Forgets(MyPlanner):
    def plan(self, *arguments):
        pass
"""


@pytest.fixture
def researchers_folder(tmp_path, monkeypatch):
    """The working directory, with the example and some planners that fail."""
    shutil.copy(EXAMPLE, tmp_path)
    (tmp_path / "faulty.py").write_text(FAULTY)
    (tmp_path / "broken.py").write_text("import a_library_that_is_missing")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    for name in ("my_planner", "faulty"):
        sys.modules.pop(name, None)


def benchmark(folder, options):
    return main(["benchmark", "--jobs", "1", "--out", str(folder), *options.split()])


def table(folder):
    """The first one."""
    blocks = (folder / "results.md").read_text(encoding="utf-8").split("\n\n")
    lines = next(block for block in blocks if block.startswith("|")).splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {(row[0], row[1]): dict(zip(header, row, strict=True)) for row in rows}


def rows_of(file):
    with file.open(newline="", encoding="utf-8") as text:
        return list(csv.DictReader(text))


def test_the_table_puts_our_runs_beside_the_papers(tmp_path):
    assert benchmark(tmp_path, "--experiments idm --seeds 2 --planners bphto batch-mpc") == 0
    rows = table(tmp_path)
    assert rows["BPHTO", "*published*"]["mean speed"] == "15.02"
    assert rows["Batch-MPC", "*published*"]["max jerk"] == "12.68"
    assert rows["BPHTO", "paper's"]["runs"] == "2"
    assert rows["Batch-MPC", "its own"]["runs"] == "2"
    assert rows["BPHTO", "paper's"]["last resort"].endswith(" %")
    assert rows["Batch-MPC", "its own"]["overruled"] == "-"

    runs = json.loads((tmp_path / "runs.json").read_text())["runs"]
    speeds = [run["metrics"]["mean_speed"] for run in runs if run["parameters"] == "default"]
    assert rows["BPHTO", "default"]["mean speed"].startswith(f"{sum(speeds) / 2:.2f} (")
    assert {file.name for file in tmp_path.glob("*.png")} == {"idm.png", "idm_paper.png"}


def test_an_outside_planner_is_compared_seed_by_seed_in_every_format(researchers_folder):
    out = researchers_folder / "out"
    assert benchmark(out, "--experiments idm --seeds 3 --planners bphto my_planner:MyPlanner") == 0
    runs = rows_of(out / "runs.csv")
    ours, theirs = (
        [
            float(r["metrics.mean_speed"])
            for r in runs
            if (r["planner"], r["parameters"]) == (name, "default")
        ]
        for name in ("bphto", "my_planner:MyPlanner")
    )
    (row,) = (
        row
        for row in rows_of(out / "statistics.csv")
        if row["row"].startswith("my_planner") and row["measure"] == "mean speed"
    )
    paired = stats.ttest_rel(theirs, ours).confidence_interval()
    own = stats.ttest_1samp(theirs, 0.0).confidence_interval()
    figures = [float(row[name]) for name in ("low", "high", "difference_low", "difference_high")]
    assert figures == pytest.approx([*own, *paired], abs=1e-4)

    assert r"my\_planner:MyPlanner & default & 3 &" in (out / "results.tex").read_text()
    assert (out / "idm.pdf").read_bytes().startswith(b"%PDF")
    stored = json.loads((out / "runs.json").read_text())
    assert stored["version"] == version()
    assert stored["parameters"][0]["values"]["time_gap"] == PlannerConfig().time_gap


@pytest.mark.parametrize(
    "experiment", ["r157", "stress", "uncertainty", "timing", "interchanges", "town"]
)
def test_an_outside_planner_meets_every_judge(researchers_folder, experiment):
    if experiment in ("interchanges", "town"):
        pytest.importorskip("libsumo")
    out = researchers_folder / "out"
    options = f"--experiments {experiment} --seeds 1 --stride 4001 --planners my_planner:MyPlanner"
    assert benchmark(out, options) == 0
    assert "my_planner:MyPlanner" in (out / "results.md").read_text()
    assert not json.loads((out / "runs.json").read_text())["failures"]


def test_an_outside_planner_is_sent_to_a_cluster(researchers_folder, tmp_path_factory, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = "--experiments stress --seeds 2 --planners my_planner:MyPlanner"
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as workers:
        monkeypatch.chdir(researchers_folder)
        assert benchmark("far", f"{options} --jobs 2 --cluster {workers.scheduler_address}") == 0
    assert benchmark("near", options) == 0
    far, near = (rows_of(Path(folder, "runs.csv")) for folder in ("far", "near"))
    assert (
        [row["metrics.distance"] for row in far] == [row["metrics.distance"] for row in near] != []
    )


@pytest.mark.parametrize(
    ("planner", "cause"),
    [
        ("Raises", "failed at 1.0 s: ValueError: =1+1 | <b> (faulty.py, line 9)"),
        ("Exits", "SystemExit"),
        ("NotANumber", "trajectory.x holds NaN"),
        ("Leaps", "begins 1.4 m from the centre of the car"),
        ("HasNoLane", "plan.target_lane must be a whole number, not None"),
        ("Forgets", "it returned NoneType, not a Plan or a Trajectory"),
    ],
)
def test_a_planner_that_fails_costs_only_its_own_runs(researchers_folder, planner, cause):
    out = researchers_folder / "out"
    options = f"--experiments cut-in --planners faulty:{planner} my_planner:MyPlanner"
    assert benchmark(out, options) == 1
    assert [row["planner"] for row in rows_of(out / "runs.csv")] == ["my_planner:MyPlanner"]
    (failure,) = json.loads((out / "runs.json").read_text())["failures"]
    assert cause in failure["error"]
    assert (failure["row"], failure["run"]) == (f"faulty:{planner}, default", 0)
    assert cause in (out / "results.md").read_text()


@pytest.mark.parametrize(
    ("planner", "sweep"),
    [
        ("bphto", "target_speed=8,12"),
        ("my_planner:MyPlanner", "headway=1,4"),
        ("faulty:NamesOurParameter", "time_gap=1,4"),
    ],
)
def test_a_sweep_gives_a_row_for_each_value(researchers_folder, planner, sweep):
    benchmark("out", f"--experiments idm --seeds 1 --planners {planner} --sweep {sweep}")
    name, values = sweep.split("=")
    speeds = {
        r["parameters"]: float(r["metrics.mean_speed"]) for r in rows_of(Path("out", "runs.csv"))
    }
    first, second = (speeds[f"{name}={value}"] for value in values.split(","))
    assert first < 9 < second < 12.1 if planner == "bphto" else first > second


def test_recorded_traffic_is_compared_with_its_humans(tmp_path, shared_data):
    file = shared_data / "ngsim" / "i80_18col.txt.gz"
    benchmark(tmp_path, f"--experiments ngsim --ngsim {file} --cars 2 --planners bto")
    row = table(tmp_path)["BTO", "default"]
    assert row["runs"] == "2"
    assert 0.5 < float(row["pace"]) < 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--experiments ngsim", "needs --ngsim FILE"),
        ("--experiments cut-in --planners bto", "needs bphto among --planners"),
        ("--ngsim missing.csv", "missing.csv: cannot be read"),
        ("--planners broken:Planner", "No module named 'a_library_that_is_missing' (broken.py"),
        ("--planners my_planner:Missing", "has no attribute 'Missing'"),
        ("--planners my_planner.py:", "must have the form module:Class"),
        ("--planners pathlib:Path", "not a class with a method plan"),
        ("--sweep time_gap", "--sweep must be NAME=A,B,C"),
        ("--sweep time_gpa=1,2", "time_gap"),
        ("--sweep time_gap=1,-2", "time_gap must"),
        ("--jobs 0", "--jobs must not be 0"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(
    options, cause, researchers_folder, capsys
):
    assert benchmark("out", options) == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()
