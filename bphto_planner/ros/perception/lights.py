"""What a feed of StopLineArrays says of lights and signs, for the node and for a replay."""

from dataclasses import replace
from typing import Any

from bphto_planner import InputError, Road, StopLine
from bphto_planner.core.records.intake import MAX_STOP_LINES
from bphto_planner.ros.inputs.freshness import staleness
from bphto_planner.ros.messages.stop_lines import line_from_message

Told = dict[str | float, tuple[StopLine, float]]
"""Lines with their stamps, by a light's name or else by distance."""


class Lights:
    """Silence never opens a line. A green that grows old turns amber, so that the car stops if it
    can do so in comfort; every other rule stays."""

    def __init__(self) -> None:
        self._told: Told = {}
        self._stamp: float | None = None
        self._named: set[str] = set()
        self._refusal = ""

    @property
    def heard(self) -> bool:
        return self._stamp is not None

    def receive(self, message: Any, stamp: float) -> None:
        """Its lines by distance take the place of all earlier ones, unless one is unusable: that
        might have been the red. A light with a name stays until it is named again."""
        new: Told = {}
        self._refusal = ""
        for index, entry in enumerate(message.lines):
            try:
                line = line_from_message(entry)
            except InputError as error:
                self._refusal = self._refusal or f"lines[{index}] is refused: {error}"
                continue
            key = line.light or line.distance
            if key not in new or _strictness(line) > _strictness(new[key][0]):
                new[key] = line, stamp
        kept = {key: told for key, told in self._told.items() if self._refusal or told[0].light}
        if len(told := kept | new) > MAX_STOP_LINES:
            self._refusal = f"refused, since it makes more than {MAX_STOP_LINES:,} lines"
            return
        self._told, self._stamp = told, stamp
        self._named = {line.light for line, _ in new.values() if line.light}

    def lines(self, now: float, timeout: float, road: Road) -> list[StopLine]:
        """For `Planner.plan`."""
        lines = [
            replace(line, rule="amber")
            if line.rule == "green" and staleness(now - stamp, timeout)
            else line
            for line, stamp in self._told.values()
        ]
        colours = {line.light: line.rule for line in lines if line.light}
        return [*road.lights(colours), *(line for line in lines if not line.light)]

    def doubts(self, now: float, timeout: float, road: Road) -> list[str]:
        """A feed may well name lights off the route, but not only those."""
        doubts = [self._refusal] if self._refusal else []
        if self._stamp is not None and (stale := staleness(now - self._stamp, timeout)):
            doubts.append(f"{stale}, so green counts as amber")
        if self._named and self._named.isdisjoint(line.light for line in road.stop_lines):
            doubts.append(f"the road has none of the lights named, such as '{min(self._named)}'")
        return [f"stop_lines: {doubt}" for doubt in doubts]


def _strictness(line: StopLine) -> int:
    """For a message that gives one line two rules."""
    return ("green", "give_way", "stop", "amber", "red").index(line.rule)
