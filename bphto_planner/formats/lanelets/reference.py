"""The line along a route from which road coordinates are measured."""

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelets.network import Lanelet
from bphto_planner.formats.lanelets.polyline import evenly_spaced, headings_along


def reference_line(route: list[Lanelet]) -> Array:
    """The route's centre lines end to end.

    Where the route changes lane, the line does not: it goes on parallel to the new lane.
    """
    pieces = [route[0].center]
    for lanelet in route[1:]:
        end, heading = pieces[-1][-1], headings_along(lanelet.center)
        lefts = np.column_stack([-np.sin(heading), np.cos(heading)])
        piece = lanelet.center + lefts * ((end - lanelet.center[0]) @ lefts[0])
        # Lanelets abreast need not begin level with each other.
        is_ahead = (piece - end) @ [np.cos(heading[0]), np.sin(heading[0])] > 0.1
        if is_ahead.any():
            pieces.append(piece[is_ahead.argmax() :])
    return evenly_spaced(np.vstack(pieces))
