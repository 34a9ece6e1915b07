"""The car along a profile, and each leader as seen from there, at a few moments."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.double_s import DoubleS, reached
from bphto_planner.core.goals.leaders import SAMPLES, Sample, Way
from bphto_planner.core.goals.shift import offset_at
from bphto_planner.core.records.scene import Scene, Traffic, predicted

NOSE_LEAD = 0.35
"""Car lengths ahead of its centre at which a turning car's flank is as far out as its path."""
LAST_OF_A_STOP = 3.0
"""m/s that count twice for late brakes, which lose the most as the plan eases off."""


@kernel
def sample_way(
    config: PlannerConfig,
    scene: Scene,
    way: Way,
    profile: DoubleS,
    dt: float,
    samples: list[Sample],
) -> None:
    first, second, before = -way.delay, 0.0, 0.0
    for k in range(SAMPLES):
        x, speed, _ = reached(profile, k * dt)
        progress = min(dt, (x - before) / way.crawl)
        first += progress
        if x > way.onward_at:
            second += progress * min((x - way.onward_at) / max(x - before, 1e-9), 1.0)
        nose = NOSE_LEAD * config.length / max(speed, way.crawl)
        y = offset_at(way.shift, first + nose if first >= 0 else 0.0)
        if second:
            y += offset_at(way.onward, second + nose) - way.onward.y
        sample, before = samples[k], x
        sample.x, sample.speed, sample.y = x + overrun(scene, speed), speed, y


@kernel
def sample_leader(traffic: Traffic, i: int, dt: float, samples: list[Sample]) -> None:
    reach = traffic.bodies[i].reach_x
    for k in range(SAMPLES):
        sample = samples[k]
        x, y, sample.its_speed = predicted(traffic, i, k * dt)
        sample.gap, sample.aside = x - reach - sample.x, abs(y - sample.y)


@kernel
def overrun(scene: Scene, speed: float) -> float:
    """How far past its plan a car with late brakes is, once it has slowed to `speed`."""
    slowed = max(scene.start.speed - speed, 0.0)
    return scene.lag * (slowed + min(slowed, LAST_OF_A_STOP))
