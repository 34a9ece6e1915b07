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

MIN_NAME_SIMILARITY = 0.75  # A name with one letter in four wrong is still taken for a misspelling.
MIN_LETTERS_FOR_TYPO = 3  # From this length on, so is any name with only one letter wrong.
MAX_LISTED_CHOICES = 25  # An error message lists no more names than this.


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
    """The end of an error message: the known name that was probably meant, or else the choices.

    A dotted name is compared with those of its own group. Too many choices are not listed.
    """
    group = name[: name.rfind(".") + 1]
    peers = [full_name for full_name in known if full_name.startswith(group)] or known
    full_names = {full_name.removeprefix(group): full_name for full_name in peers}
    given = name.lower().removeprefix(group)

    one_letter_wrong = 1 - 1 / max(len(given), MIN_LETTERS_FOR_TYPO) - 1e-9
    cutoff = min(MIN_NAME_SIMILARITY, one_letter_wrong)
    matches = difflib.get_close_matches(given, full_names, n=1, cutoff=cutoff)
    if not matches:  # it may have been given outside its group
        matches = [choice for choice in full_names if choice.endswith(f".{given}")]
    if matches:
        return f"; did you mean '{full_names[matches[0]]}'?"
    if len(full_names) <= MAX_LISTED_CHOICES:
        return f"; the choices are {', '.join(full_names)}"
    return ""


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
