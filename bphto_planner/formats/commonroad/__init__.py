"""CommonRoad scenarios in, solutions out. Needs the `commonroad` extra."""

from os import PathLike
from pathlib import Path

from bphto_planner.errors import InputError
from bphto_planner.formats.extras import require
from bphto_planner.sim import Scenario

__all__ = ["read_commonroad"]


def read_commonroad(path: str | PathLike[str]) -> Scenario:
    """The file's planning problem as a scenario, whose `finish` writes `solution.xml`."""
    require("commonroad.common.file_reader", "commonroad")
    from bphto_planner.formats.commonroad.reader import read

    try:
        return read(Path(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
