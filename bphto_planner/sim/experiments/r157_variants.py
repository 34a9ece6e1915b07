"""UN Regulation 157's cases with a free lane beside, or with a long vehicle that cuts in.

The reference drivers were run with cars in one lane, so each variant says what counts as avoidable.
"""

from typing import NamedTuple

from bphto_planner import Planner, PlannerConfig
from bphto_planner.sim.experiments.r157 import KMH, Case, G, Setting, grid, impact
from bphto_planner.sim.loop import PlannerMaker

VARIANTS = {
    "free lane": Setting(free_lane=True),
    "12 m": Setting(length=12.0, width=2.55),
    "16.5 m": Setting(length=16.5, width=2.55),
}
COARSER = 7  # times the main grid's stride, so that all three take under half of its time
HARDER = 0.5  # m/s of impact speed that count as a worse crash

# The careful driver's figures in the regulation.
NOTICED, REACTION, FULL_BRAKING = 0.375, 0.75, 0.774 * G  # m of drift, s, m/s^2


class Variant(NamedTuple):
    name: str
    case: Case


class Crash(NamedTuple):
    impact: float
    avoidable: bool
    """With a free lane: a reference driver avoids it. With a long vehicle: both avoid a car in its
    place, and plain braking stays behind it."""
    plain_impact: float | None
    """Ours in the same case of the main grid."""

    @property
    def harder(self) -> bool:
        return self.plain_impact is not None and self.impact > self.plain_impact + HARDER


def variants(stride: int = 1) -> list[Variant]:
    """Those that go with every `stride`-th case of the main grid."""
    cases = list(grid(COARSER * stride))
    return [
        Variant(name, case)
        for name, setting in VARIANTS.items()
        for case in cases
        if setting.free_lane or case.scenario == "cut_in"
    ]


def crash(variant: Variant, config: PlannerConfig, make: PlannerMaker = Planner) -> Crash | None:
    case, setting = variant.case, VARIANTS[variant.name]
    speed = impact(case, config, setting, make)
    if speed is None:
        return None
    if setting.free_lane:
        avoidable = not (case.careful and case.fuzzy)
    else:
        avoidable = not (case.careful or case.fuzzy) and braking_stays_behind(case)
    return Crash(speed, avoidable, impact(case, config, make=make))


def braking_stays_behind(case: Case) -> bool:
    """Of a cut-in: full braking, from a reaction time after the drift since t = 0 is noticed."""
    if not case.sideways:
        return True
    closing, delay = (case.kmh - case.other_kmh) * KMH, NOTICED / case.sideways + REACTION
    return closing * delay + closing**2 / (2 * FULL_BRAKING) < case.value
