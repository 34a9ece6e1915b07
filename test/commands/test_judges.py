"""The benchmark's outside judges, its stress sweep and its cluster, at their smallest."""

import json

import pytest

from bphto_planner import PlannerConfig
from bphto_planner.cli import main
from bphto_planner.commands import cluster
from bphto_planner.formats.commonroad import read_commonroad_drives
from bphto_planner.sim.experiments.r157 import Case, grid, impact
from bphto_planner.sim.experiments.uncertainty import PLANNERS, Trial, run_trial


def benchmark(folder, options):
    status = main(["benchmark", "--out", str(folder), *options.split()])
    return status, json.loads((folder / "runs.json").read_text())["runs"]


def test_r157_has_no_crash_that_a_reference_driver_avoids(tmp_path):
    assert sum(1 for _ in grid()) > 35_000
    status, crashes = benchmark(tmp_path, "--experiments r157 --stride 131 --jobs 1")
    assert status == 0
    assert all(c["careful"] and c["fuzzy"] for c in crashes if c["experiment"] == "r157")
    assert "| 16.5 m " in (tmp_path / "results.md").read_text()


def test_r157_finds_out_a_car_with_poor_brakes(tmp_path):
    (tmp_path / "poor.yaml").write_text("max_deceleration: 2\nemergency_deceleration: 2")
    options = f"--experiments r157 --stride 701 --jobs 1 --params {tmp_path / 'poor.yaml'}"
    assert benchmark(tmp_path, options)[0] == 1


def test_each_interchange_is_driven_by_the_planner_and_by_sumo(tmp_path):
    pytest.importorskip("libsumo")
    status, runs = benchmark(tmp_path, "--experiments interchanges --seeds 1 --jobs 1")
    assert status == 0
    for driver in ("BPHTO", "SUMO"):
        shapes = [run["shape"] for run in runs if run["driver"] == driver]
        assert shapes == ["ramp", "drop", "exit", "leave", "join"]
    assert all(run["finished"] for run in runs if "SUMO" in run.values() or run["shape"] == "drop")
    assert "median seconds" in (tmp_path / "results.md").read_text()


def test_the_stress_sweep_is_clean(tmp_path):
    status, runs = benchmark(tmp_path, "--experiments stress --seeds 12 --jobs 1")
    assert (status, [run["metrics"]["seed"] for run in runs]) == (0, list(range(12)))


def test_the_uncertainty_experiment_sweeps_the_error_for_three_planners(tmp_path):
    status, runs = benchmark(tmp_path, "--experiments uncertainty --seeds 1 --jobs 1")
    assert (status, len({(run["planner"], run["error"]) for run in runs})) == (0, 18)
    assert (tmp_path / "uncertainty.png").stat().st_size > 10_000


def test_more_than_one_future_spares_contacts_that_a_single_one_has():
    trials = [
        Trial(name, 0.4, seed, PlannerConfig()) for name in PLANNERS for seed in range(0, 16, 2)
    ]
    hit = {trial.planner for trial in trials if run_trial(trial).contact}
    assert hit == {"paper", "single hypothesis"}


def test_a_vehicle_that_cannot_be_driven_does_not_refuse_its_file(shared_data):
    pytest.importorskip("commonroad")
    file = shared_data / "junctions" / "USA_Peach-3_2_T-1.xml.gz"
    names = [drive.name.split()[-1] for drive in read_commonroad_drives(file)]
    assert names
    assert "443" not in names


def test_every_car_of_a_commonroad_file_is_replaced_in_turn(tmp_path, shared_data):
    pytest.importorskip("commonroad")
    file = shared_data / "us101" / "USA_US101-13_1_T-1.xml.gz"
    (tmp_path / file.name).symlink_to(file)
    options = f"--experiments ngsim --ngsim {tmp_path} --cars 3 --planners bphto --jobs 1"
    status, runs = benchmark(tmp_path, options)
    names = [run["metrics"]["scenario"] for run in runs if run["parameters"] == "default"]
    assert (status, len(set(names))) == (0, 3)
    ego = names[0].split()[-1]
    assert main(["simulate", str(file), "--ego", ego, "--no-plots", "--out", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "metrics.json").read_text())["pace"] == pytest.approx(1, abs=0.3)


def test_a_cluster_of_two_processes_gives_the_results_of_one(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = "--experiments stress --seeds 6"
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers:
        _, shared = benchmark(tmp_path, f"{options} --cluster {workers.scheduler_address}")
        with distributed.Client(workers) as client:
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    _, alone = benchmark(tmp_path, f"{options} --jobs 1")
    assert len(done) == 2
    assert all(done.values())
    assert [run["metrics"]["distance"] for run in shared] == [
        r["metrics"]["distance"] for r in alone
    ]


def test_a_scheduler_without_workers_is_named(tmp_path, capsys, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE", 1)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        options = ["--cluster", empty.scheduler_address, "--out", str(tmp_path / "out")]
        assert main(["benchmark", "--experiments", "stress", *options]) == 2
    assert "the scheduler has no workers" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("gap", [2.6, 3.0, 3.4])
def test_a_car_that_drifts_in_beside_the_tail_is_not_braked_for(gap):
    assert impact(Case("cut_in", 110, 100, 0.4, gap), PlannerConfig()) is None
