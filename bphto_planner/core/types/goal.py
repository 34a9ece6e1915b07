"""What the goal stage hands to the optimiser, and what comes of each goal."""

from dataclasses import dataclass

from bphto_planner.core.compute.tables import table_maker


@dataclass(slots=True)
class TrajectoryGoal:
    """WHERE a candidate goes: an end state, a duration, a corridor and limits. Never how."""

    lane: int = 0
    duration: float = 0.0
    s: float = 0.0
    speed: float = 0.0
    """NaN leaves the final speed and acceleration free, as in the paper."""
    acceleration: float = 0.0
    d: float = 0.0
    lateral_length: float = 0.0
    """Metres within which `y` is reached. 0: at the end of the duration, as in the paper."""
    via_s: float = 0.0
    """With `via_y`, a place that tells on which side each obstacle is passed. 0: none is given."""
    via_d: float = 0.0

    d_min: float = 0.0
    """The corridor, for the middle of the car's nose and of its tail."""
    d_max: float = 0.0
    right_lane: int = 0
    """With `highest`, the lanes whose edges the corridor follows where they vary."""
    left_lane: int = 0
    wait_length: float = 0.0
    """Metres for which the corridor is narrower, since the next lane is not free yet."""
    wait_d_min: float = 0.0
    wait_d_max: float = 0.0

    max_speed: float = 0.0
    max_acceleration: float = 0.0
    max_deceleration: float = 0.0
    max_jerk: float = 0.0
    max_lateral_acceleration: float = 0.0
    max_lateral_jerk: float = 0.0
    road_curvature: float = 0.0
    """The curvature that the road already takes of the steering, to the left."""
    initial_curvature: float = 0.0
    """A curvature that a car which stands turns its wheels to, before it sets off. 0: none."""

    no_gap: bool = False
    """Whether its lane change cannot begin, or must be given up. It is drawn, but not solved."""
    warm_start_key: int = 0
    """The same number from cycle to cycle for the same manoeuvre, to warm-start from. 0: none."""


@dataclass(slots=True)
class Outlook:
    """What the goal stage foresees for a candidate. The paper's foresees nothing."""

    steered_lane: int = 0
    """The lane that it steers for now, on its way to the target lane."""
    loss: float = 0.0
    """Speed lost to the end of the look-ahead, as a share of the target, with fading weight."""
    later_changes: float = 0.0
    """The cost of the later lane changes that this loss counts on."""
    harshness: float = 0.0
    """The jerk that it needs beyond comfort."""
    dodging: bool = False
    """Whether it counts on a new move across the road that comfort leaves no time for."""
    held_up: bool = False
    """Whether traffic keeps the car below its speed."""
    stopping: bool = False
    """Whether it is a stop that is tried because driving on is not safe."""
    iterations: int = 0
    """That its curve along the road took."""


@dataclass(slots=True)
class SolverResult:
    """How a solve ended."""

    iterations: int = 0
    residual: float = 0.0
    """The largest miss of any constraint, in its own unit."""
    intrusion: float = 0.0
    """Metres by which the curve misses the barrier."""
    lateral_length: float = 0.0
    """See `Problem`."""
    converged: bool = False
    infeasible: bool = False


@dataclass(slots=True)
class Verification:
    """What verification found."""

    verdict: int = 0
    culprit: int = 0
    """The body behind a rejection; for an accepted motion, one that may run into it; or -1."""
    too_close_to: int = 0
    """A body whose safety margin it starts in, or -1."""
    min_gap: float = 0.0
    """The least gap to anything ahead and in line."""
    peak_deceleration: float = 0.0
    """The peak, as are the next two."""
    peak_jerk: float = 0.0
    peak_lateral_acceleration: float = 0.0
    overhang: float = 0.0
    """Metres by which it starts past the road's edge."""
    drivable: bool = False
    """Whether it stays on the road and within the vehicle's limits, whatever it may hit."""
    contacts: int = 0
    """The bodies that it touches, but for those that run into it from behind."""
    impact_speed: float = 0.0
    """The closing speed at the first of those contacts."""
    impact_time: float = 0.0


new_goals, new_outlooks = table_maker(TrajectoryGoal), table_maker(Outlook)
new_results, new_verifications = table_maker(SolverResult), table_maker(Verification)
