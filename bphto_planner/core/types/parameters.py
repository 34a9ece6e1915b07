"""Settings that are declared once. Checking, ROS descriptors and the docs read the declaration."""

import dataclasses
import difflib
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from bphto_planner.core.types.checks import bound, number
from bphto_planner.errors import InputError

Value = TypeVar("Value")
Settings = TypeVar("Settings", bound="Parameters")

CLOSE = 0.75
"""The likeness of two names of which one has a letter in four wrong."""
SHORTEST = 3
"""Letters from which a name with only one of them wrong is close too."""
FEW = 25
"""Choices that a message lists."""


class Declaration(NamedTuple):
    """One setting. Its type is its default's: bool, int, float, str or a tuple of floats."""

    name: str
    default: Any
    unit: str
    meaning: str
    low: float
    high: float
    choices: tuple[str, ...]

    def checked(self, value: Any) -> Any:
        """`value` in the declared type, or an InputError that says what is wrong with it."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{self.name} must be true or false, not {value!r}")
            return value
        if isinstance(self.default, str):
            if not isinstance(value, str) or (self.choices and value not in self.choices):
                expected = f"one of {', '.join(self.choices)}" if self.choices else "text"
                raise InputError(f"{self.name} must be {expected}, not {value!r}")
            return value
        if isinstance(self.default, tuple):
            if isinstance(value, str | Mapping) or not hasattr(value, "__iter__"):
                raise InputError(f"{self.name} must be a list of numbers, not {value!r}")
            return tuple(bound(self.name, item) for item in value)
        value = number(self.name, value, self.low, self.high)
        if isinstance(self.default, int):
            if not value.is_integer():
                raise InputError(f"{self.name} must be a whole number, not {value:g}")
            return int(value)
        return value


def parameter(
    default: Value,
    unit: str,
    meaning: str,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
) -> Value:
    """Declare a field of a `Parameters` dataclass."""
    details = {"unit": unit, "meaning": meaning, "low": low, "high": high, "choices": choices}
    return dataclasses.field(default=default, metadata=details)


def unknown_key(key: object, known: list[str]) -> InputError:
    """The error for a key that is not one of `known`."""
    return InputError(f"unknown key '{key}'{suggestion(str(key), known)}")


def suggestion(name: str, known: list[str]) -> str:
    """The one of `known` that `name` could be a slip for; or all of them, if they are few."""
    group = name[: name.rfind(".") + 1]
    peers = [one for one in known if one.startswith(group)] or known
    own = name.lower().removeprefix(group)
    words = {one.removeprefix(group): one for one in peers}
    one_letter_off = 1 - 1 / max(len(own), SHORTEST) - 1e-9
    close = difflib.get_close_matches(own, words, n=1, cutoff=min(CLOSE, one_letter_off))
    close = close or [word for word in words if word.endswith(f".{own}")]  # outside its group
    if close:
        return f"; did you mean '{words[close[0]]}'?"
    return f"; the choices are {', '.join(words)}" if len(words) <= FEW else ""


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Base of a frozen dataclass whose fields are all made by `parameter`."""

    def __post_init__(self) -> None:
        for declared in self.declarations():
            object.__setattr__(self, declared.name, declared.checked(getattr(self, declared.name)))

    @classmethod
    def declarations(cls) -> list[Declaration]:
        return [Declaration(f.name, f.default, **f.metadata) for f in dataclasses.fields(cls)]

    @classmethod
    def from_mapping(cls: type[Settings], values: Mapping[str, Any]) -> Settings:
        """The defaults, overridden by `values`."""
        if not isinstance(values, Mapping):
            raise InputError(f"expected 'name: value' lines, not {type(values).__name__}")
        known = [declared.name for declared in cls.declarations()]
        for key in values:
            if key not in known:
                raise unknown_key(key, known)
        return cls(**values)
