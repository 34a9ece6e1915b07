"""ROS 2 parameter files, read and written without ROS."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from bphto_planner import InputError, PlannerConfig
from bphto_planner.core.config import NODE_GROUPS
from bphto_planner.core.types.parameters import unknown_key
from bphto_planner.files import read_yaml
from bphto_planner.ros.parameters.settings import Settings, named


def read_parameters(path: Path) -> dict[str, Any]:
    """The planner node's values by their dotted names, from flat YAML or the ROS 2 form."""
    PlannerConfig.from_yaml(path)  # refuses what is not a parameter file, and says why
    values = _values(path)
    for_others = set(NODE_GROUPS) - {"node", "road"}
    values = {name: one for name, one in values.items() if name.split(".")[0] not in for_others}
    known = [name for name, _, _ in named(Settings().groups())]
    for name in values:
        if name not in known:
            raise InputError(f"{path}: {unknown_key(name, known)}")
    return values


def combined(sources: Iterable[str | Mapping[str, Any]]) -> dict[str, Any]:
    """The values of files and mappings, unchecked. As in ROS, a later one takes precedence."""
    values: dict[str, Any] = {}
    for source in sources:
        values.update(_values(Path(source)) if isinstance(source, str) else source)
    return values


def _values(path: Path) -> dict[str, Any]:
    content = read_yaml(path)
    flat = _flat(content if isinstance(content, Mapping) else {})
    return {name.rpartition("ros__parameters.")[2]: one for name, one in flat}


def _flat(content: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in (content or {}).items():
        if isinstance(value, Mapping) or key == "ros__parameters":
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def parameters_text(values: Mapping[str, Any]) -> str:
    """A file that applies to a node of any name."""
    content = {"/**": {"ros__parameters": dict(values)}}
    return yaml.dump(content, Dumper=_Dumper, allow_unicode=True, default_flow_style=None)


class _Dumper(yaml.SafeDumper):
    """Quotes all text: ROS takes `y` or `1e3` for a bool or a number where PyYAML does not."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)
