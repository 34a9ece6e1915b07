"""Imports point one way, and the offline planner needs neither ROS nor plotting."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "bphto_planner"

# A module may import from its own part of the package, and from the parts in lower rows.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"commands"},
    {"ros"},
    {"view"},
    {"report", "formats"},
    {"sim"},
    {"__init__"},
    {"core"},
    {"files"},
    {"errors", "resources"},
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts} | {"msg": 3}

# The same within core/. So verification sees neither the goals nor the optimiser that it checks.
CORE_LAYERS = [
    {"background"},
    {"planner", "standalone", "__init__"},
    {"scaled_cycle"},
    {"warm_up", "scale"},
    {"cycle"},
    {"custom", "reasons", "tiers", "publishing"},
    {"options", "observer", "insight", "paper"},
    {"extended", "futures", "passing"},
    {"method"},
    {"behaviour"},
    {"selection"},
    {"optimiser", "safety"},
    {"free_space"},
    {"prediction", "kinematics"},
    {"tracking"},
    {"road"},
    {"backend"},
    {"config"},
    {"types"},
    {"compute"},
]
CORE_DEPTH = {part: depth for depth, parts in enumerate(CORE_LAYERS) for part in parts}


def source_files():
    return [file for file in PACKAGE.rglob("*.py") if "_bundled" not in file.parts]


def names_imported(file):
    """What a file imports from the package, inside functions too, as lists of names."""
    parent = ".".join(file.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), parent)
            names = [f"{module}.{alias.name}" for alias in node.names]
        yield from (name.split(".")[1:] for name in names if name.startswith(f"{PACKAGE.name}."))


def parts_imported(file):
    return (name[0] if name[0] in DEPTH else "__init__" for name in names_imported(file))


def test_imports_point_one_way():
    upward = []
    for file in source_files():
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = {own} | {part for part in DEPTH if DEPTH[part] > DEPTH[own]}
        if own == "ros":
            allowed.add("msg")
        upward += [f"{file} imports {part}" for part in set(parts_imported(file)) - allowed]
    assert not upward


def test_imports_point_one_way_within_the_core():
    upward = []
    for file in (PACKAGE / "core").rglob("*.py"):
        own = file.relative_to(PACKAGE / "core").parts[0].removesuffix(".py")
        others = {name[1] for name in names_imported(file) if name[0] == "core"} - {own}
        upward += [(file, part) for part in others if CORE_DEPTH[part] <= CORE_DEPTH[own]]
    assert not upward


def test_only_the_free_space_turns_obstacles_into_bounds():
    """The search, the speed optimiser, the selection and the status see only its ST graphs."""
    parts = ["behaviour/*.py", "kinematics/*.py", "optimiser/speed/*.py", "selection/*.py"]
    parts += ["cycle.py", "tiers.py", "options.py", "reasons.py", "safety/status.py"]
    files = [file for part in parts for file in (PACKAGE / "core").glob(part)]
    assert len(files) > 25
    for file in files:
        tree = ast.parse(file.read_text(encoding="utf-8"))
        read = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        imported = {name[-1] for name in names_imported(file)}
        assert "predictions" not in read, file
        assert not imported & {"Predictions", "PredictedObstacle", "predicted_state"}, file


def test_no_modules_import_each_other_in_a_circle():
    files = {file.relative_to(PACKAGE).with_suffix("").parts: file for file in source_files()}
    graph = {
        module: {part for name in names_imported(file) for part in (tuple(name), tuple(name[:-1]))}
        for module, file in files.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) >= len(files)


def test_the_public_api_and_the_command_line_load_no_ros_and_no_plotting():
    code = "import sys, bphto_planner, bphto_planner.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bphto_planner.core" in loaded
    assert not {"rclpy", "bphto_planner.msg", "matplotlib", "pandas", "rosbags"} & set(loaded)
