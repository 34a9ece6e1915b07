"""The benchmark's interchanges: an on-ramp, a lane drop, an exit and a weave, in heavy traffic."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bphto_planner.formats.sumo.inputs import Element, write_inputs
from bphto_planner.formats.sumo.simulation import EGO, EGO_TYPE, LANE_WIDTH, LORRY_TYPE, random_flow

MAIN_ROAD, SLIP_ROAD = {"speed": 33.3, "priority": 2}, {"speed": 22, "priority": 1}
DEPARTURE = 60  # s; by then the road is full
LORRIES = 0.1  # their share of the traffic


class Edge(NamedTuple):
    start: str
    end: str
    lanes: int
    curve: str = ""
    """The shape of a slip road."""


class Interchange(NamedTuple):
    nodes: Mapping[str, tuple[float, float]]
    edges: Mapping[str, Edge]
    links: Mapping[tuple[str, str], Sequence[tuple[int, int]]]
    """For two edges, which lane leads into which. Lane 0 is the rightmost."""
    flows: Mapping[str, float]
    """Vehicles an hour on each route."""
    route: str
    """The ego car's edges."""
    lane: int
    """Where it starts."""


def _curve(start: int, end: int, tangent: tuple[int, float], drop: float) -> str:
    """A parabola along the main road at one end, `tangent`, and `drop` m away at the other."""
    x0, y0 = tangent
    places = range(start, end + 1, 10)
    return " ".join(f"{x},{y0 - drop * ((x - x0) / (end - start)) ** 2:.2f}" for x in places)


_RAMP = Interchange(
    nodes={"a": (0, 0), "b": (500, 0), "c": (720, 0), "d": (1100, 0), "r": (200, -70)},
    edges={
        "in": Edge("a", "b", 2),
        "mid": Edge("b", "c", 3),
        "out": Edge("c", "d", 2),
        "on": Edge("r", "b", 1, _curve(200, 500, (500, -7), 63)),
    },
    links={
        ("in", "mid"): [(0, 1), (1, 2)],
        ("on", "mid"): [(0, 0)],
        ("mid", "out"): [(1, 0), (2, 1)],
    },
    flows={"in mid out": 3400, "on mid out": 400},
    route="on mid out",
    lane=0,
)
_DROP = Interchange(
    nodes={"a": (0, 0), "b": (800, 0), "c": (1200, 0)},
    edges={"in": Edge("a", "b", 3), "out": Edge("b", "c", 2)},
    links={("in", "out"): [(1, 0), (2, 1)]},
    flows={"in out": 3900},
    route="in out",
    lane=0,
)
_EXIT = Interchange(
    nodes={"a": (0, 0), "b": (900, 0), "c": (1080, 0), "d": (1400, 0), "x": (1350, -60.5)},
    edges={
        "in": Edge("a", "b", 3),
        "mid": Edge("b", "c", 4),
        "out": Edge("c", "d", 3),
        "off": Edge("c", "x", 1, _curve(1080, 1350, (1080, -10.5), 50)),
    },
    links={
        ("in", "mid"): [(0, 0), (0, 1), (1, 2), (2, 3)],
        ("mid", "out"): [(1, 0), (2, 1), (3, 2)],
        ("mid", "off"): [(0, 0)],
    },
    flows={"in mid out": 4600, "in mid off": 500},
    route="in mid off",
    lane=2,
)
_WEAVE = _RAMP._replace(  # the ramp's lane goes on, and becomes an exit
    nodes={**_RAMP.nodes, "c": (800, 0), "x": (1080, -57)},
    edges={**_RAMP.edges, "off": Edge("c", "x", 1, _curve(800, 1080, (800, -7), 50))},
    links={**_RAMP.links, ("mid", "off"): [(0, 0)]},
    flows={"in mid out": 2500, "in mid off": 600, "on mid out": 600, "on mid off": 100},
)
INTERCHANGES = {
    "ramp": _RAMP,
    "drop": _DROP,
    "exit": _EXIT,
    "leave": _WEAVE._replace(route="in mid off", lane=1),
    "join": _WEAVE,
}


def write_interchange(folder: Path, shape: Interchange) -> list[str]:
    """Write the network and its traffic. Returns SUMO's options for them."""
    nodes = [Element("node", {"id": name, "x": x, "y": y}) for name, (x, y) in shape.nodes.items()]
    links = [
        Element("connection", {"from": one, "to": next_one, "fromLane": lane, "toLane": next_lane})
        for (one, next_one), lanes in shape.links.items()
        for lane, next_lane in lanes
    ]
    edges = [_edge(name, edge) for name, edge in shape.edges.items()]
    return write_inputs(folder, nodes, edges, links, _traffic(shape))


def _edge(name: str, edge: Edge) -> Element:
    kind = {**SLIP_ROAD, "shape": edge.curve} if edge.curve else MAIN_ROAD
    size = {"numLanes": edge.lanes, "width": LANE_WIDTH}
    return Element("edge", {"id": name, "from": edge.start, "to": edge.end, **size, **kind})


def _traffic(shape: Interchange) -> Iterator[Element]:
    car = {"length": 4.6, "speedFactor": "normc(0.92,0.1,0.7,1.15)"}
    mix = [
        Element("vType", {"id": "car", **car, "probability": 1 - LORRIES}),
        Element("vType", {"id": "lorry", **LORRY_TYPE, "probability": LORRIES}),
    ]
    yield Element("vType", {"id": EGO, **EGO_TYPE})
    yield Element("vTypeDistribution", {"id": "mix"}, mix)
    entry = {"type": "mix", "begin": 0, "departLane": "free", "departSpeed": "avg"}
    for number, (route, hourly) in enumerate(shape.flows.items()):
        yield random_flow(f"f{number}", hourly, entry, Element("route", {"edges": route}))
    ego = {"type": EGO, "depart": DEPARTURE, "departLane": shape.lane, "departSpeed": "avg"}
    yield Element("vehicle", {"id": EGO, **ego}, [Element("route", {"edges": shape.route})])
