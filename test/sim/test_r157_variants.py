"""The variants of the R157 sweep: their geometry, and what they call avoidable."""

import pytest

from bphto_planner import PlannerConfig
from bphto_planner.sim.experiments.r157 import LENGTH, REGULATION, SCENES, WIDTH, Case, impact
from bphto_planner.sim.experiments.r157_variants import VARIANTS, Variant, crash

POOR_BRAKES = PlannerConfig(max_deceleration=2, emergency_deceleration=2)


@pytest.mark.parametrize("setting", [REGULATION, *VARIANTS.values()])
def test_a_vehicle_of_any_size_starts_at_the_same_gaps(setting):
    [other] = SCENES["cut_in"](Case("cut_in", 60, 20, 1.0, 15.0), 0.0, 0.0, setting)
    gaps = other.x - (other.length + LENGTH) / 2, other.y - (other.width + WIDTH) / 2
    assert gaps == pytest.approx((15.0, 1.6))
    assert (other.length, other.width) == (setting.length, setting.width)


def test_the_free_lane_is_a_way_out():
    case = Case("cut_out", 130, 0, 2.9, 32.0)
    assert impact(case, PlannerConfig()) is not None
    assert impact(case, PlannerConfig(), VARIANTS["free lane"]) is None


@pytest.mark.parametrize(("gap", "avoidable"), [(23.0, True), (18.0, False)])
def test_a_crash_with_a_long_vehicle_is_avoidable_if_plain_braking_stays_behind(gap, avoidable):
    assert (
        crash(Variant("12 m", Case("cut_in", 60, 20, 1.0, gap)), POOR_BRAKES).avoidable is avoidable
    )
