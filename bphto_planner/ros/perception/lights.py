"""What a feed of StopLineArrays says of lights and signs, for the node and for a replay."""

from dataclasses import replace
from typing import Any, NamedTuple

from bphto_planner import InputError, Road, StopLine
from bphto_planner.core.types.intake import MAX_STOP_LINES
from bphto_planner.ros.anchored_line import AnchoredLine
from bphto_planner.ros.inputs.freshness import staleness
from bphto_planner.ros.messages.stop_lines import line_from_message

SAME_PLACE = 0.1  # m. A line that is converted to another route is off by less than this.


class Colour(NamedTuple):
    """Of a light that the map names."""

    rule: str
    stamp: float


class Placed(NamedTuple):
    """A line that was given by distance."""

    line: AnchoredLine
    stamp: float


class Lights:
    """Silence never opens a line. A green that grows old turns amber, so that the car stops if it
    can do so in comfort; every other rule stays. Nor does a new route move a line."""

    def __init__(self) -> None:
        self._colours: dict[str, Colour] = {}
        self._placed: list[Placed] = []
        self._stamp: float | None = None
        self._named: set[str] = set()
        self._refusal = ""

    @property
    def heard(self) -> bool:
        return self._stamp is not None

    def receive(self, message: Any, stamp: float, road: Road | None) -> None:
        """Its lines by distance take the place of all earlier ones, unless one is unusable: that
        might have been the red. A light with a name stays until it is named again.

        The distances are along `road`. It is None while there is no route: see `begin_on`.
        """
        lines, self._refusal = _usable_lines(message)
        named = {line.light: Colour(line.rule, stamp) for line in lines if line.light}
        by_distance = [line for line in lines if not line.light]

        colours = self._colours | named
        placed = self._placed_apart_from(by_distance, road) if self._refusal else []
        placed += [Placed(AnchoredLine(line, road), stamp) for line in by_distance]
        if len(colours) + len(placed) > MAX_STOP_LINES:
            self._refusal = f"refused, since it makes more than {MAX_STOP_LINES:,} lines"
            return
        self._colours, self._placed = colours, placed
        self._stamp = stamp
        self._named = set(named)

    def begin_on(self, road: Road) -> None:
        """The lines that came before any route belong to this one, which is the first."""
        for placed in self._placed:
            placed.line.on(road)

    def lines(self, now: float, timeout: float, road: Road) -> list[StopLine]:
        """For `Planner.plan`, with distances along `road`."""

        def aged(rule: str, stamp: float) -> str:
            return "amber" if rule == "green" and staleness(now - stamp, timeout) else rule

        lines = road.lights({name: aged(*colour) for name, colour in self._colours.items()})
        for anchored, stamp in self._placed:
            lines += [replace(line, rule=aged(line.rule, stamp)) for line in anchored.on(road)]
        return lines

    def doubts(self, now: float, timeout: float, road: Road) -> list[str]:
        """A feed may well name lights off the route, but not only those."""
        doubts = [self._refusal] if self._refusal else []
        if self._stamp is not None and (stale := staleness(now - self._stamp, timeout)):
            doubts.append(f"{stale}, so green counts as amber")
        if self._named and self._named.isdisjoint(line.light for line in road.stop_lines):
            doubts.append(f"the road has none of the lights named, such as '{min(self._named)}'")
        return [f"stop_lines: {doubt}" for doubt in doubts]

    def _placed_apart_from(self, lines: list[StopLine], road: Road | None) -> list[Placed]:
        """The earlier lines by distance, but for those that `lines` give anew."""
        given_anew = {round(line.distance / SAME_PLACE) for line in lines}
        kept = []
        for placed in self._placed:
            here = placed.line.on(road) if road else [placed.line.as_measured]
            if given_anew.isdisjoint(round(line.distance / SAME_PLACE) for line in here):
                kept.append(placed)
        return kept


def _usable_lines(message: Any) -> tuple[list[StopLine], str]:
    """One line for each light or distance, and why the first unusable entry is refused."""
    lines: dict[str | float, StopLine] = {}
    refusal = ""
    for index, entry in enumerate(message.lines):
        try:
            line = line_from_message(entry)
        except InputError as error:
            refusal = refusal or f"lines[{index}] is refused: {error}"
            continue
        key = line.light or line.distance
        if key not in lines or _strictness(line) > _strictness(lines[key]):
            lines[key] = line
    return list(lines.values()), refusal


def _strictness(line: StopLine) -> int:
    """For a message that gives one line two rules."""
    return ("green", "no_stopping", "crossing", "give_way", "stop", "amber", "red").index(line.rule)
