"""`bphto benchmark`, end to end at its smallest."""

import json

import pytest

from bphto_planner.cli import main


def benchmark(folder, options):
    return main(["benchmark", "--jobs", "1", "--out", str(folder), *options.split()])


def table(folder):
    lines = (folder / "results.md").read_text(encoding="utf-8").splitlines()
    header, _, *rows = ([c.strip() for c in line.split("|")[1:-1]] for line in lines if "|" in line)
    return {(row[0], row[1]): dict(zip(header, row, strict=True)) for row in rows}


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
        ("--jobs 0", "--jobs must not be 0"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, cause, tmp_path, capsys):
    assert benchmark(tmp_path / "out", options) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
