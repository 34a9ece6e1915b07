"""Back-off: the mildest of one family of double-S profiles that keeps clear of the leaders.

The family runs from cruising, through ever lower speeds in comfort, to full braking.
"""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import FIRM, PlannerConfig
from bphto_planner.core.goals.double_s import (
    COMFORT_BRAKING,
    COMFORT_GAINING,
    COMFORT_JERK,
    EMERGENCY_BRAKING,
    EMERGENCY_JERK,
    DoubleS,
    double_s,
    jerk_to_take,
    reached,
)
from bphto_planner.core.goals.fit import Fit, can_stop_behind_all, fit
from bphto_planner.core.goals.leaders import SLOW, Way, Workspace
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.road.turning import along_road, crawl

SMALL_CHANGE = 2.1
"""m/s. A smaller change takes as long as this one, or a leader's every twitch would be copied."""
DROP = 2.0
"""m/s below a leader's speed that the car goes to open a gap. More surprises its follower."""
RELEASE_SHARE, FASTEST_RELEASE = 0.9, EMERGENCY_JERK * FIRM
"""Shares of the jerk that applied the brake, and of the emergency jerk. See `release_jerk`."""
UNDERSHOOT = 0.3
"""m/s that the car may lose while it lets go of the brake, before that calls for more jerk."""
GENTLEST, BARELY_FELT = 0.15, 0.11
"""The search for a stop begins at this share of the comfortable jerk, but at no more than these
m/s^3. From a higher start, the car would stop short of the room that it has."""
CREEPING, ROLLING_ON = 0.9, 0.3
"""The share of a crawl below which the car does not set off towards something that stands; and
below which it no longer rolls on."""
EASING = 6.0
"""Seconds over which distance in hand is used up, by going that much faster."""
RESERVE = 1.5
"""The extra share of jerk at the emergency deceleration. A real car lags its plan, so hard
braking at speed comes in sooner than it must, and leaves some in hand for the end."""
PROMPT = 2.5
"""Times the comfortable jerk, for the sake of prudence: as briskly as people brake unalarmed."""
HALVINGS = 11
"""Of each search. The speed is then found to 0.01 m/s, which does not show as jerk."""


@kernel
def back_off(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, desired: float, braking: float
) -> tuple[DoubleS, float]:
    """The profile, and its harshness. With `braking`, it stops at that deceleration or more."""
    comfort, speed = COMFORT_JERK * config.max_jerk, scene.start.speed
    profile = _profile(config, scene, way, desired, 0.0 if desired else comfort)
    levelling = max(profile.acceleration, 0.0) ** 2 / (2 * max(desired - profile.speed, 1e-9))
    if levelling > profile.jerk:  # or the car would overshoot the speed
        profile = _profile(config, scene, way, desired, min(levelling, comfort))
    if way.ceiling.deceleration and speed > way.ceiling.speed:
        profile = _limited(scene, way, desired, way.ceiling.jerk, way.ceiling.deceleration)
    if braking:
        jerk = config.emergency_jerk * (braking / config.emergency_deceleration) ** 2
        profile = _limited(scene, way, 0.0, jerk, braking)
    first = fit(config, scene, way, work, profile)
    if first.roomy or (braking and first.safe):
        return profile, max(profile.jerk / comfort - 1, 0.0) if braking else 0.0

    lowest = clip(first.slowest - DROP, 0.0, min(desired, speed))
    for leader in work.leaders[: way.leaders]:
        leader.skipped = leader.cleared
    final = _slower(config, scene, way, work, lowest, desired)
    for leader in work.leaders[: way.leaders]:
        leader.skipped = False
    if final >= 0 and not (first.blocked and _stop_is_due(config, scene, way, work, final)):
        return _in_good_time(config, scene, way, work, final, desired), 0.0

    top = _most_jerk(config, scene, way, work, first, lowest)
    crawling = _profile(config, scene, way, way.crawl, 2 * comfort)
    if lowest < way.crawl < min(speed, desired) and not first.blocked:
        lowest = way.crawl if fit(config, scene, way, work, crawling).roomy else lowest
    hardest = fit(config, scene, way, work, _profile(config, scene, way, lowest, top))
    if hardest.steering and not (hardest.safe or braking):  # so the grip goes to steering
        if first.slowest > way.crawl:  # but for what ordinary braking takes
            prompt = PROMPT * config.max_jerk
            return _limited(scene, way, lowest, prompt, _deceleration(config, 0.0)), top / comfort
        return _profile(config, scene, way, min(speed, desired), 0.0), top / comfort
    lowest = lowest if hardest.safe or not hardest.urgent else 0.0
    jerk = _harder(config, scene, way, work, lowest, profile.jerk if braking else _gentlest(config))
    jerk = min(jerk, top)
    sooner = min(
        _with_reserve(config, scene, _profile(config, scene, way, lowest, jerk), jerk), top
    )
    profile = _profile(config, scene, way, lowest, sooner)
    if not braking:
        profile = _promptly(config, scene, way, work, profile, _deceleration(config, sooner))
    return profile, max(jerk / comfort - 1, 0.0)


@kernel
def _most_jerk(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, first: Fit, final: float
) -> float:
    """A firm one; more for an urgent leader, if that will not do or the car is fast."""
    comfort = COMFORT_JERK * config.max_jerk
    top = max(EMERGENCY_JERK * config.emergency_jerk, comfort)
    firm = max(FIRM * top, comfort)
    if fit(config, scene, way, work, _profile(config, scene, way, final, firm)).urgent:
        return top
    return max(firm, top * _at_speed(scene) * first.urgent)


@kernel
def _with_reserve(config: PlannerConfig, scene: Scene, profile: DoubleS, jerk: float) -> float:
    beyond = -profile.peak - config.max_deceleration
    beyond /= max(config.emergency_deceleration - config.max_deceleration, 1e-9)
    return jerk * (1 + RESERVE * max(beyond, 0.0) * _at_speed(scene))


@kernel
def _at_speed(scene: Scene) -> float:
    return clip(scene.start.speed / SLOW - 1, 0.0, 1.0)


@kernel
def _promptly(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, profile: DoubleS, most: float
) -> DoubleS:
    """The same braking, of up to `most`, put on sooner if prudence asks for more than comfort."""
    low, high = max(profile.jerk, config.max_jerk), PROMPT * config.max_jerk
    final = profile.final_speed
    if low >= high or fit(config, scene, way, work, _limited(scene, way, final, low, most)).prudent:
        return profile
    for _ in range(HALVINGS // 2):
        middle = math.sqrt(low * high)
        if fit(config, scene, way, work, _limited(scene, way, final, middle, most)).prudent:
            high = middle
        else:
            low = middle
    return _limited(scene, way, final, high, most)


@kernel
def _slower(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, lowest: float, desired: float
) -> float:
    """The highest speed that fits in comfort, or -1. A crawl may get round where rest does not."""
    for low in (max(lowest, min(way.crawl, desired)), lowest):
        if desired and fit(config, scene, way, work, _profile(config, scene, way, low, 0.0)).roomy:
            high = desired
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                if fit(config, scene, way, work, _profile(config, scene, way, middle, 0.0)).roomy:
                    low = middle
                else:
                    high = middle
            return low
    return -1.0


@kernel
def _stop_is_due(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, final: float
) -> bool:
    """Behind something that stands, ever lower speeds `final` would never come to rest."""
    speed, least = scene.start.speed, ROLLING_ON * crawl(config)
    if final < (
        least if speed > least / 2 or scene.start.acceleration > 0 else CREEPING * crawl(config)
    ):
        return True
    gentlest = _profile(config, scene, way, 0.0, _gentlest(config))
    return final < speed and not fit(config, scene, way, work, gentlest).roomy


@kernel
def _gentlest(config: PlannerConfig) -> float:
    return min(GENTLEST * COMFORT_JERK * config.max_jerk, BARELY_FELT)


@kernel
def _harder(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, final: float, low: float
) -> float:
    """The least jerk above `low` that fits. Past comfort, it need only be safe."""
    comfort = COMFORT_JERK * config.max_jerk
    high = max(EMERGENCY_JERK * config.emergency_jerk, comfort)
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        tried = fit(config, scene, way, work, _profile(config, scene, way, final, middle))
        if tried.roomy or (tried.safe and middle >= comfort):
            high = middle
        else:
            low = middle
    return high


@kernel
def _in_good_time(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, needed: float, desired: float
) -> DoubleS:
    """The speed `needed` for a way between parked things is not needed until the car is there."""
    profile = _profile(config, scene, way, needed, 0.0)
    spare = way.onward_at + needed - reached(profile, profile.duration)[0]
    for leader in work.leaders[: way.leaders]:
        if not scene.traffic.bodies[leader.body].standing:
            return profile
    if not 0 < spare < math.inf:
        return profile
    later = _profile(config, scene, way, min(needed + spare / EASING, desired), 0.0)
    return later if can_stop_behind_all(config, scene, way, work, later) else profile


@kernel
def release_jerk(config: PlannerConfig, scene: Scene, task: Task, desired: float) -> float:
    """Braking is let go of nearly as fast as it was applied, and faster with a car close behind.

    Acceleration is let go of in time to stay within the target speed.
    """
    speed, acceleration = along_road(scene.start)
    pressed = scene.around.pressure * task.jammed * acceleration**2 / (2 * UNDERSHOOT)
    most = math.inf if task.applied_jerk > config.max_jerk else COMFORT_JERK * config.max_jerk
    jerk = max(min(RELEASE_SHARE * task.applied_jerk, most), pressed)
    if acceleration > 0:
        jerk = acceleration**2 / (2 * max(max(task.speed, desired) - speed, UNDERSHOOT))
        return min(jerk, EMERGENCY_JERK * config.emergency_jerk) if jerk > config.max_jerk else 0.0
    return min(jerk, FASTEST_RELEASE * config.emergency_jerk)


@kernel
def _profile(config: PlannerConfig, scene: Scene, way: Way, final: float, jerk: float) -> DoubleS:
    """To the speed `final`, with `jerk`; or, for 0, in comfort."""
    speed, acceleration = along_road(scene.start)
    comfort = COMFORT_JERK * config.max_jerk
    if not jerk:
        seconds = 2 * math.sqrt(SMALL_CHANGE / comfort)
        jerk = clip(jerk_to_take(seconds, final - speed, acceleration), 1e-6, comfort)
    most = (
        COMFORT_GAINING * config.max_acceleration if final > speed else _deceleration(config, jerk)
    )
    return _limited(scene, way, final, jerk, most)


@kernel
def _deceleration(config: PlannerConfig, jerk: float) -> float:
    """The most that goes with `jerk`. It reaches the emergency limit at a firm jerk."""
    comfort, most = COMFORT_JERK * config.max_jerk, COMFORT_BRAKING * config.max_deceleration
    top = EMERGENCY_JERK * config.emergency_jerk
    urgency = min(math.sqrt(max(jerk - comfort, 0.0) / max(FIRM * top - comfort, 1e-9)), 1.0)
    return most + urgency * max(EMERGENCY_BRAKING * config.emergency_deceleration - most, 0.0)


@kernel
def _limited(scene: Scene, way: Way, final: float, jerk: float, most: float) -> DoubleS:
    """With at least the jerk that ends the present braking in time, and never backs the car."""
    speed, acceleration = along_road(scene.start)
    if acceleration < 0:
        jerk = max(
            jerk, min(acceleration**2 / (2 * max(speed - final, UNDERSHOOT / 3)), way.release)
        )
        jerk = max(jerk, acceleration**2 / (2 * max(speed, 1e-9)))
    else:
        jerk = max(jerk, way.release)
    return double_s(speed, acceleration, final, jerk, most)
