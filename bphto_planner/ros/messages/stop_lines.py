"""bphto_planner/StopLine, both ways. Only fields are used, so a bag's messages serve too."""

from typing import Any

from bphto_planner import InputError, StopLine
from bphto_planner.ros.messages.filling import message_class

STOP_LINES = "bphto_planner/msg/StopLineArray"
RULES = ("red", "amber", "green", "stop", "give_way", "crossing", "no_stopping")
"""By the value of the message's constant."""


def line_message(line: StopLine) -> Any:
    """By its distance, which a planner without the map understands too."""
    message = message_class("bphto_planner/msg/StopLine")()
    message.rule = RULES.index(line.rule)
    message.distance, message.junction = float(line.distance), float(line.junction)
    return message


def line_from_message(message: Any) -> StopLine:
    """Of one that names a light, only the name and the rule count."""
    if message.rule >= len(RULES):
        choices = ", ".join(f"{value} ({rule.upper()})" for value, rule in enumerate(RULES))
        raise InputError(f"rule must be one of {choices}, not {message.rule}")
    if message.light:
        return StopLine(0.0, RULES[message.rule], light=message.light)
    return StopLine(message.distance, RULES[message.rule], message.junction)
