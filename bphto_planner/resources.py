"""The installation, by pip or colcon: where its files are, and how to add a library to it."""

import importlib
import os
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

_PACKAGE = Path(__file__).absolute().parent


def shared_file(name: str) -> Path:
    """A shipped file, by its path in the repository, such as `config/default.yaml`."""
    checkout = _PACKAGE.parent
    if (checkout / "package.xml").is_file():
        return checkout / name
    return _installed(f"share/bphto_planner/{name}")


def version() -> str:
    return ElementTree.parse(shared_file("package.xml")).findtext("version", "")


def executable(name: str) -> Path:
    """One of the package's ROS executables."""
    return _installed(f"lib/bphto_planner/{name}")


def _installed(name: str) -> Path:
    for prefix in (*_PACKAGE.parents, Path(sys.prefix)):
        if (prefix / name).is_file():
            return prefix / name
    raise FileNotFoundError(f"{name} is not installed beside {_PACKAGE}")


def ros_distribution() -> str:
    """The name of a ROS installation that is sourced, as opposed to the wheels from PyPI."""
    return os.environ.get("ROS_DISTRO", "")


def how_to_get(libraries: str) -> str:
    """The command that installs libraries without breaking a ROS installation's own."""
    if not ros_distribution():
        return f"pip install {libraries}"
    system = sys.prefix == sys.base_prefix
    guarded = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()
    options = " --user" * system + " --break-system-packages" * (system and guarded)
    numpy = importlib.import_module("numpy").__version__  # ROS's messages are built against it
    return f"python3 -m pip install{options} {libraries} numpy=={numpy}"
