"""From a map's lanelets to a `Road`: the route model that all the map readers share."""

from bphto_planner.formats.lanelets.network import Area, Control, Lanelet, Network
from bphto_planner.formats.lanelets.road import Extent, road_along

__all__ = ["Area", "Control", "Extent", "Lanelet", "Network", "road_along"]
