"""From decided ST boundaries to the bounds of an ST graph.

This is where the gap to a leader is applied; `clearance.py` says how large it is. A new kind of
bound along the road is one more `add_` function here, called from `behaviour/speed_profile.py`.
If the search is to see it too, make it a boundary or a passing limit in `lane_graphs.py` instead.
"""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import YIELD, STBoundary, boundary_at
from bphto_planner.core.free_space.clearance import (
    COMFORT,
    CROSSING_TIME_MARGIN,
    FIRM,
    LEAVING_GAP_SHARE,
    GapModel,
    safe_gap,
    safe_speed,
)
from bphto_planner.core.free_space.st_graph import (
    CONTACT,
    DEADLINE,
    FOLLOWER,
    SAMPLE_SHARES,
    STGraph,
    s_max_at_speed,
)
from bphto_planner.core.free_space.standstill import (
    IGNORED_SPEED_CHANGE,
    STATIONARY_GAP_SHARE,
    StandstillGaps,
)
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.types.scene import Scene

STEER_CLEAR_TIME = 2.5  # s in which a lane change clears what stands, and needs no gap to it.
LEADER_CLEAR_TIME = 0.5  # The same for the comfortable gap to a moving leader, which may follow.
GAP_FADE_TIME = 2.0  # s before that over which the comfortable gap fades, so as not to jolt.
FIRM_GAP_LINGER = 0.3  # s for which the firm gap to what stands outlasts the comfortable one.
# s over which a firm gap that is lost is won back, as in the paper's Theorem 2.
RECOVERY_TIME = 2.0
UNSURE_GAP_POWER = 4  # Of the share of the horizon: a mere cut-in gets its firm gap only late.
# m/s from which the car uses up none of a gap that is nearly gone.
FULL_CONTACT_MARGIN_SPEED = 12.0
SLOW_CONTACT_MARGIN_SHARE = 0.6  # Of such a gap, which even a slow car keeps.
MIN_CONTACT_MARGIN_SHARE = 1 / 3  # Of the firm level's least gap: the smallest margin to contact.
CREEP_SHARE = 0.1  # Of that least gap, which the car may still cover when it has lost its margin.
REFERENCE_SURPLUS = 5.0  # m/s above what fits behind a leader. With less, the car would hang back.
DROP_BACK_SPEED = 1.0  # m/s below a leader's speed, to open a gap. More surprises a follower.
FOLLOWER_REACTION_TIME = 3.0  # s. After this, keeping the gap is the follower's job.
MAX_GAIN_ON_FOLLOWER = 3.0  # m. With more, a tailgater could push the ego car along.


class BoundSettings(NamedTuple):
    """What all the bounds of one candidate share."""

    comfort: GapModel
    firm: GapModel
    ends_at_rest: bool
    is_cautious: bool
    """Whether the candidate yields to whatever it can."""
    nominal_speed: float
    """The speed at which its lateral path was sketched."""
    crawl_speed: float
    t_later_change: float
    """When a further lane change is foreseen to begin; infinite if none is."""


class LeaderSpeeds(NamedTuple):
    """What a leader means for the speeds of a graph."""

    max_reference: float
    """The highest reference speed that makes sense behind it."""
    lowest_needed: float
    """The lowest speed that it calls for."""


@kernel
def add_envelope(scene: Scene, boundary: STBoundary, graph: STGraph) -> None:
    """Take a boundary into `s_ahead` or `s_behind`, as it is and with no gap."""
    for k in range(len(graph.t)):
        t = float(graph.t[k])
        if boundary.t_enter <= t <= boundary.t_exit:
            point = boundary_at(scene, boundary, t)
            if boundary.decision != YIELD:
                graph.s_behind[k] = max(graph.s_behind[k], point.s_front)
            elif point.s_rear < graph.s_ahead[k]:
                graph.s_ahead[k] = point.s_rear
                graph.leader[k] = boundary.obstacle


@kernel
def add_leader(
    config: PlannerConfig,
    scene: Scene,
    settings: BoundSettings,
    leader: STBoundary,
    at_rest: StandstillGaps,
    graph: STGraph,
) -> LeaderSpeeds:
    """Lower `s_max` at its three levels, for a boundary that the car yields to."""
    is_left_behind = leader.t_exit < math.inf
    if leader.is_stationary and is_left_behind and boundary_at(scene, leader, 0.0).s_rear < 0:
        return LeaderSpeeds(math.inf, math.inf)  # the car is level with it: only steering helps

    if _is_hidden(scene, settings.comfort, leader, at_rest.comfort, graph):
        return LeaderSpeeds(math.inf, math.inf)

    max_reference, lowest_needed = _add_comfort_gap(
        config, scene, settings, leader, at_rest.comfort, graph
    )
    if leader.is_firm:
        _add_firm_gap(config, scene, settings.firm, leader, at_rest.firm, graph)
        _add_contact_bound(scene, settings, leader, graph)

    if is_left_behind and leader.t_enter < settings.t_later_change:
        # At this mean speed, the car reaches the boundary just as that leaves the path.
        t_clear = leader.t_exit + (CROSSING_TIME_MARGIN if leader.is_crossing else 0.0)
        mean_speed = boundary_at(scene, leader, leader.t_exit).s_rear / max(t_clear, 1e-3)
        if leader.is_stationary:
            max_reference = min(max_reference, max(mean_speed, settings.crawl_speed))
        lowest_needed = min(lowest_needed, 2 * mean_speed - scene.ego.speed - DROP_BACK_SPEED)
    return LeaderSpeeds(max_reference, lowest_needed)


@kernel
def add_follower(scene: Scene, firm: GapModel, follower: STBoundary, graph: STGraph) -> None:
    """Raise `s_min`, so that the car stays a firm gap ahead of a vehicle that it overtakes."""
    t_end = min(follower.t_exit, follower.t_enter + FOLLOWER_REACTION_TIME)
    for k in range(1, len(graph.t)):
        t = float(graph.t[k])
        if follower.t_enter <= t <= t_end:
            point = boundary_at(scene, follower, t)
            s_safe = point.s_front + safe_gap(firm, point.speed, point.speed)
            s_cap = scene.ego.speed * t + MAX_GAIN_ON_FOLLOWER
            graph.s_min[FOLLOWER, k] = max(graph.s_min[FOLLOWER, k], min(s_safe, s_cap))


@kernel
def add_deadline(
    config: PlannerConfig, scene: Scene, settings: BoundSettings, t: float, s: float, graph: STGraph
) -> None:
    """Raise `s_min`, so that the car is past `s` by the time `t`.

    Call it after the upper bounds are in. It asks for no more than they allow.
    """
    if t > graph.t[-1] or s <= 0:
        return
    speed = scene.ego.speed
    top_speed = speed
    s_reachable = 0.0
    for k in range(1, len(graph.t)):
        dt = graph.t[k] - graph.t[k - 1]
        top_speed = min(top_speed + config.max_acceleration * dt, graph.v_max[k])
        s_reachable = min(
            s_reachable + top_speed * dt,
            s_max_at_speed(graph, COMFORT, settings.comfort, k, speed),
            s_max_at_speed(graph, FIRM, settings.firm, k, speed),
            graph.s_max[CONTACT, k],
        )
        if graph.t[k] >= t:
            graph.s_min[DEADLINE, k] = max(graph.s_min[DEADLINE, k], min(s, s_reachable))
            return


@kernel
def _is_hidden(
    scene: Scene, model: GapModel, leader: STBoundary, gap_at_rest: float, graph: STGraph
) -> bool:
    """Whether the car already follows, throughout, a leader that stops well short of this one.

    This one then bounds nothing, and its speed is no reason to go on braking.
    """
    is_followed = min(graph.gap_share[COMFORT, 1], graph.gap_share[COMFORT, -1]) == 1
    if leader.t_enter > 0 or leader.t_exit < math.inf or not is_followed:
        return False
    end = boundary_at(scene, leader, float(graph.t[-1]))
    s_end = end.s_rear - gap_at_rest
    further = s_end - graph.s_max[COMFORT, -1]
    squares = end.speed * abs(end.speed) - graph.leader_speed[COMFORT, -1] ** 2
    stops_further = further + squares / (2 * model.deceleration)
    starts_further = s_end - end.speed * graph.t[-1] > graph.s_max[CONTACT, 1]
    return bool(starts_further and min(further, stops_further) > 2 * model.min_gap)


@kernel
def _add_comfort_gap(
    config: PlannerConfig,
    scene: Scene,
    settings: BoundSettings,
    leader: STBoundary,
    gap_at_rest: float,
    graph: STGraph,
) -> LeaderSpeeds:
    """The time gap. It is given up early to a leader that the car is steering round."""
    model = settings.comfort
    speed = scene.ego.speed
    now = boundary_at(scene, leader, 0.0)
    speed_soon = boundary_at(scene, leader, RECOVERY_TIME).speed
    clear_time = STEER_CLEAR_TIME if leader.is_stationary else LEADER_CLEAR_TIME
    overlap_share = 1.0  # one that barely reaches into the margin gets only part of the gap
    if leader.t_enter < settings.t_later_change:
        overlap_share = clip(2 * leader.overlap / config.side_margin, 0.0, 1.0)

    max_reference = lowest_needed = math.inf
    for k in range(1, len(graph.t)):
        t = float(graph.t[k])
        share = overlap_share * clip((leader.t_exit - t - clear_time) / GAP_FADE_TIME, 0.0, 1.0)
        if share == 0 or t < leader.t_enter:
            continue
        point = boundary_at(scene, leader, t)
        if settings.ends_at_rest and point.speed < STATIONARY_SPEED:
            continue  # the duration of the stop keeps that gap

        s_max = point.s_rear + IGNORED_SPEED_CHANGE * (now.s_rear + now.speed * t - point.s_rear)
        leader_speed = point.speed + IGNORED_SPEED_CHANGE * (now.speed - point.speed)
        s_max -= share * max(gap_at_rest - safe_gap(model, leader_speed, leader_speed), 0.0)
        _tighten(graph, COMFORT, model, k, speed, s_max, share, leader_speed)

        dropping_back = (point.speed if t > RECOVERY_TIME else speed_soon) - DROP_BACK_SPEED
        lowest_needed = min(lowest_needed, speed - min(2 * share, 1.0) * (speed - dropping_back))
        if k == len(graph.t) - 1 and share > 0.5:
            # The speed to which an even change until then leaves just the gap.
            until_then = GapModel(model.min_gap, model.time_gap + t / 2, model.deceleration)
            fitting = safe_speed(until_then, s_max - speed * t / 2, leader_speed)
            max_reference = max(fitting, leader_speed) + REFERENCE_SURPLUS
    return LeaderSpeeds(max_reference, lowest_needed)


@kernel
def _add_firm_gap(
    config: PlannerConfig,
    scene: Scene,
    model: GapModel,
    leader: STBoundary,
    gap_at_rest: float,
    graph: STGraph,
) -> None:
    """The distance to brake. Where it is lost already, as to a cut-in, it is won back gradually."""
    speed = scene.ego.speed
    obstacle = scene.predictions.obstacles[leader.obstacle]
    now = boundary_at(scene, leader, 0.0)
    in_line = 1.0
    if not (obstacle.is_stationary or obstacle.is_vulnerable):
        apart = abs(scene.predictions.d[leader.obstacle, 0] - scene.ego.d)
        in_line = clip((obstacle.inflated_half_width - apart) / config.side_margin, 0.0, 1.0)
    extra = scene.brake_lag * speed
    if leader.is_stationary:
        extra += gap_at_rest - model.min_gap
    needed = in_line * _firm_share(leader, 0.0) * (safe_gap(model, speed, now.speed) + extra)
    lost = max(needed - now.s_rear, 0.0)

    if obstacle.d_max - obstacle.d_min < config.side_margin:  # it is the car that moves in, surely
        in_line = max(in_line, 1.0 if leader.t_exit < math.inf else LEAVING_GAP_SHARE)
    for k in range(1, len(graph.t)):
        t = float(graph.t[k])
        share = _firm_share(leader, t) * max(in_line, SAMPLE_SHARES[k] ** UNSURE_GAP_POWER)
        if share > 0 and leader.t_enter <= t <= leader.t_exit:
            point = boundary_at(scene, leader, t)
            s_max = point.s_rear - share * extra
            if lost:  # critically damped
                s_max += lost * (1 + t / RECOVERY_TIME) * math.exp(-t / RECOVERY_TIME)
            _tighten(graph, FIRM, model, k, speed, s_max, share, point.speed)


@kernel
def _firm_share(leader: STBoundary, t: float) -> float:
    """The share of the firm gap at time `t`. It falls as the leader is about to leave the path."""
    time_left = leader.t_exit - t
    if leader.is_stationary:
        return clip(time_left - STEER_CLEAR_TIME + FIRM_GAP_LINGER, 0.0, 1.0)
    share = LEAVING_GAP_SHARE + (1 - LEAVING_GAP_SHARE) * time_left / STEER_CLEAR_TIME
    return clip(share, 0.0, 1.0)


@kernel
def _add_contact_bound(
    scene: Scene, settings: BoundSettings, leader: STBoundary, graph: STGraph
) -> None:
    """The boundary itself with a small margin. The samples on either side of it count too."""
    min_gap = settings.firm.min_gap
    gap = boundary_at(scene, leader, 0.0).s_rear
    margin = 0.0
    is_steered_round = leader.is_stationary and leader.t_exit < math.inf and not leader.is_crossing
    if not is_steered_round:
        kept = clip(scene.ego.speed / FULL_CONTACT_MARGIN_SPEED, SLOW_CONTACT_MARGIN_SHARE, 1.0)
        margin = clip(
            gap * kept, MIN_CONTACT_MARGIN_SHARE * min_gap, STATIONARY_GAP_SHARE * min_gap
        )
        margin += leader.extra_gap
    if leader.t_enter == 0 and not settings.is_cautious:  # what is lost cannot be had at once
        margin = min(margin, gap - CREEP_SHARE * min_gap)

    time_margin = CROSSING_TIME_MARGIN if leader.is_crossing else 0.0
    last = len(graph.t) - 1
    for k in range(1, last + 1):
        if graph.t[min(k + 1, last)] < leader.t_enter:
            continue
        t_on_path = clip(float(graph.t[k]), leader.t_enter, leader.t_exit)
        t_outside = graph.t[k] - t_on_path  # negative before it enters
        t_outside -= clip(t_outside, 0.0, time_margin)
        s_max = boundary_at(scene, leader, t_on_path).s_rear + settings.nominal_speed * t_outside
        graph.s_max[CONTACT, k] = min(graph.s_max[CONTACT, k], s_max - margin)
        if t_outside > 0:
            break


@kernel
def _tighten(
    graph: STGraph,
    level: int,
    model: GapModel,
    k: int,
    speed: float,
    s_max: float,
    share: float,
    leader_speed: float,
) -> None:
    """Of two leaders, a sample keeps the one that allows the lesser s at the present speed."""
    allowed = s_max - share * safe_gap(model, speed, leader_speed)
    if allowed < s_max_at_speed(graph, level, model, k, speed):
        graph.s_max[level, k] = s_max
        graph.gap_share[level, k] = share
        graph.leader_speed[level, k] = leader_speed
