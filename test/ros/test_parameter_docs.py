from pathlib import Path

import pytest

from bphto_planner import PlannerConfig
from bphto_planner.ros.parameter_docs import COMMAND, generated_files

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("file", generated_files())
def test_the_generated_file_is_current(file):
    assert (ROOT / file).read_text(encoding="utf-8") == generated_files()[file], f"run {COMMAND}"


def test_the_default_file_holds_the_defaults():
    assert PlannerConfig.from_yaml(ROOT / "config/default.yaml") == PlannerConfig()
