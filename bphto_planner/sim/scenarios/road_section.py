"""The `road` section of a scenario file."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from bphto_planner import Closure, Road
from bphto_planner.core.road.lane_checks import MAX_LANES
from bphto_planner.core.road.road import MAX_CLOSURES
from bphto_planner.core.types.checks import number
from bphto_planner.errors import InputError
from bphto_planner.sim.scenarios.sections import entries, keys, not_both
from bphto_planner.sim.scenarios.track_file import read_track, refuse_degrees
from bphto_planner.sim.traffic.cars import Floats

KEYS = ["lanes", "lane_centers", "lane_width", "lane_spans", "closures", "centerline", "shape"]
TWO_WAY_KEYS = ["oncoming_lanes", "passing_zones"]
MAP_KEYS = ["map", "start", "goal", "origin"]
MAX_PIECES = 1000
MAX_SHAPE_LENGTH = 200_000.0  # m
POINT_SPACING, POINT_TURN = 1.0, 0.1  # m and rad between points, at most


def read_road(section: Any, folder: Path) -> Road:
    """Five straight lanes of 3.75 m, unless the section says otherwise. Files are in `folder`.

    A road through a map comes ready made, from `formats`.
    """
    if isinstance(section, Road):
        return section
    road = keys(section, KEYS + TWO_WAY_KEYS + MAP_KEYS)
    if "map" in road:
        raise InputError("a scenario on a map is opened by bphto_planner.formats.open_scenario")
    if strays := [key for key in MAP_KEYS if key in road]:
        raise InputError(f"'{strays[0]}' needs 'map'")
    if "passing_zones" in road and "oncoming_lanes" not in road:
        raise InputError("'passing_zones' needs 'oncoming_lanes'")
    lanes = _lanes(road, folder)
    return lanes.with_oncoming_lanes(road.get("oncoming_lanes", ()), road.get("passing_zones"))


def _lanes(road: dict[str, Any], folder: Path) -> Road:
    not_both(road, "lanes", "lane_centers")
    not_both(road, "centerline", "shape")
    width = road.get("lane_width", 3.75)
    closures = read_closures(road)
    if isinstance(road.get("centerline"), str):
        track = read_track(folder / road["centerline"])
        if track.sides is not None and not {"lanes", "lane_centers", "lane_spans"} & set(road):
            return track.filled(number("lane_width", width, 0.1, 100)).with_closures(closures)
        road["centerline"] = track.points
    centers = road["lane_centers"] if "lane_centers" in road else _side_by_side(road, width)
    layout = (centers, width, closures, road.get("lane_spans"))
    if "shape" in road:
        pieces = entries("shape", road["shape"], _piece, MAX_PIECES)
        return Road.from_centerline(trace_shape(pieces), *layout)
    if "centerline" in road:
        refuse_degrees(road["centerline"])
        return Road.from_centerline(road["centerline"], *layout)
    return Road.straight(*layout)


def read_closures(road: dict[str, Any]) -> list[Closure]:
    return entries("closures", road.get("closures"), _closure, MAX_CLOSURES)


def _side_by_side(road: dict[str, Any], width: Any) -> list[float]:
    """The centres of touching lanes, from right to left, around the centreline."""
    listed = isinstance(width, list)
    lanes = number("lanes", road.get("lanes", len(width) if listed else 5), 1, MAX_LANES)
    if not lanes.is_integer():
        raise InputError(f"lanes must be a whole number, not {lanes:g}")
    if listed and len(width) != lanes:
        raise InputError(f"lane_width has {len(width)} entries for {lanes:g} lanes")
    each = width if listed else [width] * int(lanes)
    widths = np.array([number("lane_width", one, 0.1, 100) for one in each])
    return (widths.cumsum() - widths / 2 - widths.sum() / 2).tolist()


def _closure(entry: Any) -> Closure:
    given = keys(entry, ["start", "end", "right", "left"], required=("start", "right", "left"))
    return Closure(**{"end": math.inf, **given})


def _piece(entry: Any) -> tuple[float, float]:
    """The length and the curvature of a straight or an arc."""
    piece = keys(entry, ["length", "radius"], required=("length",))
    length = number("length", piece["length"], 0.1, MAX_SHAPE_LENGTH)
    if "radius" not in piece:
        return length, 0.0
    radius = number("radius", piece["radius"])
    if abs(radius) < 0.5:
        raise InputError(f"radius must be 0.5 m or more (negative turns right), not {radius:g}")
    return length, 1 / radius


def trace_shape(pieces: list[tuple[float, float]]) -> Floats:
    """Points along pieces of a length and a curvature. They start at the origin, along x."""
    total = sum(length for length, _ in pieces)
    if not 0 < total <= MAX_SHAPE_LENGTH:
        raise InputError(f"shape must be 0.1 to {MAX_SHAPE_LENGTH:,.0f} m long, not {total:,.0f}")
    spacing = POINT_TURN / max(POINT_TURN / POINT_SPACING, *(abs(bend) for _, bend in pieces))
    if total / spacing > MAX_SHAPE_LENGTH / POINT_SPACING:
        raise InputError(
            f"with so tight a bend, shape may be {spacing * MAX_SHAPE_LENGTH:,.0f} m long"
        )
    points, heading = [np.zeros(1, complex)], 0.0
    for length, curvature in pieces:
        arc = np.linspace(0, length, math.ceil(length / spacing) + 1)[1:]
        chord = arc * np.sinc(curvature * arc / math.tau)
        points.append(points[-1][-1] + chord * np.exp(1j * (heading + curvature * arc / 2)))
        heading += curvature * length
    line = np.concatenate(points)
    return np.column_stack([line.real, line.imag])
