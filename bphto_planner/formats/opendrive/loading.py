"""From an OpenDRIVE document to the lanelets that a car may drive on."""

from os import PathLike
from pathlib import Path
from xml.etree.ElementTree import Element

from bphto_planner.errors import InputError, within
from bphto_planner.files import read_bytes
from bphto_planner.formats.extras import require
from bphto_planner.formats.lanelet2 import LaneletMap
from bphto_planner.formats.lanelets import Area, Lanelet, Network
from bphto_planner.formats.omissions import warn_of
from bphto_planner.formats.opendrive.junctions import Junctions
from bphto_planner.formats.opendrive.links import bypassing_empty, link_roads
from bphto_planner.formats.opendrive.objects import crossings_of, omissions
from bphto_planner.formats.opendrive.pieces import Cutter, Row
from bphto_planner.formats.opendrive.plan_view import reference_lines
from bphto_planner.formats.opendrive.signals import signals_of
from bphto_planner.formats.xml_file import parse_xml

MAX_BYTES = 100_000_000  # thirty times CARLA's Town04


def load_opendrive(path: str | PathLike[str]) -> LaneletMap:
    """The map in a file, which may be gzipped. `road_for` finds roads through it."""
    with within(path):
        content = read_bytes(path, MAX_BYTES)
    return parse_opendrive(content, str(path))


def parse_opendrive(text: str | bytes, name: str = "the OpenDRIVE text") -> LaneletMap:
    """The same for a map's text, as CARLA hands it out. Errors call it `name`."""
    require("carla", "opendrive")
    with within(name):
        if len(text) > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes")
        root = parse_xml(text)
        roads = _roads(root)
        if not (network := _network(root, roads)):
            raise InputError("the map loads empty: it has no lane that a car may drive on")
    warn_of(name, omissions(roads))
    return LaneletMap(Path(name), network, [], set())


def _network(root: Element, roads: dict[str, Element]) -> Network:
    rows, crossings = _rows_and_crossings(root, roads)
    link_roads(root, roads, [piece for row in rows for piece in row])
    rows = bypassing_empty(rows)
    pieces = [piece for row in rows for piece in row]
    junctions, ids = Junctions(root, roads, pieces), {one: id for id, one in enumerate(pieces)}
    lanelets = (
        Lanelet(
            ids[piece],
            piece.left,
            (piece.left + piece.right) / 2,
            piece.right,
            successors=[ids[ahead] for ahead in piece.onward],
            neighbours=[ids[row[place + step]] for step in piece.changes],
            speed_limit=junctions.speed_limit(piece),
            controls=piece.controls,
            right_of_way=junctions.right_of_way(piece),
            oncoming_edge=piece.oncoming_edge,
        )
        for row in rows
        for place, piece in enumerate(row)
    )
    network = Network({lanelet.id: lanelet for lanelet in lanelets})
    network.areas = crossings
    network.limit_zones({ids[piece]: piece.zone for piece in pieces if piece.zone})
    return network


def _roads(root: Element) -> dict[str, Element]:
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # some versions have a namespace
    if root.tag != "OpenDRIVE":
        raise InputError(f"not an OpenDRIVE map: it begins with <{root.tag}>")
    roads = {}
    for road in root.findall("road"):
        if (name := road.get("id")) is None:
            raise InputError("a <road> has no id")
        if name in roads:
            raise InputError(f"road {name} is given twice")
        roads[name] = road
    if not roads:
        raise InputError("the map loads empty: it has no <road>")
    return roads


def _rows_and_crossings(root: Element, roads: dict[str, Element]) -> tuple[list[Row], list[Area]]:
    signals = {one.get("id"): one for one in root.findall("road/signals/signal")}
    rows, crossings = [], []
    for name, line in reference_lines(roads).items():
        with within(f"road {name}"):
            cutter = Cutter(name, roads[name], line, signals_of(roads[name], signals))
            rows += cutter.rows(forward=True) + cutter.rows(forward=False)
            crossings += crossings_of(roads[name], line)
    return rows, crossings
