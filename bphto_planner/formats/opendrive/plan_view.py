"""Each road's reference line, from the lines, arcs, spirals and cubics of its plan view.

The library is given only these, checked and written anew. It reads a bad number as 0, a road's id
as an integer and positions in single precision, and it fails on direct junctions.
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.errors import InputError, within
from bphto_planner.formats.opendrive.records import choice, number

SPACING = 0.5  # m; the chord of a 3 m bend then misses it by a centimetre
MAX_LENGTH = 1e6  # m of road in all; CARLA's Town04 has 10 km
MAX_GAP = 1.0  # m by which one curve may miss the next
NO_LENGTH = 1e-6  # m
STUB_LENGTH = 1e-3  # m. The library can trace it, and it is too short to become a lanelet.
GENTLE = (
    1e-5  # 1/m. In single precision, an arc's centre further off than this is a centimetre out.
)
PATIENCE = 60.0  # s, and as much again for each 100 km
CURVES = {
    "line": (),
    "arc": ("curvature",),
    "spiral": ("curvStart", "curvEnd"),
    "poly3": ("a", "b", "c", "d"),
    "paramPoly3": ("aU", "bU", "cU", "dU", "aV", "bV", "cV", "dV"),
}
ON_THE_LINE = """<lanes><laneOffset s="0" a="0.5"/><laneSection s="0">
<center><lane id="0" type="none"/></center>
<right><lane id="-1" type="none"><width sOffset="0" a="1"/></lane></right>
</laneSection></lanes>"""
"""The library tells only where lanes are, so each road gets one that is centred on its line."""


class ReferenceLine(NamedTuple):
    s: Array
    places: Array
    """As complex numbers."""
    headings: Array

    def beside(self, s: Array, offsets: Array) -> Array:
        """`(n, 2)` points at `offsets` to the left of the line."""
        left = 1j * np.exp(1j * np.interp(s, self.s, self.headings))
        points = np.interp(s, self.s, self.places) + offsets * left
        return np.column_stack([points.real, points.imag])


class _Plan(NamedTuple):
    """A road as the library gets it, moved so that it begins at 0."""

    view: Element
    origin: complex
    length: float


def reference_lines(roads: dict[str, Element]) -> dict[str, ReferenceLine]:
    plans = []
    for name, road in roads.items():
        with within(f"road {name}"):
            plans.append(_plan(road))
    if (total := sum(plan.length for plan in plans)) > MAX_LENGTH:
        raise InputError(f"its roads are {total:,.0f} m long; the limit is {MAX_LENGTH:,.0f} m")
    distances = [np.linspace(0, one.length, math.ceil(one.length / SPACING) + 1) for one in plans]
    poses = _traced(_document(plans), distances, PATIENCE * (1 + total / 1e5))
    lines = {}
    for name, plan, s, (x, y, heading) in zip(roads, plans, distances, poses, strict=True):
        lines[name] = ReferenceLine(s, plan.origin + x + 1j * y, np.unwrap(heading))
        if not (joined := abs(np.diff(lines[name].places)) <= SPACING + MAX_GAP).all():
            raise InputError(
                f"road {name}: its planView breaks off at s = {s[joined.argmin()]:.0f}"
            )
    return lines


def _plan(road: Element) -> _Plan:
    records = road.findall("planView/geometry")
    if any(number(one, "length") < 0 for one in records):
        raise InputError("geometry.length must not be negative")
    if not records:
        raise InputError("it has no <geometry> in a <planView>")
    if all(number(one, "length") <= NO_LENGTH for one in records):
        records = [_stub(records[0])]
    records = [one for one in records if number(one, "length") > NO_LENGTH]
    records.sort(key=lambda one: number(one, "s"))
    view, origin, end = Element("planView"), _place(records[0]), 0.0
    for record in records:
        s, length, place = number(record, "s"), number(record, "length"), _place(record) - origin
        if abs(s - end) > MAX_GAP:
            raise InputError(f"a geometry has s = {s:g}, but those before it end at {end:g}")
        s = max(s, 0.0) if len(view) else 0.0
        start = {"s": s, "x": place.real, "y": place.imag, "hdg": number(record, "hdg")}
        SubElement(view, "geometry", _texts(start), length=repr(length)).append(_curve(record))
        end = s + length
    return _Plan(view, origin, end)


def _stub(record: Element) -> Element:
    """In place of a road without length, whose links still count."""
    stub = Element("geometry", record.attrib, length=repr(STUB_LENGTH))
    SubElement(stub, "line")
    return stub


def _place(record: Element) -> complex:
    return complex(number(record, "x"), number(record, "y"))


def _curve(geometry: Element) -> Element:
    """In a form in which the library does not divide by zero, or nearly so."""
    given = next((one for one in geometry if one.tag in CURVES), None)
    if given is None:
        raise InputError(f"a <geometry> must hold one of {', '.join(CURVES)}")
    kind, values = given.tag, {name: number(given, name) for name in CURVES[given.tag]}
    if kind == "paramPoly3":
        scale = choice(given, "pRange", ("arcLength", "normalized"), "normalized")
        return Element(kind, _texts(values), pRange=scale)
    if kind == "spiral" and math.isclose(*values.values(), rel_tol=1e-6, abs_tol=1e-12):
        kind, values = "arc", {"curvature": values["curvStart"]}
    if kind == "arc" and abs(values["curvature"]) < GENTLE:
        kind, values = "poly3", {"c": values["curvature"] / 2}
    return Element(kind, _texts(values))


def _texts(values: dict[str, float]) -> dict[str, str]:
    return {name: repr(value) for name, value in values.items()}


def _document(plans: list[_Plan]) -> str:
    root = Element("OpenDRIVE")
    for index, plan in enumerate(plans):
        # It gives no waypoint at a road's very end.
        road = SubElement(root, "road", id=str(index), junction="-1", length=repr(plan.length + 1))
        road.extend([plan.view, fromstring(ON_THE_LINE)])
    return tostring(root, encoding="unicode")


def _traced(document: str, distances: list[Array], patience: float) -> list[Array]:
    """For each road, the rows x, y and heading."""
    request = json.dumps([document, [s.tolist() for s in distances]]).encode()
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "poses")
        command = [sys.executable, str(Path(__file__).with_name("tracer.py")), str(result)]
        try:
            subprocess.run(
                command, input=request, capture_output=True, timeout=patience, check=True
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"carla could not trace its curves in {patience:.0f} s") from None
        except subprocess.CalledProcessError as error:
            words = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            cause = words or f"it ended with status {error.returncode}"
            raise InputError(f"carla could not trace its curves: {cause}") from None
        poses = np.fromfile(result).reshape(-1, 3).T
    return np.split(poses, np.cumsum([len(s) for s in distances[:-1]], dtype=int), axis=1)
