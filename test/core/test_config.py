"""Parameter files."""

import pytest

from bphto_planner import PlannerConfig
from bphto_planner.resources import shared_file


def read(tmp_path, text):
    path = tmp_path / "mine.yaml"
    path.write_text(text)
    return PlannerConfig.from_yaml(path)


@pytest.mark.parametrize(
    "text",
    [
        "target_speed: 10",
        "target_speed: 1e1",
        "/**:\n  ros__parameters:\n    target_speed: 10\n    road: {lane_centers: [0, 4]}",
        "car:\n  renamed:\n    ros__parameters:\n      target_speed: 10.0",
    ],
)
def test_a_partial_file_keeps_the_other_defaults(tmp_path, text):
    assert read(tmp_path, text) == PlannerConfig(target_speed=10.0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("target_sped: 10", "'target_sped'; did you mean 'target_speed'"),
        ("target_speed: fast", "target_speed must be a number"),
        ("target_speed: .nan", "target_speed must be finite"),
        ("steps: 2.5", "steps must be a whole number"),
        ("steps: 1001", "steps must be within 1..1000"),
        ("candidates: 201", "candidates must be within 1..200"),
        ("max_jerk: 30", "must not exceed emergency_jerk"),
        ("- 1", "name: value"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_field(tmp_path, text, message):
    with pytest.raises(ValueError, match=rf"mine\.yaml: .*{message}"):
        read(tmp_path, text)


def test_the_shipped_defaults_are_the_defaults():
    assert PlannerConfig.from_yaml(shared_file("config/default.yaml")) == PlannerConfig()


@pytest.mark.parametrize("name", ["idm", "static", "ngsim", "cut_in"])
def test_the_papers_parameters_load(name):
    config = PlannerConfig.from_yaml(shared_file(f"config/paper_{name}.yaml"))
    assert (config.period, config.steps) in {(0.1, 50), (0.08, 60)}
    assert config.prediction == "constant_velocity"
