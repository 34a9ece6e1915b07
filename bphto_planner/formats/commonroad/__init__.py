"""CommonRoad scenarios in, solutions out. Needs the `commonroad` extra."""

from os import PathLike
from pathlib import Path

from bphto_planner.errors import InputError, within
from bphto_planner.formats.extras import require
from bphto_planner.formats.kinds import Kind, kind_of
from bphto_planner.sim import Scenario

__all__ = ["is_commonroad", "read_commonroad", "read_commonroad_drives"]


def is_commonroad(path: Path) -> bool:
    try:
        return kind_of(path) is Kind.COMMONROAD
    except InputError:
        return False


def read_commonroad(path: str | PathLike[str], ego: int | None = None) -> Scenario:
    """The file's planning problem as a scenario, whose `finish` writes `solution.xml`.

    With `ego`, a drive in the place of that recorded vehicle instead.
    """
    require("commonroad.common.file_reader", "commonroad")
    from bphto_planner.formats.commonroad.reader import read
    from bphto_planner.formats.commonroad.stand_in import stand_ins

    with within(str(path)):
        return read(Path(path)) if ego is None else stand_ins(Path(path), ego)[0]


def read_commonroad_drives(path: str | PathLike[str]) -> list[Scenario]:
    """A drive in the place of each recorded vehicle of a file, or of all the files in a folder."""
    require("commonroad.common.file_reader", "commonroad")
    from bphto_planner.formats.commonroad.stand_in import stand_ins

    path, drives = Path(path), []
    for file in sorted(filter(is_commonroad, path.iterdir())) if path.is_dir() else [path]:
        with within(str(file)):
            drives += stand_ins(file)
    if not drives:
        raise InputError(f"{path}: holds no CommonRoad scenario with a recorded vehicle")
    return drives
