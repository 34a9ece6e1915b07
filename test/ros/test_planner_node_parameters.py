"""Parameters from files, from the command line and at run time."""

import math
import subprocess
from functools import reduce
from pathlib import Path

import pytest
import yaml
from rig import COMMAND, car

from bphto_planner.cli import main
from bphto_planner.commands.sim_node import node_parameters
from bphto_planner.ros.sim_settings import SimSettings

# isort: split
from rcl_interfaces.srv import DescribeParameters, GetParameters

from bphto_planner import InputError, PlannerConfig, Status
from bphto_planner.ros.parameters.settings import Settings, named

CONFIG = Path(__file__).parents[2] / "config"


def file_with(folder, text):
    (folder / "my.yaml").write_text(f"/**:\n  ros__parameters:\n    {text}\n")
    return folder / "my.yaml"


def test_a_partial_file_with_whole_numbers_for_floats_is_accepted(rig, tmp_path):
    text = "{target_speed: 25, max_speed: 3e1, road: {lane_centers: [0, 4], closures: []}}"
    rig.start("--params-file", file_with(tmp_path, text))
    assert rig.planner.planner.config == PlannerConfig(target_speed=25.0, max_speed=30.0)
    assert rig.planner.planner.road.lane_centers == (0.0, 4.0)
    assert rig.cycle().points[-1].speed > 17.0


@pytest.mark.parametrize("file", [CONFIG / "default.yaml", *sorted(CONFIG.glob("paper_*.yaml"))])
def test_shipped_files_apply_to_a_renamed_node_in_a_namespace(new_rig, file):
    rig = new_rig(namespace="/car")
    rig.start("-r", "__node:=other", "-r", "__ns:=/car", "--params-file", file)
    assert rig.planner.planner.config == PlannerConfig.from_yaml(file)
    assert rig.cycle().points
    assert rig.health.name == "car/other: planning"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("target_sped: 20", "'target_sped'; did you mean 'target_speed'"),
        ("road: {lanes: [0]}", "'road.lanes'; the choices are .*lane_centers"),
        ("road: {lane_width: 3}", "did you mean 'road.lane_widths'"),
        ("lane_centers: [0]", "did you mean 'road.lane_centers'"),
        ("target_speed: -1", "target_speed must be within"),
        ("node: {input_timeout: soon}", "node.input_timeout must be a number"),
        ("node: {preferred_lane: 5}", "lanes are 0..4"),
        ("node: {interface: autoware}", "config/autoware.yaml"),
        ("road: {source: lanelet2}", "needs road.map"),
        ("road: {lane_widths: [3, 4]}", "2 entries for 5 lanes"),
    ],
)
def test_bad_parameters_stop_the_start_and_are_named(rig, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        rig.start("--params-file", file_with(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("target_sped: 20", "did you mean 'target_speed'"),
        ("road: {lane_centers: [0, 3.75]}", "write [0.0, 3.75]"),
    ],
)
def test_the_executable_then_exits_with_status_2_and_no_traceback(tmp_path, text, message):
    command = [*COMMAND, "--params-file", file_with(tmp_path, text)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_parameters_meant_for_other_nodes_only_earn_a_warning(rig, capfd):
    assert rig.start(parameters={"wheel_base": 2.79, "sim.seed": 3}).cycle().status == Status.OK
    log = capfd.readouterr().err
    assert "ignoring unknown key 'wheel_base'" in log
    assert "sim.seed" not in log


def test_every_parameter_has_a_value_and_a_descriptor(rig):
    declared = {name: one for name, one, _ in named(Settings().groups())}
    rig.start()
    client = rig.node.create_client(DescribeParameters, "bphto_planner/describe_parameters")
    answer = rig.call(client, DescribeParameters.Request(names=list(declared)))
    described = dict(zip(declared, answer.descriptors, strict=True))
    assert all(declared[name].meaning in one.description for name, one in described.items())
    assert "[m/s]" in described["target_speed"].description
    assert described["target_speed"].floating_point_range[0].to_value == 100.0
    client = rig.node.create_client(GetParameters, "bphto_planner/get_parameters")
    values = rig.call(client, GetParameters.Request(names=list(declared))).values
    assert values[list(declared).index("target_speed")].double_value == 15.0


def test_target_speed_weights_and_period_change_while_driving(rig):
    rig.start().drive(1.0)
    assert rig.set("target_speed", 10).successful
    assert rig.set("weight_comfort", 35.5).successful
    assert rig.planner.planner.config.weight_comfort == 35.5
    assert max(one.status for one in rig.drive(10.0)) < Status.EMERGENCY
    assert rig.ego.speed == pytest.approx(10.0, abs=0.3)
    assert rig.set("period", 0.05).successful
    rig.drive(0.1)  # the timer's next call was set already
    rig.period = 0.05
    assert rig.drive(0.5)[-1].points[1].time_from_start.nanosec == 50_000_000


def test_closures_come_and_go_while_driving(rig):
    rig.start(parameters={"road.lane_centers": [0]}).drive(1.0)
    assert rig.set("road.closures", [120, 200, -2, 2]).successful
    rig.drive(20.0)
    assert 100.0 < rig.ego.x < 120.0 - 2.3
    assert rig.set("road.closures", []).successful
    rig.drive(8.0)
    assert rig.ego.x > 130.0


def test_the_preferred_lane_changes_while_driving(rig):
    rig.start().drive(1.0)
    assert rig.set("node.preferred_lane", 3).successful
    assert rig.drive(10.0)[-1].target_lane == 3
    assert rig.ego.y == pytest.approx(3.75, abs=0.2)


def test_invalid_changes_are_refused_with_a_reason_and_change_nothing(rig):
    rig.cars = [car(100.0, vx=15.0)]
    planner = rig.start().planner.planner
    before = (planner.config, planner.road)
    for name, value, reason in [
        ("target_speed", -3.0, "out of range"),
        ("target_speed", math.nan, "target_speed"),
        ("target_speed", "fast", "must be a number"),
        ("target_speed", None, "must be a number"),
        ("target_sped", 20.0, "did you mean 'target_speed'"),
        ("max_jerk", 45.0, "must not exceed emergency_jerk"),
        ("road.closures", [1.0, 2.0, 3.0], "4 numbers"),
        ("road.closures", [9.0, 2.0, 0.0, 1.0], "must be less than"),
        ("node.preferred_lane", 7, "lanes are 0..4"),
        ("node.frame", "odom", "read-only"),
    ]:
        result = rig.set(name, value)
        assert not result.successful
        assert reason in result.reason
    assert (planner.config, planner.road) == before
    assert rig.planner.get_parameter("target_speed").value == 15.0
    assert rig.cycle().status == Status.OK


def test_a_dump_of_its_parameters_serves_the_simulation_and_replay(rig, tmp_path):
    """Written as `ros2 param dump` does: every parameter, nested at its dots."""
    node, dump = rig.start(parameters={"target_speed": 21.0}).planner, {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        *groups, key = name.split(".")
        reduce(lambda level, group: level.setdefault(group, {}), groups, dump)[key] = (
            parameter.value
        )
    assert {"use_sim_time", "start_type_description_service"} <= set(dump)
    file = tmp_path / "dump.yaml"
    file.write_text(yaml.safe_dump({"/bphto_planner": {"ros__parameters": dump}}))
    options = ["--params", str(file), "--no-plots", "--out", str(tmp_path)]
    assert main(["simulate", "idm", "--duration", "0.3", "--record", *options]) == 0
    assert main(["replay", str(tmp_path / "bag"), *options]) == 0
    planner, _ = node_parameters(SimSettings(params=str(file), out=str(tmp_path)))
    assert planner["target_speed"] == 21.0
