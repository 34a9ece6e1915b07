"""Who takes part in a benchmark: each planner, once for each value of a parameter that is swept."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import yaml

from bphto_planner import InputError, PlannerConfig, Road
from bphto_planner.errors import within
from bphto_planner.sim.baselines import make_planner
from bphto_planner.sim.baselines.outside import accepts, is_outside, parameters_of, planner_class
from bphto_planner.sim.loop import Driver
from bphto_planner.sim.scenario import SHARED_SETTINGS, Scenario

PLANNER_NAMES = {"bphto": "BPHTO", "bto": "BTO", "batch-mpc": "Batch-MPC"}
# The planner's parameters that a scenario also has, by their names there.
SCENARIO_FIELDS = SHARED_SETTINGS | {"period": "period", "rear_axle_share": "ego_axle_share"}
SWEEP = re.compile(r"(\w+)=([\w.+-]+(?:,[\w.+-]+)*)", re.ASCII)


class Sweep(NamedTuple):
    name: str
    values: tuple[Any, ...]

    @classmethod
    def parse(cls, text: str) -> "Sweep":
        if not (found := SWEEP.fullmatch(text)):
            raise InputError(f"--sweep must be NAME=A,B,C, such as time_gap=1,1.5, not {text!r}")
        return cls(found[1], tuple(dict.fromkeys(map(_value, found[2].split(",")))))


class Entry(NamedTuple):
    """A planner with one set of parameters: a row of the tables."""

    planner: str
    parameters: str
    """What the tables call them."""
    config: PlannerConfig
    options: tuple[tuple[str, Any], ...] = ()
    """Keywords for an outside planner's constructor."""
    swept: str = ""
    """The name of the parameter that is being varied, if it is one of this entry's."""

    @property
    def planner_name(self) -> str:
        return PLANNER_NAMES.get(self.planner, self.planner)

    @property
    def name(self) -> str:
        return f"{self.planner_name}, {self.parameters}" if self.swept else self.planner_name

    @property
    def labels(self) -> dict[str, str]:
        return {"planner": self.planner, "parameters": self.parameters}

    def make(self, road: Road, config: PlannerConfig) -> Driver:
        """`config` is this entry's, fitted to a drive."""
        return make_planner(self.planner, road, config, **dict(self.options))

    def fitted(self, scenario: Scenario) -> Scenario:
        """A scenario would overrule the value that is being varied, so it takes that too."""
        if self.swept not in SCENARIO_FIELDS:
            return scenario
        return replace(scenario, **{SCENARIO_FIELDS[self.swept]: getattr(self.config, self.swept)})


def entries_of(
    planners: Sequence[str], label: str, config: PlannerConfig, sweep: Sweep | None
) -> list[Entry]:
    """A sweep varies a parameter of ours, and a keyword of the outside planners that have it.
    Batch-MPC has its own parameters."""
    plain = [Entry(planner, label, config) for planner in planners]
    if sweep is None:
        return plain
    entries = [varied for entry in plain for varied in _varied(entry, sweep)]
    if not any(entry.swept for entry in entries):
        with within("--sweep"):
            PlannerConfig.from_mapping({sweep.name: sweep.values[0]})  # it suggests a name
            raise InputError(f"none of the planners has the parameter {sweep.name}")
    return entries


def _varied(entry: Entry, sweep: Sweep) -> list[Entry]:
    name = sweep.name
    is_parameter = name in vars(entry.config) and entry.planner != "batch-mpc"
    is_keyword = False
    if is_outside(entry.planner):
        make = planner_class(entry.planner)
        is_keyword = name in parameters_of(make) if is_parameter else accepts(make, name)
    if not (is_parameter or is_keyword):
        return [entry]
    varied = []
    for value in sweep.values:
        one = entry._replace(parameters=f"{name}={value}", swept=name)
        if is_parameter:
            with within("--sweep"):
                config = PlannerConfig.from_mapping(vars(entry.config) | {name: value})
            one = one._replace(config=config)
        varied.append(one._replace(options=((name, value),)) if is_keyword else one)
    return varied


def _value(text: str) -> Any:
    for number in (int, float):  # YAML would take 1e-3 for a word
        try:
            return number(text)
        except ValueError:
            continue
    value = yaml.safe_load(text)
    return value if isinstance(value, bool) else text
