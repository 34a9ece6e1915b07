"""Where a map's nodes lie in its frame, by the rules of Autoware's map loader."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import MAX_COORDINATE, number, table
from bphto_planner.errors import InputError, within
from bphto_planner.files import read_yaml

PROJECTOR_FILE = "map_projector_info.yaml"
KINDS = ("Local", "MGRS", "LocalCartesianUTM", "LocalCartesian", "TransverseMercator")
UTM_SCALE, ZONE_MERIDIAN, MGRS_SQUARE = 0.9996, 9.0, 1e5


class Projection(NamedTuple):
    kind: str
    origin: Sequence[float] | None = None
    """Latitude and longitude. None: the map's first node."""
    scale: float = UTM_SCALE


def pair(name: str, value: Sequence[float]) -> Array:
    if np.shape(value) != (2,):
        raise InputError(f"{name} must be two numbers, not {value!r}")
    return table(name, [value], 2, 1)[0]


def positions(
    nodes: list[Element], path: Path, origin: Sequence[float] | None, mgrs: bool
) -> Array:
    """`mgrs` is for a map that has no projector file, no local tags and no `origin`."""
    tags = [{tag.get("k"): tag.get("v") for tag in node.iter("tag")} for node in nodes]
    stated = _stated(path.with_name(PROJECTOR_FILE)) if origin is None else None
    tagged = any("local_x" in values for values in tags)
    if (stated and stated.kind == "Local") or (tagged and not (stated and nodes[0].get("lat"))):
        return _columns(nodes, tags, ("local_x", "local_y"))
    if origin is not None:
        stated = Projection("LocalCartesianUTM", pair("origin", origin).tolist())
    places = _columns(nodes, [node.attrib for node in nodes], ("lat", "lon"))
    return _projected(places, stated or Projection("MGRS" if mgrs else "LocalCartesianUTM"))


def utm_projector(origin: Sequence[float], from_origin: bool = True) -> Any:
    from lanelet2 import io, projection

    try:
        return projection.UtmProjector(io.Origin(*origin), from_origin, False)
    except RuntimeError as error:
        raise InputError(f"origin {tuple(origin)} is no latitude and longitude: {error}") from None


def _stated(file: Path) -> Projection | None:
    if not file.exists():
        return None
    content = read_yaml(file)
    with within(file.name):
        given = content.get("projector_type") if isinstance(content, Mapping) else None
        kind = "Local" if given == "local" else given  # as older maps spell it
        if kind not in KINDS:
            raise InputError(f"projector_type must be one of {', '.join(KINDS)}, not {kind!r}")
        if kind in ("Local", "MGRS"):
            return Projection(kind)
        place = content["map_origin"] if isinstance(content.get("map_origin"), Mapping) else {}
        origin = [
            number(f"map_origin.{name}", place.get(name), -most, most)
            for name, most in (("latitude", 90), ("longitude", 360))
        ]
        scale = number("scale_factor", content.get("scale_factor", UTM_SCALE), 0.5, 2.0)
        return Projection(kind, origin, scale)


def _projected(places: Array, projection: Projection) -> Array:
    import lanelet2

    kind, origin = projection.kind, tuple(projection.origin or places[0].tolist())
    if kind == "LocalCartesian":
        projector = lanelet2.projection.LocalCartesianProjector(lanelet2.io.Origin(*origin))
    elif kind == "TransverseMercator":  # UTM, once the globe is turned to put it mid-zone
        places = places + np.array([0.0, ZONE_MERIDIAN - origin[1]])
        projector = utm_projector((origin[0], ZONE_MERIDIAN))
    else:
        projector = utm_projector(origin, from_origin=kind != "MGRS")
    try:
        points = [projector.forward(lanelet2.core.GPSPoint(*place)) for place in places.tolist()]
    except RuntimeError as error:
        hint = f"Is the origin {origin} near the map?"
        raise InputError(f"the map loads empty: {error}. {hint}") from None
    flat = np.array([(point.x, point.y) for point in points])
    if kind == "TransverseMercator":
        return flat * projection.scale / UTM_SCALE
    return flat % MGRS_SQUARE if kind == "MGRS" else flat


def _columns(nodes: list[Element], values: list[Any], names: tuple[str, str]) -> Array:
    rows = zip(nodes, values, strict=True)
    return np.array([[_number(node, name, row.get(name)) for name in names] for node, row in rows])


def _number(node: Element, name: str, text: str | None) -> float:
    try:
        value = float(text or "")
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_COORDINATE:
        raise InputError(f"node {node.get('id')}: {name} must be a number, not {text!r}")
    return value
