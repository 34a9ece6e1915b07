"""`bphto simulate`, as a user calls it."""

import csv
import json

import numpy as np
import pytest
from PIL import Image

from bphto_planner.cli import main


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(arguments):
    return main(["simulate", *arguments.split()])


def read(folder):
    with (folder / "trace.csv").open(newline="") as file:
        return list(csv.DictReader(file)), json.loads((folder / "metrics.json").read_text())


@pytest.mark.parametrize("planner", ["bphto", "bto", "batch-mpc"])
def test_the_metrics_can_be_recomputed_from_the_trace(tmp_path, capsys, planner):
    assert simulate(f"idm --planner {planner} --seed 2 --duration 2 --out a/b --no-plots") == 0
    trace, metrics = read(tmp_path / "a" / "b")
    written = {file.name for file in (tmp_path / "a" / "b").iterdir()}
    assert written == {"trace.csv", "metrics.json", "cycles.csv", "candidates.csv", "run.json"}
    assert list(trace[0]) == ["t", "id", "x", "y", "heading", "speed", "length", "width"]
    assert sum(row["t"] == "0.0" for row in trace) == 19
    x = [float(row["x"]) for row in trace if row["id"] == "ego"]
    assert len(x) == 21
    assert metrics["jerk_max"] == pytest.approx(abs(np.diff(x, 3)).max() / 0.1**3, abs=1e-4)
    assert (metrics["format_version"], metrics["collisions"], metrics["seed"]) == (1, 0, 2)
    assert f"mean {metrics['mean_speed']:.2f} m/s" in capsys.readouterr().out


def test_the_pictures_are_drawn_whatever_the_file_is_called(tmp_path):
    (tmp_path / "$x^$.yaml").write_text("{duration: 1, ego: {speed: 15}, idm: {}}")
    assert simulate("$x^$.yaml") == 0
    with Image.open("out/plot.png") as plot, Image.open("out/drive.gif") as animation:
        assert plot.width > 1000
        assert animation.n_frames == 11


def test_a_drive_of_one_step_is_reported(tmp_path):
    assert simulate("astride-lanes --duration 0.1") == 0
    assert read(tmp_path / "out")[1]["min_gap"] is None


def test_parameters_that_differ_from_their_defaults_override_the_scenario(tmp_path):
    (tmp_path / "p.yaml").write_text("{period: 0.08, length: 6, target_speed: 5}")
    assert simulate("astride-lanes --params p.yaml --duration 4 --no-plots") == 0
    trace, _ = read(tmp_path / "out")
    assert (trace[1]["t"], trace[1]["length"]) == ("0.08", "6.0")
    assert float(trace[-1]["speed"]) < 13


def test_the_imperfect_car_drives_differently(tmp_path):
    assert simulate("idm --duration 2 --no-plots --out perfect") == 0
    assert simulate("idm --duration 2 --no-plots --imperfect") == 0
    assert read(tmp_path / "out")[0][-19:] != read(tmp_path / "perfect")[0][-19:]


def test_it_says_why_a_car_never_moved(tmp_path, capsys):
    (tmp_path / "shut.yaml").write_text("{duration: 2, road: {lanes: 1}, cars: [{gap: 1}]}")
    assert simulate("shut.yaml --no-plots") == 0
    assert "The car never moved: waiting behind" in capsys.readouterr().out
    assert simulate("astride-lanes --duration 1 --no-plots") == 0
    assert "never moved" not in capsys.readouterr().out


def test_a_collision_exits_with_1(tmp_path):
    (tmp_path / "doomed.yml").write_text("{duration: 1, ego: {speed: 30}, cars: [{gap: 2}]}")
    assert simulate("doomed.yml --no-plots") == 1
    assert read(tmp_path / "out")[1]["collisions"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("idn", "did you mean 'idm'"),
        ("missing.yaml", "missing.yaml: No such file"),
        ("missing.csv", "missing.csv"),
        ("idm --params missing.yaml", "missing.yaml: No such file"),
        ("idm --duration 0", "duration must be"),
        ("idm --duration nan", "duration must be"),
        ("idm --seed -1", "seed must be"),
        ("idm --ego 17", "'ego' applies only to NGSIM files"),
        ("idm --out notes.txt", "notes.txt is a file"),
    ],
)
def test_bad_input_exits_with_2_and_touches_nothing(tmp_path, capsys, arguments, message):
    (tmp_path / "notes.txt").write_text("mine")
    assert simulate(arguments) == 2
    assert message in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
