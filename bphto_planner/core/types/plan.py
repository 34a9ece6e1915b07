"""What a cycle returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.trajectory import Trajectory

PREDICTION_POINTS = 6  # For each prediction in an `Insight`: one a second, by default.
ZONE_OUTLINE_POINTS = 24  # For each zone there: enough to look round.
SAME_AS_TARGET = -1  # The intended lane of a plan that is made without one.


class _Named(IntEnum):
    def __str__(self) -> str:
        return self.name


class Status(_Named):
    """How far a plan can be trusted."""

    OK = 0
    """Verified, within the comfort limits and clear of every safety margin."""
    RECOVERING = 1
    """Past a comfort limit, inside a safety margin, unable to go on, or standing in good time for
    something that is heading for the car."""
    EMERGENCY = 2
    """Braking near the emergency limit, or no trajectory passed verification."""
    STOPPING = 3
    """A controlled stop that the caller asked for. It has not been verified."""


class Verdict(_Named):
    """Whether a candidate passed verification, or the first check that it failed."""

    ACCEPTED = 0
    LIMITS = 1
    OFF_ROAD = 2
    CLOSURE = 3
    COLLISION = 4
    NO_ROOM_TO_STOP = 5
    NO_GAP = 6
    STRUCK = 7
    """The car holds its line, and another runs into its side."""
    INFEASIBLE = 8
    """No curve to its goal keeps to the limits and the barrier."""


class TurnSignal(_Named):
    RIGHT = -1
    NONE = 0
    LEFT = 1


class Costs(NamedTuple):
    """The paper's five costs, before weighting."""

    goal: float
    lateral: float
    safety: float
    comfort: float
    consistency: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """One of the trajectories that a cycle chose from."""

    trajectory: Trajectory
    target_lane: int
    """The lane that its path leads into."""
    goal: tuple[float, float]
    costs: Costs
    residual: float
    iterations: int
    verdict: Verdict
    optimised: bool = True
    """Whether the solver converged."""
    intended_lane: int = SAME_AS_TARGET
    """The lane that it is on its way to. It differs while the candidate waits for a gap."""

    def __post_init__(self) -> None:
        _default_intended_lane(self)


class Insight(NamedTuple):
    """What the planner foresaw, to draw. Places are in the world frame."""

    predictions: Array = np.empty((0, PREDICTION_POINTS, 6))
    """For each obstacle, rows of a time, x, y, heading, length and width, through the horizon."""
    zones: Array = np.empty((0, ZONE_OUTLINE_POINTS, 2))
    """The outline of each safety zone that `Plan.ellipses` gives the size of."""
    bounds: Array = np.empty((0, 5))
    """Rows of a time and four distances along the road: the plan's; those at which the car would
    touch something behind, and ahead; and that which leaves the comfortable gap ahead. A bound is
    infinite while nothing is in line with the car."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The trajectory to drive, and how it came to be chosen."""

    trajectory: Trajectory
    target_lane: int
    """The lane that the car steers for now: its own, while it waits for a gap."""
    status: Status
    reason: str
    chosen: int | None = None
    """Index into `candidates`; None for the last resort."""
    cycle_time: float = 0.0
    """Seconds that the cycle took."""
    make_candidates: Callable[[], list[Candidate]] = field(default=list, repr=False)
    make_ellipses: Callable[[], Array] | None = field(default=None, repr=False)
    make_barrier: Callable[[], Array] | None = field(default=None, repr=False)
    turn_signal: TurnSignal = TurnSignal.NONE
    make_insight: Callable[[], Insight] = field(default=Insight, repr=False)
    intended_lane: int = SAME_AS_TARGET
    """The lane that the car has decided on. It differs while the car waits for a gap."""
    make_alternatives: Callable[[], Array] | None = field(default=None, repr=False)
    make_st_graphs: Callable[[], Array] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _default_intended_lane(self)

    @cached_property
    def candidates(self) -> list[Candidate]:
        return self.make_candidates()

    def __getstate__(self) -> dict[str, Any]:
        """What is built when first read is built now, so that a plan can be pickled and copied."""
        built = {
            name: getattr(self, name)
            for name in ("candidates", "ellipses", "barrier", "alternatives", "st_graphs")
        }
        makers = {f"make_{name}": one.copy for name, one in built.items()}
        return vars(self) | built | makers | {"make_insight": partial(Insight, *self.insight)}

    @cached_property
    def insight(self) -> Insight:
        return self.make_insight()

    @cached_property
    def ellipses(self) -> Array:
        """Safety ellipses of the optimised obstacles: x, y, heading and the two semi-axes."""
        return self.make_ellipses() if self.make_ellipses else np.empty((0, 5))

    @cached_property
    def alternatives(self) -> Array:
        """The plausible futures that must leave a way to stop, in the form of
        `Insight.predictions`. They include what may be hidden."""
        return self.make_alternatives() if self.make_alternatives else Insight().predictions

    @cached_property
    def st_graphs(self) -> Array:
        """For each candidate, the ST graph that it was solved in, in the form of `Insight.bounds`.
        They have no rows if the planner has none."""
        if self.make_st_graphs and self.candidates:
            return self.make_st_graphs()
        return np.empty((len(self.candidates), 0, 5))

    @cached_property
    def barrier(self) -> Array:
        """Rows of a time, and the least barrier value h then: 0 on a safety zone's edge."""
        return self.make_barrier() if self.make_barrier else np.empty((0, 2))


def _default_intended_lane(record: Candidate | Plan) -> None:
    if record.intended_lane == SAME_AS_TARGET:
        object.__setattr__(record, "intended_lane", record.target_lane)
