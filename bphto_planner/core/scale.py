"""A model car is planned as the full-size car that it is a model of.

Lengths grow by the scale and times by its root, so that accelerations, and with them grip, stay as
they are (Froude's similarity). Every distance and speed in the driving rules then suits the model.
"""

import copy
import dataclasses
import functools
import re
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.plan import Candidate, Costs, Insight, Plan

Record = TypeVar("Record")

LONGEST_MODEL = 1.0  # m. A 1:5 model is shorter.
SHORTEST_CAR = 1.3  # m. A car with a seat is longer. Between the two, the scale fades.
BY_UNIT = {"m": 1.0, "s": 0.5, "m/s": 0.5, "m/s^3": -0.5, "1/m": -1.0}
BY_NAME = {
    name: power
    for power, names in (
        (1.0, "x y distance offset goal"),
        (0.5, "t stamp earliest latest duration speed min_speed max_speed target_speed"),
        (-0.5, "yaw_rate jerk"),
        (-1.0, "curvature"),
    )
    for name in names.split()
}
"""The power of the scale that each quantity grows with."""
MEASURED = np.array([1, 1, 0, 0.5, 0.5, 1, 1, 0.5, 0])
"""The same, for the columns of `Measurements.rows`."""
PREDICTED = np.array([0.5, 1, 1, 0, 1, 1])
"""The same, for the columns of `Insight.predictions`."""
ST_GRAPH = np.array([0.5, 1, 1, 1, 1])
"""The same, for the columns of `Insight.bounds`."""
COSTS = Costs(0, 0, 0, -0.5, 0)
"""The same, for the default method's costs. They are shares, but for the jerk."""
PAPER_COSTS = Costs(0.5, 1, 1, -0.5, 1)
FIGURE = re.compile(r"(?<![^ ])(\d+\.?\d*) (m/s\^3|m|s)(?=[ ,;]|$)")


class Scale(NamedTuple):
    factor: float
    costs: Costs = COSTS

    @classmethod
    def of_car(cls, length: float, paper: bool = False) -> "Scale":
        """`paper` is whether the costs are those of the published method."""
        if length >= SHORTEST_CAR:
            return cls(1.0)
        share = min((SHORTEST_CAR - length) / (SHORTEST_CAR - LONGEST_MODEL), 1.0)
        return cls((PlannerConfig.length / length) ** share, PAPER_COSTS if paper else COSTS)

    @property
    def back(self) -> "Scale":
        return self if self.factor == 1 else Scale(1 / self.factor, self.costs)

    def time(self, seconds: float) -> float:
        return float(seconds * self.factor**0.5)

    def record(self, record: Record) -> Record:
        """A copy of a dataclass or a named tuple, by the names of its fields, and unchecked."""
        if self.factor == 1 or record is None:
            return record
        given: Any = record
        names = (
            given._fields
            if isinstance(record, tuple)
            else [f.name for f in dataclasses.fields(given)]
        )
        values = {name: self._value(getattr(record, name), BY_NAME.get(name, 0)) for name in names}
        return given._replace(**values) if isinstance(record, tuple) else _with(record, values)

    def config(self, config: PlannerConfig) -> PlannerConfig:
        if self.factor == 1:
            return config
        powers = {one.name: BY_UNIT.get(one.unit, 0) for one in config.declarations()}
        powers["time_budget"] = 0  # the computer's time, not the car's
        return _FullSize(**{name: self._value(vars(config)[name], powers[name]) for name in powers})

    def measurements(self, seen: Measurements) -> Measurements:
        if self.factor == 1:
            return seen
        along_a_path = self.factor ** np.array([0.5, 1, 1])
        paths = {
            row: (self.time(t), [one._replace(points=one.points * along_a_path) for one in given])
            for row, (t, given) in seen.paths.items()
        }
        return seen._replace(rows=seen.rows * self.factor**MEASURED, paths=paths)

    def plan(self, plan: Plan) -> Plan:
        if self.factor == 1:
            return plan
        return dataclasses.replace(
            plan,
            trajectory=self.record(plan.trajectory),
            make_candidates=functools.partial(self._candidates, plan),
            make_ellipses=lambda: plan.ellipses * self.factor ** np.array([1, 1, 0, 1, 1]),
            make_barrier=lambda: plan.barrier * self.factor ** np.array([0.5, 0]),
            make_alternatives=lambda: plan.alternatives * self.factor**PREDICTED,
            make_insight=lambda: self._insight(plan.insight),
            make_st_graphs=lambda: plan.st_graphs * self.factor**ST_GRAPH,
        )

    def words(self, reason: str) -> str:
        """With its figures converted."""
        if self.factor == 1:
            return reason
        return FIGURE.sub(
            lambda found: f"{float(found[1]) * self.factor ** BY_UNIT[found[2]]:.3g} {found[2]}",
            reason,
        )

    def _candidates(self, plan: Plan) -> list[Candidate]:
        return [self.record(candidate) for candidate in plan.candidates]

    def _insight(self, insight: Insight) -> Insight:
        return Insight(
            insight.predictions * self.factor**PREDICTED,
            insight.zones * self.factor,
            insight.bounds * self.factor**ST_GRAPH,
        )

    def _value(self, value: Any, power: float) -> Any:
        if isinstance(value, Costs):
            return Costs(*map(self._value, value, self.costs))
        if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
            return self.record(value)
        if not power or value is None:
            return value
        if isinstance(value, tuple):
            return tuple(part * self.factor**power for part in value)
        return value * self.factor**power


class _FullSize(PlannerConfig):
    def __post_init__(self) -> None:
        """It was checked as it was given. The ranges are those of real cars, not enlarged ones."""


def _with(record: Record, values: dict[str, Any]) -> Record:
    changed = copy.copy(record)
    for name, value in values.items():
        object.__setattr__(changed, name, value)
    return changed
