"""Keeps a place where it is in the world when the route that it was measured along is replaced."""

import math

from bphto_planner.core.road.road import Road

MAX_HEADING_DIFFERENCE = math.pi / 3  # rad. At more, the new route crosses the place or opposes it.
MAX_DISTANCE_BESIDE = 5.0  # m past the road's edge. A new route may run along the next lane.


def distance_on_new_route(
    old: Road, new: Road, distance: float, expected: float = 0.0
) -> float | None:
    """The distance along `new` of the place that lies at `distance` along `old`.

    Where `new` passes the place more than once, the pass nearest to `expected` is meant. The result
    may lie before the start of `new` or past its end. It is None if `new` does not come by there.
    """
    if new.centerline is old.centerline:
        return distance
    middle = (old.right_edge + old.left_edge) / 2
    x, y = (float(value) for value in old.to_world(distance, middle))
    heading = float(old.heading_at(distance))
    s = new.distance_of(x, y, heading, expected)
    d = float(new.to_road(x, y, s)[1])
    beside = max(new.right_edge - d, d - new.left_edge)
    turn = abs(math.remainder(float(new.heading_at(s)) - heading, math.tau))
    if beside > MAX_DISTANCE_BESIDE or turn > MAX_HEADING_DIFFERENCE:
        return None
    return s
