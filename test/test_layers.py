"""Imports point one way, and the offline planner needs neither ROS nor plotting."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "bphto_planner"

# A module may import from its own part of the package, and from the parts in lower rows.
LAYERS = [
    {"cli"},
    {"commands"},
    {"ros"},
    {"report", "formats"},
    {"sim"},
    {"__init__"},
    {"core"},
    {"files"},
    {"errors", "resources"},
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts} | {"msg": 2}


def parts_imported(file):
    """The parts of the package that a file imports, inside functions too."""
    parent = ".".join(file.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), parent)
            names = [f"{module}.{alias.name}" for alias in node.names]
        for package, _, rest in (name.partition(".") for name in names):
            if package == PACKAGE.name:
                part = rest.partition(".")[0]
                yield part if part in DEPTH else "__init__"


def test_imports_point_one_way():
    upward = []
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = {own} | {part for part in DEPTH if DEPTH[part] > DEPTH[own]}
        if own == "ros":
            allowed.add("msg")
        upward += [f"{file} imports {part}" for part in set(parts_imported(file)) - allowed]
    assert not upward


def test_the_public_api_and_the_command_line_load_no_ros_and_no_plotting():
    code = "import sys, bphto_planner, bphto_planner.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bphto_planner.core" in loaded
    assert not {"rclpy", "bphto_planner.msg", "matplotlib", "pandas", "rosbags"} & set(loaded)
