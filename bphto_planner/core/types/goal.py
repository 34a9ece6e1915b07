"""What the optimiser is given for each candidate, and what comes of it."""

from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import table_maker


@dataclass(slots=True)
class TrajectoryGoal:
    """Where a candidate goes: an end state, a duration, a corridor and limits."""

    lane: int = 0
    """The intended lane. A candidate that waits for a gap there may end short of it."""
    duration: float = 0.0
    s: float = 0.0
    speed: float = 0.0
    """NaN leaves the final speed and acceleration free, as in the paper."""
    acceleration: float = 0.0
    d: float = 0.0
    lateral_length: float = 0.0
    """The s at which `d` is reached. If it is 0, that is at the end of the duration."""

    via_s: float = 0.0
    """With `via_d`, a point on the way at which a later lane change begins; 0 if there is none."""
    via_d: float = 0.0
    holds_until_via: bool = False
    """Whether the car keeps its line up to that point. If not, it may start to move over early."""

    d_min: float = 0.0
    """The corridor, for the middle of the car's nose and of its tail."""
    d_max: float = 0.0
    right_lane: int = 0
    """With `left_lane`, the lanes whose edges the corridor follows where they vary."""
    left_lane: int = 0
    wait_length: float = 0.0
    """The s up to which the corridor is narrower, since the next lane is not free yet."""
    wait_d_min: float = 0.0
    wait_d_max: float = 0.0

    max_speed: float = 0.0
    max_acceleration: float = 0.0
    max_deceleration: float = 0.0
    max_jerk: float = 0.0
    max_lateral_acceleration: float = 0.0
    max_lateral_jerk: float = 0.0
    road_curvature: float = 0.0
    """The part of the steering range that the road's bend takes already."""
    initial_curvature: float = 0.0
    """What a car at rest turns its wheels to before it sets off; 0 leaves them as they are."""

    initial_slip: float = 0.0
    """The car's slip angle at the start, less what the road's own bend accounts for."""
    no_gap: bool = False
    """Whether the search found no gap for its lane change. It is then shown, but not solved."""
    warm_start_key: int = 0
    """The same number from cycle to cycle for the same manoeuvre; 0 for a cold start."""


@dataclass(slots=True)
class SearchResult:
    """What the search knows of a candidate. The paper's goals and a caller's know only the lane."""

    steered_lane: int = 0
    """The lane that it steers for now, on its way to the intended lane."""
    cost_to_go: float = 0.0
    """The speed that is lost until the end of the look-ahead, as a share of the cruise speed."""
    later_change_cost: float = 0.0
    """The cost of the later lane changes that `cost_to_go` counts on."""
    excess_jerk: float = 0.0
    """The jerk that it needs beyond comfort, as a multiple of the comfort limit."""
    is_dodge: bool = False
    """Whether it begins a move across the road that comfort leaves no time for."""
    is_held_up: bool = False
    """Whether traffic keeps the car below its cruise speed."""
    speed_iterations: int = 0
    """The Newton steps that its speed profile took."""


class Goals(NamedTuple):
    """A batch of candidates, ready for the optimiser. Each part has a row for each of them."""

    goals: list[TrajectoryGoal]
    search_results: list[SearchResult]
    speed_profiles: Array
    """The control points of s(t) to start from. It has no columns if there was no search."""
    st_graphs: Array
    """The bounds that each profile was solved in (`free_space/st_graph.py`); likewise."""


@dataclass(slots=True)
class SolverResult:
    """How an ADMM solve ended."""

    iterations: int = 0
    residual: float = 0.0
    """The largest violation of any constraint, in that constraint's unit."""
    intrusion: float = 0.0
    """Metres by which the curve violates the barrier."""
    lateral_length: float = 0.0
    """The s that the curves of d and heading run over, or 0 if they run over time."""
    converged: bool = False
    infeasible: bool = False


@dataclass(slots=True)
class Verification:
    """What verification found of one motion."""

    verdict: int = 0
    culprit: int = 0
    """The obstacle behind a rejection. For an accepted motion, one that may run into it, or -1."""
    too_close_to: int = 0
    """An obstacle whose safety margin the motion starts in, or -1."""
    min_gap: float = 0.0
    """The least bumper gap to anything ahead and in line."""
    speed_loss: float = 0.0
    """From the start to the lowest speed."""
    peak_deceleration: float = 0.0
    peak_jerk: float = 0.0
    peak_lateral_acceleration: float = 0.0
    overhang: float = 0.0
    """Metres by which it starts past the road's edge."""
    drivable: bool = False
    """Whether it stays on the road and within the vehicle's limits, whatever it may hit."""
    contacts: int = 0
    """How many obstacles it touches, leaving out those that run into it from behind."""
    impact_speed: float = 0.0
    """The closing speed at the first of those contacts."""
    impact_time: float = 0.0
    stands_at_impact: bool = False
    stands_in_time: bool = False
    """Whether the car is at rest well before its first contact, or ends at rest if it has none."""


new_goals = table_maker(TrajectoryGoal)
new_search_results = table_maker(SearchResult)
new_results = table_maker(SolverResult)
new_verifications = table_maker(Verification)
