"""What was written against a release, and what was stored with it, still works.

`released/` holds the parameter files of 1d23600, its manual's scenario, and the files that it
wrote for `short.yaml`. `released/f020ea9/` holds the same of that release, and what its benchmark
wrote for the commands below. `released/a0fc50d/` adds lights, signs and maps, the message
definitions and the launch arguments. Its bag, trace and metrics are of its own `short.yaml`.
"""

import ast
import json
import re
import runpy
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import pytest
import yaml

from bphto_planner import Planner, PlannerConfig, StopLine
from bphto_planner.cli import main
from bphto_planner.commands import judges
from bphto_planner.formats.rosbag import open_bag
from bphto_planner.formats.sumo import passage, trial
from bphto_planner.ros.parameters.file import read_parameters
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.sim import Metrics, load_scenario, score, simulate

ROOT = Path(__file__).parents[1]
RELEASED = Path(__file__).parent / "released"
SECOND = RELEASED / "f020ea9"
THIRD = RELEASED / "a0fc50d"


def config_that_keeps_every_value(path):
    stored = yaml.safe_load(path.read_text())["/**"]["ros__parameters"]
    config = PlannerConfig.from_yaml(path)
    ours = {key: value for key, value in stored.items() if not isinstance(value, dict)}
    assert ours.items() <= asdict(config).items()
    return config


def test_a_program_runs_with_one_notice():
    result = subprocess.run(
        [sys.executable, RELEASED / "program.py"], capture_output=True, text=True
    )
    assert result.stdout == "all is as it was\n", result.stderr
    assert result.stderr.count("tracking has no effect") == 1


def test_a_program_of_the_second_release_runs():
    result = subprocess.run([sys.executable, SECOND / "program.py"], capture_output=True, text=True)
    assert result.stdout == "all is as it was\n", result.stderr


def test_a_program_of_the_third_release_runs(capsys):
    runpy.run_path(str(THIRD / "program.py"), run_name="__main__")
    assert capsys.readouterr().out == "all is as it was\n"


@pytest.mark.parametrize(
    "name",
    [
        *("default", "paper_idm", "autoware"),
        *(f"f020ea9/{name}" for name in ("default", "autoware", "carla")),
        *(f"f020ea9/paper_{name}" for name in ("idm", "static", "ngsim", "cut_in")),
    ],
)
def test_a_parameter_file_keeps_every_value_and_drives(name):
    path, scenario = RELEASED / f"{name}.yaml", replace(load_scenario("idm"), duration=10.0)
    config = config_that_keeps_every_value(path)
    metrics = score(simulate(scenario, Planner(scenario.road, scenario.configure(config))))
    assert metrics.clean
    assert metrics.mean_speed > 12


@pytest.mark.parametrize("name", ["default", "autoware", "carla", "f1tenth"])
def test_the_node_still_knows_every_name_in_a_parameter_file(name):
    assert any(key.startswith("node.") for key in read_parameters(SECOND / f"{name}.yaml"))


@pytest.mark.parametrize("release", [RELEASED, SECOND], ids=["1d23600", "f020ea9"])
def test_a_scenario_file_drives(tmp_path, release):
    options = ["--no-plots", "--out", str(tmp_path)]
    assert main(["simulate", str(release / "scenario.yaml"), *options]) == 0


def test_a_model_car_laps_a_track_file(tmp_path):
    config_that_keeps_every_value(SECOND / "f1tenth.yaml")
    options = ["--params", str(SECOND / "f1tenth.yaml"), "--no-plots", "--out", str(tmp_path)]
    assert main(["simulate", str(SECOND / "race.yaml"), *options]) == 0
    lap = load_scenario(SECOND / "race.yaml").road.length
    assert json.loads((tmp_path / "metrics.json").read_text())["distance"] > lap


@pytest.mark.parametrize("release", [RELEASED, SECOND], ids=["1d23600", "f020ea9"])
def test_a_bag_replays_and_results_keep_their_form(tmp_path, release):
    options = ["--no-plots", "--out", str(tmp_path)]
    assert main(["replay", str(release / "bag"), *options]) == 0
    assert main(["simulate", str(RELEASED / "short.yaml"), *options]) == 0
    for name in ("replay.csv", "trace.csv"):
        old, new = ((folder / name).read_text().splitlines() for folder in (release, tmp_path))
        assert (new[0], len(new)) == (old[0], len(old))
    for name in ("replay.json", "metrics.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (release, tmp_path))
        assert old.keys() <= new.keys()
        assert (new["format_version"], new["status_counts"]) == (1, old["status_counts"])


@pytest.mark.parametrize(
    "release", [RELEASED, SECOND, THIRD], ids=["1d23600", "f020ea9", "a0fc50d"]
)
def test_stored_metrics_open(release):
    stored = json.loads((release / "metrics.json").read_text())
    del stored["format_version"]
    assert Metrics(**stored).clean


def paths_of(record, above=()):
    for key, value in record.items():
        yield (*above, key)
        if isinstance(value, dict):
            yield from paths_of(value, (*above, key))


def form_of_benchmark(folder):
    """Every key of each experiment's runs, and every column's title."""
    content = json.loads((folder / "runs.json").read_text())
    keys = {path for run in content["runs"] for path in paths_of(run, (run["experiment"],))}
    headers = re.findall(r"^\|(.*)\|\n\| -", (folder / "results.md").read_text(), re.MULTILINE)
    titles = {title.strip() for header in headers for title in header.split("|")}
    return {("format_version", content["format_version"]), *keys, *titles}


@pytest.mark.parametrize(
    ("stored", "names"), [("benchmark", "cut-in stress r157"), ("sumo", "sumo")]
)
def test_the_benchmarks_flags_keys_and_columns_remain(tmp_path, monkeypatch, stored, names):
    """Poor brakes, so that R157 has crashes to list."""
    if stored == "sumo":
        pytest.importorskip("libsumo")
        monkeypatch.setattr(judges, "FLOWS", ["light"])
        monkeypatch.setattr(trial, "LONGEST", 3.0)
    options = f"--experiments {names} --seeds 1 --stride 701 --jobs 1 --planners bphto".split()
    files = ["--params", str(SECOND / "poor_brakes.yaml"), "--out", str(tmp_path)]
    assert main(["benchmark", *options, *files]) in (0, 1)
    assert form_of_benchmark(SECOND / stored) <= form_of_benchmark(tmp_path)
    if "r157" in names:
        assert form_of_benchmark(THIRD / "r157") <= form_of_benchmark(tmp_path)


def test_the_interchanges_and_the_town_keep_their_keys_and_columns(tmp_path, monkeypatch):
    pytest.importorskip("libsumo")
    monkeypatch.setattr(judges, "INTERCHANGES", ["ramp"])
    monkeypatch.setattr(passage, "LONGEST", 0.5)
    monkeypatch.setattr(passage, "LONGEST_IN_TOWN", 0.5)
    options = ["--experiments", "interchanges", "town", "--seeds", "1", "--jobs", "1"]
    assert main(["benchmark", *options, "--out", str(tmp_path)]) in (0, 1)
    assert form_of_benchmark(THIRD / "sumo") <= form_of_benchmark(tmp_path)


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("benchmark", "--cluster --ngsim --cars"),
        ("simulate", "--ego"),
        ("play", "--lanes --cars --seed --params --host --port"),
        ("view", "--topic --host --port"),
        ("demo", "--no-view --host --port"),
    ],
)
def test_the_flags_that_need_data_a_cluster_or_a_browser_remain(capsys, command, flags):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    "name",
    [
        *("default", "town", "autoware", "carla", "f1tenth"),
        *(f"paper_{name}" for name in ("idm", "static", "ngsim", "cut_in")),
    ],
)
def test_a_parameter_file_of_the_third_release_suits_the_planner_and_the_node(name):
    config_that_keeps_every_value(THIRD / f"{name}.yaml")
    at_launch = {"road.map": str(SECOND / "map.osm")} if name == "autoware" else {}
    Settings().changed(read_parameters(THIRD / f"{name}.yaml") | at_launch)


def test_the_nodes_road_has_the_edges_and_signs_of_its_parameters():
    road = Route.of(Settings().changed(read_parameters(THIRD / "node.yaml"))).road
    assert road.lights({"north": "red"}) == [StopLine(80, "red", light="north")]
    assert [edges[0] for edges in road.lane_edges(200.0)] == pytest.approx([-1.5, 1.5], abs=0.05)


@pytest.mark.parametrize("name", ["junction", "jam", "route", "lanelet_route"])
def test_a_scenario_file_of_the_third_release_drives_in_town(tmp_path, name):
    if library := {"route": "carla", "lanelet_route": "lanelet2"}.get(name):
        pytest.importorskip(library)
    options = ["--params", str(THIRD / "town.yaml"), "--no-plots", "--out", str(tmp_path)]
    assert main(["simulate", str(THIRD / f"{name}.yaml"), *options]) == 0
    assert json.loads((tmp_path / "metrics.json").read_text())["distance"] > 1


def form_of_bag(folder):
    """Each topic with its type, the namespaces of the scene, and the first stop lines."""
    with open_bag(folder) as bag:
        scenes = [scene for _, scene in bag.messages("/candidates")]
        drawn = {marker.ns for scene in scenes for marker in scene.markers}
        lines = next(array.lines for _, array in bag.messages("/stop_lines"))
        told = {(line.rule, line.light, line.distance, line.junction) for line in lines}
        return {*bag.topics.items(), *told, *(drawn & {"chosen", "ego", "cars", "stop_lines"})}


def test_a_bag_with_stop_lines_replays_and_is_still_recorded(tmp_path):
    options = ["--no-plots", "--out", str(tmp_path)]
    assert main(["replay", str(THIRD / "bag"), "--stop-lines", "/stop_lines", *options]) == 0
    assert main(["simulate", str(THIRD / "short.yaml"), "--record", *options]) == 0
    assert form_of_bag(THIRD / "bag") <= form_of_bag(tmp_path / "bag")
    for name in ("replay.csv", "trace.csv"):
        old, new = ((folder / name).read_text().splitlines() for folder in (THIRD, tmp_path))
        assert (new[0], len(new)) == (old[0], len(old))
    for name in ("replay.json", "metrics.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (THIRD, tmp_path))
        assert set(paths_of(old)) <= set(paths_of(new))
        assert new["format_version"] == 1
    assert json.loads((tmp_path / "replay.json").read_text())["status_counts"]["REFUSED"] == 0


def fields_of(message):
    lines = (line.partition("#")[0].split() for line in message.read_text().splitlines())
    return [words for words in lines if words]


@pytest.mark.parametrize("stored", sorted(THIRD.glob("msg/*.msg")), ids=lambda path: path.stem)
def test_a_message_is_unchanged_but_for_its_comments(stored):
    """Even an added field would cut off the nodes that were built with the old definition."""
    assert fields_of(ROOT / "msg" / stored.name) == fields_of(stored)


def arguments_of(launch_file):
    """Defaults by name. They are read from the source, as the ROS wheels lack launch_ros."""
    statements = ast.parse(launch_file.read_text()).body
    values = {ast.unparse(s.targets[0]): s.value for s in statements if isinstance(s, ast.Assign)}
    return {row.elts[0].value: row.elts[1].value for row in values["ARGUMENTS"].elts}


def test_the_launch_files_keep_their_arguments_and_defaults():
    for name, stored in json.loads((THIRD / "launch_arguments.json").read_text()).items():
        assert stored.items() <= arguments_of(ROOT / "launch" / name).items(), name
