"""Where the files shipped beside the code are: in a checkout, or installed by pip or colcon."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).absolute().parent


def shared_file(name: str) -> Path:
    """A shipped file, by its path in the repository, such as `config/default.yaml`."""
    checkout = _PACKAGE.parent
    if (checkout / "package.xml").is_file():
        return checkout / name
    return _installed(f"share/bphto_planner/{name}")


def executable(name: str) -> Path:
    """One of the package's ROS executables."""
    return _installed(f"lib/bphto_planner/{name}")


def _installed(name: str) -> Path:
    for prefix in (*_PACKAGE.parents, Path(sys.prefix)):
        if (prefix / name).is_file():
            return prefix / name
    raise FileNotFoundError(f"{name} is not installed beside {_PACKAGE}")
