"""The benchmark's motorway: three lanes, an on-ramp, and then the left lane ends."""

import random
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from bphto_planner.formats.sumo.inputs import Element, write_inputs
from bphto_planner.formats.sumo.simulation import EGO, EGO_TYPE, LANE_WIDTH, LORRY_TYPE, random_flow

SPEED_LIMIT = 36.0
RAMP_START, MERGE_START, MERGE_END = 100.0, 300.0, 550.0
LORRIES = 0.3  # their share of the right lane
DEPARTURE = 15  # s; by then the traffic has settled
STEERING = {"maxSpeedLat": 1.2, "lcMaxSpeedLatStanding": 0, "lcMaxSpeedLatFactor": 0.4}


class Flow(NamedTuple):
    per_lane: float
    """Vehicles an hour."""
    on_ramp: float
    speed: float
    """At the start, when the road is already full."""
    drop: float
    """Where the left lane ends."""
    waves: bool = False
    """Whether the road beyond the finish is all but closed from time to time."""


FLOWS = {
    "light": Flow(700, 300, 28, 2500),
    "heavy": Flow(1400, 500, 24, 1400),
    "jam": Flow(1400, 500, 10, 800, waves=True),
}


class Edge(NamedTuple):
    name: str
    start: float
    end: float
    lanes: range
    """Lane n is centred on y = n lane widths. The ramp is lane -1."""


def edges(flow: Flow) -> list[Edge]:
    """The main road's, in order."""
    ends = pairwise([0.0, MERGE_START, MERGE_END, flow.drop, flow.drop + 250, flow.drop + 400])
    lanes = range(3), range(-1, 3), range(3), range(2), range(2)
    names = "approach", "merge", "open", "narrow", "beyond"
    return [Edge(name, *span, n) for name, span, n in zip(names, ends, lanes, strict=True)]


def starts_on_ramp(seed: int) -> bool:
    return seed % 4 == 3


def write_motorway(folder: Path, flow: Flow, seed: int) -> list[str]:
    """Write the network and its traffic. Returns SUMO's options for them."""
    main, ramp = edges(flow), Edge("ramp", RAMP_START, MERGE_START, range(-1, 0))
    places = sorted({x for edge in (*main, ramp) for x in (edge.start, edge.end)})
    nodes = [Element("node", {"id": x, "x": x, "y": 0, "shape": f"{x},9 {x},-6"}) for x in places]
    links = [link for pair in (*pairwise(main), (ramp, main[1])) for link in _links(*pair)]
    roads, traffic = map(_edge, (*main, ramp)), _traffic(flow, main, seed)
    return write_inputs(folder, nodes, roads, links, traffic, ["--no-internal-links"])


def _edge(edge: Edge) -> Element:
    left = (edge.lanes[-1] + 0.5) * LANE_WIDTH  # an edge's shape is its left border
    place = {"from": edge.start, "to": edge.end, "shape": f"{edge.start},{left} {edge.end},{left}"}
    size = {"numLanes": len(edge.lanes), "width": LANE_WIDTH, "length": edge.end - edge.start}
    return Element("edge", {"id": edge.name, "speed": SPEED_LIMIT, **place, **size})


def _links(one: Edge, next_one: Edge) -> Iterator[Element]:
    for lane in one.lanes:
        if lane in next_one.lanes:
            indices = {"fromLane": one.lanes.index(lane), "toLane": next_one.lanes.index(lane)}
            yield Element("connection", {"from": one.name, "to": next_one.name, **indices})


def _traffic(flow: Flow, main: list[Edge], seed: int) -> Iterator[Element]:
    types: dict[str, dict[str, Any]] = {
        EGO: EGO_TYPE,
        "car": {"length": 4.6, "speedFactor": "normc(0.88,0.1,0.65,1.15)"},
        "lorry": LORRY_TYPE,
    }
    for name, values in types.items():
        yield Element("vType", {"id": name, **values, **STEERING})
    names = [edge.name for edge in main]
    for way in [*(names[first:] for first in range(len(names))), ["ramp", *names[1:]]]:
        yield Element("route", {"id": way[0], "edges": " ".join(way)})
    yield from _already_there(flow, main, random.Random(seed))
    for route, kind, hourly, lane in (
        (names[0], "car", (3 - LORRIES) * flow.per_lane, "free"),
        (names[0], "lorry", LORRIES * flow.per_lane, "0"),
        ("ramp", "car", flow.on_ramp, "0"),
    ):
        yield random_flow(f"{route}.{kind}", hourly, _entering(kind, route, lane))
    route, lane = ("ramp", "0") if starts_on_ramp(seed) else (names[0], str(seed % 4))
    yield Element("vehicle", {"id": EGO, "depart": DEPARTURE, **_entering(EGO, route, lane)})


def _entering(kind: str, route: str, lane: object, speed: object = "avg") -> dict[str, Any]:
    return {"type": kind, "route": route, "departLane": lane, "departSpeed": speed}


def _already_there(flow: Flow, main: list[Edge], chance: random.Random) -> Iterator[Element]:
    speed, spacing = min(flow.speed, 22), flow.speed * 3600 / flow.per_lane
    for edge in main:
        for lane in range(edge.lanes.stop):
            place = edge.end - edge.start - chance.uniform(2.6, 4) * speed
            while place > 15:
                kind = "lorry" if lane == 0 and chance.random() < LORRIES else "car"
                entry = _entering(kind, edge.name, edge.lanes.index(lane), speed)
                name, start = f"{edge.name}.{lane}.{place:.0f}", round(place, 1)
                yield Element("vehicle", {"id": name, "depart": 0, "departPos": start, **entry})
                place -= spacing
