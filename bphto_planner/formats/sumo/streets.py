"""A SUMO network's pedestrian crossings, and the oncoming lanes in which it lets cars pass."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from bphto_planner.errors import notice
from bphto_planner.files import read_bytes
from bphto_planner.formats.lanelets import Area
from bphto_planner.formats.lanelets.polyline import headings_along, lefts_of
from bphto_planner.formats.xml_file import parse_xml

CROSSING = re.compile(r":(.+)_c\d+_0")  # The id of a crossing's lane, with that of its junction.
MAX_BYTES = 2_000_000_000  # Of a network file: more than a whole city's.


def crossings_along(sumo: Any, lanes: list[str]) -> list[Area]:
    """Those at the junctions that these lanes lead to."""
    junctions = {sumo.edge.getToJunction(sumo.lane.getEdgeID(lane)) for lane in lanes}
    areas = []
    for lane in sumo.lane.getIDList():
        if (match := CROSSING.fullmatch(lane)) and match[1] in junctions:
            middle = np.array(sumo.lane.getShape(lane))
            aside = sumo.lane.getWidth(lane) / 2 * lefts_of(headings_along(middle))
            areas.append(Area("crossing", np.vstack([middle + aside, (middle - aside)[::-1]])))
    return areas


def opposite_lanes(sumo: Any) -> dict[str, str]:
    """Each lane's `<neigh>`. TraCI does not tell these, so they are read from the network file."""
    path = Path(sumo.simulation.getOption("net-file"))
    if not path.is_file():
        notice(f"{path} is not on this machine, so the car will not pass in the oncoming lane")
        return {}
    return _read_opposites(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _read_opposites(path: Path, modified: int) -> dict[str, str]:
    """`modified` tells a file from an earlier one at the same path."""
    content = read_bytes(path, MAX_BYTES)
    if b"<neigh" not in content:
        return {}
    return {
        lane.get("id", ""): neighbour.get("lane", "")
        for lane in parse_xml(content).iter("lane")
        for neighbour in lane.findall("neigh")
    }
