"""The `stop_lines` of a scenario file: signs, and lights with their cycles."""

from functools import partial
from typing import Any

from bphto_planner import Road, StopLine
from bphto_planner.core.types.checks import number
from bphto_planner.core.types.parameters import suggestion
from bphto_planner.errors import InputError
from bphto_planner.sim.lights import COLOURS, Signal, Signals
from bphto_planner.sim.scenario import MAX_DURATION, MIN_PERIOD
from bphto_planner.sim.scenarios import sections
from bphto_planner.sim.scenarios.sections import entries, keys, names, not_both, one_of

MAX_LINES = MAX_PHASES = 100


def read_stop_lines(listed: Any, road: Road) -> Signals | None:
    """None if the file has none."""
    each = entries("stop_lines", listed, partial(_signals, road), MAX_LINES)
    taken: dict[float, int] = {}
    for index, signals in enumerate(each):
        for distance in (signal.line.distance for signal in signals):
            if (first := taken.setdefault(distance, index)) != index:
                raise InputError(
                    f"stop_lines[{index}]: stop_lines[{first}] is at {distance:g} m already"
                )
    return Signals([signal for signals in each for signal in signals]) if each else None


def _signals(road: Road, entry: Any) -> list[Signal]:
    """One light of a map may stand at several lines."""
    given = keys(entry, [*names(sections.Line), "light", "cycle"])
    one_of(given, "distance", "light", "place the line")
    one_of(given, "rule", "cycle", "say what holds at the line")
    not_both(given, "light", "junction")
    not_both(given, "rule", "elapsed")
    line = sections.Line(**{key: given[key] for key in names(sections.Line) if key in given})
    phases = _cycle(given["cycle"]) if "cycle" in given else [(line.rule, MAX_DURATION)]
    if "light" in given:
        places = _lines_of(str(given["light"]), road)
    else:
        sections.check_on_road(line.distance, road)
        places = [StopLine(line.distance, line.rule, line.junction)]
    return [Signal(place, phases, line.elapsed) for place in places]


def _lines_of(light: str, road: Road) -> list[StopLine]:
    known = sorted({line.light for line in road.stop_lines if line.light})
    if light not in known:
        hint = suggestion(light, known) if known else "; it has none, so give a 'distance'"
        raise InputError(f"the road has no light '{light}'{hint}")
    return [line for line in road.stop_lines if line.light == light]


def _cycle(listed: Any) -> list[tuple[str, float]]:
    """A list, since programs that write YAML do not keep the order of keys."""
    if not (isinstance(listed, list) and listed):
        raise InputError("cycle must be a list of colours and seconds, as in [red: 20, green: 15]")
    return entries("cycle", listed, _phase, MAX_PHASES)


def _phase(entry: Any) -> tuple[str, float]:
    if not (isinstance(entry, dict) and len(entry) == 1):
        raise InputError(f"expected one colour and its seconds, as in 'red: 20', not {entry!r}")
    ((colour, seconds),) = keys(entry, list(COLOURS)).items()
    return colour, number(colour, seconds, MIN_PERIOD, MAX_DURATION)
