"""Where a Lanelet2 map's markings let a car into the oncoming lane."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from bphto_planner.core.compute.kernel import Array

PAINTED = ("line_thin", "line_thick")
# The subtypes of a line that may be crossed from each of its sides, as the line is drawn.
CROSSED_FROM = {"left": ("dashed", "dashed_solid"), "right": ("dashed", "solid_dashed")}


class OncomingBorders:
    """Two of the library's lanelets are oncoming if they share their left or their right border."""

    def __init__(self, drivable: Iterable[Any]) -> None:
        self._sharing: dict[tuple[str, int], list[Any]] = defaultdict(list)
        for way in drivable:
            self._sharing["left", way.leftBound.id].append(way)
            self._sharing["right", way.rightBound.id].append(way)

    def far_edge(self, way: Any) -> Array | None:
        """For `Lanelet.oncoming_edge`."""
        for side, other_side in (("left", "right"), ("right", "left")):
            border = getattr(way, f"{side}Bound")
            if not _may_cross(border, side if border.inverted() else other_side):
                continue
            for other in self._sharing[side, border.id]:
                if getattr(other, f"{side}Bound").inverted() != border.inverted():
                    far_border = getattr(other, f"{other_side}Bound")
                    return np.array([(point.x, point.y) for point in far_border])[::-1]
        return None


def _may_cross(line: Any, from_side: str) -> bool:
    tags = dict(line.attributes.items())
    towards = "right" if from_side == "left" else "left"
    if stated := tags.get(f"lane_change:{towards}", tags.get("lane_change")):
        return stated in ("yes", "true", "1")
    return tags.get("type") in PAINTED and tags.get("subtype") in CROSSED_FROM[from_side]
